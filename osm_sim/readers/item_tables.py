"""Files with a row for each item or request: features, parts and traces."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..errors import InputError
from .columns import is_number, labels
from .numbering import numbered
from .table import Table, plain, read_table
from .text import FilePath

_PARTS = {
    "item": ("item", "node", "vertex", "movie id", "id", "name", "item id"),
    "part": ("part", "group", "genre", "category", "class", "community", "cluster"),
}
_REQUEST = {"request": ("request", "item", "object", "object id", "obj id", "content", "key", "id", "item id")}
_MEASURED = re.compile(r"[$€£]?[+\-−]?[\d.,]+([eE][+\-]?\d+)?(%| \S+)?")  # a number, with or without a unit
_LABEL_HEADERS = ("", "id", "index", "item", "label", "name")


def read_features(path: FilePath, *, header: bool | None = None, label: str | None = None) -> Any:
    """A DataFrame of numbers with a row for each item.

    The index holds the column named `label`, or else the first that is headed id, index, item, label or name or is
    all text. Other columns of text are left out. Pass `header=True` if the header itself is all numbers.
    """
    import pandas

    table = read_table(path, header=header)
    if header is None and _header_of_numbers(table):
        table = read_table(path, header=True)
    if not len(table):
        raise InputError(f"{path} has a header but no rows")
    words = [own for own in table.columns if any(own.distinct) and not any(map(_MEASURED.fullmatch, own.distinct))]
    words += [own for own in table.columns[:1] if not own.is_numeric()]  # names, of which a few may be numbers
    headed = table.columns[:1] if table.header and plain(table.header[0]) in _LABEL_HEADERS else []
    names = (
        table.named(label) if label is not None else next((own for own in headed + words if all(own.distinct)), None)
    )
    columns = [own for own in table.columns if own is not names and own not in words]
    if not columns:
        raise InputError(f"{path} has no column of numbers")
    values, index = np.column_stack([own.numbers() for own in columns]), None if names is None else labels(names)[0]
    if index is not None and plain(str(index[-1])) in ("total", "totals", "sum"):
        raise columns[0].error(len(table) - 1, "a row of totals would count as an item; delete it")
    return pandas.DataFrame(values, index=index, columns=[own.name for own in columns] if table.header else None)


def in_order_of(items: Sequence[Any], table: Any, path: FilePath) -> Any:
    """The rows of a table for these items: by their labels, or as they stand if the file gave none."""
    import pandas

    if isinstance(table.index, pandas.RangeIndex) and table.index.name is None:
        if len(table) != len(items):
            raise InputError(f"{path} has {len(table)} rows without labels, but there are {len(items)} items")
        return table
    rows = {str(label): row for row, label in enumerate(table.index)}
    if len(rows) < len(table):
        raise InputError(f"{path} has two rows for {table.index[table.index.duplicated()][0]!r}")
    for missing in (item for item in items if str(item) not in rows):
        raise InputError(f"{path} has no row for the item {missing!r}")
    return table.iloc[[rows[str(item)] for item in items]]


def _header_of_numbers(table: Table) -> bool:
    """Whether the first row counts up, as years do, or the column numbers that pandas writes."""
    cells = [own.distinct[0] for own in table.columns if is_number(own.distinct[0])]
    if table.header or len(table) < 2 or len(cells) < 2 or not cells[0].isdecimal() or 0 < int(cells[0]) < 1000:
        return False
    if cells != [str(int(cells[0]) + step) for step in range(len(cells))]:
        return False
    if any(not cell.isdecimal() and is_number(cell) for own in table.columns for cell in own.distinct):
        return True
    if len(cells) > 2:
        raise table.columns[0].error(0, "this row could be a header or an item; say which with `header`")
    return False


def read_parts(path: FilePath, *, items: int | Sequence[Any] | None = None) -> Any:
    """A Series from each item to its part, in the order of `items` (a count or the labels) or else sorted."""
    import pandas

    item, part = read_table(path, _PARTS).pick(_PARTS)
    known, (rows,) = numbered("items", items, item, dense=False)
    parts = labels(part)[0]
    first_row = np.full(len(known), -1)
    first_row[rows[::-1]] = np.arange(len(rows))[::-1]
    part.require(parts == parts[first_row[rows]], "the part that its item was given before")
    if (first_row < 0).any():
        raise InputError(f"{path} gives no part for the item {known[int(np.argmin(first_row))]!r}")
    return pandas.Series(parts[first_row], index=pandas.Index(known, dtype=object, name="item"), name="part")


def read_trace(path: FilePath, *, column: str | None = None) -> Any:
    """A Series of the ids requested, in order: an id a line, or a table with a column of them."""
    import pandas

    table = read_table(path, _REQUEST if column is None else {"request": (column,)})
    ids = table.named(column) if column is not None else table.find(_REQUEST["request"])
    if ids is None and len(table.columns) > 1:
        raise InputError(f"{path} has {len(table.columns)} columns; give it a header and name the ids' with `column`")
    if not len(table):
        raise InputError(f"{path} holds no requests")
    return pandas.Series(labels(ids or table.columns[0])[0], name="request")
