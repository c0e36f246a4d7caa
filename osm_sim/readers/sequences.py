"""Files with rows for each round: recorded cascades, and WTP sequences in the long format."""

import csv
import gzip
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._arrays import Ints
from .._files import replacing
from ..errors import InputError
from ..functions.base import same_items
from ..functions.wtp import WTP
from ..limits import MAX_ITEMS, within
from .columns import Column
from .graphs import ENDS
from .numbering import Declared, numbered
from .table import read_table
from .text import FilePath

_ROUND = {"round": ("round", "t", "time", "cascade")}
_LONG_FORMAT = {**_ROUND, **{name: (name,) for name in ("term", "item", "weight", "threshold", "coefficient")}}


class Cascades(NamedTuple):
    edges: list[Ints]  # for each round, a row (source, target) for each live edge, as indices into `labels`
    labels: list[Any]


def read_cascades(path: FilePath, *, items: Declared = None, rounds: Declared = None) -> Cascades:
    """Live edges by round. `items` and `rounds`, counts or lists of labels, declare those that have no rows."""
    roles = {**_ROUND, **ENDS}
    when, *ends = read_table(path, roles).pick(roles)
    labels, indices = numbered("items", items, *ends)
    edges = np.column_stack(indices)
    return Cascades([edges[rows] for rows in _rows_by_round(when, rounds)], labels)


def read_functions(path: FilePath, *, items: Declared = None, rounds: Declared = None) -> list[WTP]:
    """A WTP for each round, from rows of round, term, item, weight, threshold and coefficient."""
    return labelled_functions(path, items, rounds)[0]


def labelled_functions(path: FilePath, items: Declared, rounds: Declared) -> tuple[list[WTP], list[Any]]:
    from scipy import sparse

    when, term, item, weight, threshold, coefficient = read_table(path, _LONG_FORMAT).pick(_LONG_FORMAT)
    labels, (columns,) = numbered("items", items, item)
    terms = numbered("terms", None, term, dense=False)[1][0] if len(columns) else columns
    weights, thresholds, coefficients = weight.numbers(), threshold.numbers(infinite=True), coefficient.numbers()
    weight.require(weights >= 0, "0 or more")
    threshold.require(thresholds > 0, "positive")
    coefficient.require(coefficients >= 0, "0 or more")
    functions = []
    for rows in _rows_by_round(when, rounds):
        _, first, own_terms = np.unique(terms[rows], return_index=True, return_inverse=True)
        for column, values in (threshold, thresholds[rows]), (coefficient, coefficients[rows]):
            for row in rows[values != values[first][own_terms]][:1]:
                raise column.error(row, f"{column.name} differs from that of an earlier row of the same term")
        once = np.unique(own_terms * len(labels) + columns[rows], return_index=True)[1]
        for row in np.delete(rows, once)[:1]:
            raise item.error(row, "the item stands twice in one term")
        matrix = sparse.coo_array((weights[rows], (own_terms, columns[rows])), shape=(len(first), len(labels)))
        functions.append(WTP(matrix, thresholds[rows][first], coefficients[rows][first]))
    return functions, labels


def write_functions(path: FilePath, functions: Sequence[WTP]) -> None:
    """Write what `read_functions` reads, gzipped if the name ends in .gz."""
    for t, function in enumerate(same_items("functions", functions)):
        if not isinstance(function, WTP):
            raise InputError(f"functions[{t}] is {function!r}; only a WTP can be written in the long format")
    opener: Any = gzip.open if str(path).endswith(".gz") else open
    with replacing(Path(path)) as draft, opener(draft, "wt", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(_LONG_FORMAT)
        writer.writerows(_long_rows(functions))


def _long_rows(functions: Sequence[WTP]) -> Iterator[tuple[Any, ...]]:
    last_item = functions[0].n - 1
    for t, function in enumerate(functions):
        entries = function.weights.tocoo()
        cells = (
            entries.row,
            entries.col,
            entries.data,
            function.thresholds[entries.row],
            function.coefficients[entries.row],
        )
        yield from ((t, *row) for row in zip(*(column.tolist() for column in cells), strict=True))
        if t in (0, len(functions) - 1) and last_item not in entries.col:  # a weightless row keeps n and the horizon
            yield t, entries.shape[0], last_item, 0.0, 1.0, 0.0


def _rows_by_round(when: Column, declared: Declared) -> list[Ints]:
    if declared is None and when.is_numeric():
        numbers = when.whole_numbers()  # as text, a stray "3x" would quietly become a round of its own
        declared = range(int(numbers.min()), int(numbers.max()) + 1)
        within(f"the rounds of {when.source}", len(declared), MAX_ITEMS)
    known, (rounds,) = numbered("rounds", declared, when)
    order = np.argsort(rounds, kind="stable")
    return np.split(order, np.searchsorted(rounds[order], np.arange(1, len(known))))
