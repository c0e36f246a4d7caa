"""A column of a table, read as numbers or as labels, with errors that name the line."""

import math
import re
import unicodedata
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._arrays import Floats, Ints
from ..errors import InputError

_NUMBER = re.compile(r"[+\-−]?(\d[\d.,]*|[.,]\d+)([eE][+\-]?\d+)?|[+\-]?inf(inity)?", re.IGNORECASE)
_WHOLE = re.compile(r"(-?(?:0|[1-9]\d{0,17}))([.,]0{1,2})?")  # a spreadsheet may write 7 as 7.0; 007 stays text
_SCIENTIFIC = re.compile(r"\d([.,]\d+)?[eE]\+(0\d|1[0-4])")  # or as 7E+00, up to where it keeps every digit
_NOT_AN_ID = re.compile(r"#[A-Z/0]+[!?]?|n/?a|nan|null|inf|-|.*\s.*", re.IGNORECASE)
_THOUSANDS = re.compile(r"[+\-]?[1-9]\d{0,2},\d{3}")


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


@dataclass(frozen=True, eq=False)
class Column:
    """Row i, on line lines[i], holds distinct[codes[i]]. Each distinct cell is kept and parsed once."""

    source: str
    name: str
    distinct: list[str]
    codes: Any
    lines: Any
    semicolons: bool  # between the cells, which marks a comma as decimal

    def error(self, row: int, cause: str) -> InputError:
        return InputError(f"{self.source}, line {self.lines[row]}: {cause}")

    def require(self, good: Any, requirement: str) -> None:
        """Name the first row where `good` is false."""
        if not np.all(good):
            row = int(np.argmin(good))
            cell = self.distinct[self.codes[row]]
            raise self.error(row, f"{self.name} is {repr(cell) if cell else 'missing'}, but must be {requirement}")

    def is_numeric(self) -> bool:
        """Whether most filled cells are numbers, so that the others are mistakes."""
        counts = np.bincount(self.codes, minlength=len(self.distinct))
        kinds = np.array([0 if not cell else 1 if is_number(cell) else -1 for cell in self.distinct])
        return bool(counts @ kinds > 0)

    def numbers(self, infinite: bool = False) -> Floats:
        self._refuse_doubtful_commas()
        values: Floats = np.array([_as_float(cell) for cell in self.distinct])[self.codes]
        self.require(~np.isnan(values) if infinite else np.isfinite(values), "a number")
        return values

    def whole_numbers(self) -> Ints:
        values = self.numbers()
        self.require((values >= 0) & (values < 2**53) & (values == np.floor(values)), "a whole number, 0 or more")
        return values.astype(np.int64)

    def text(self) -> Any:
        return np.array(self.distinct, dtype=object)[self.codes]

    def _refuse_doubtful_commas(self) -> None:
        with_commas = [cell for cell in self.distinct if "," in cell and is_number(cell)]
        if not with_commas:
            return
        if not self.semicolons and all(_THOUSANDS.fullmatch(cell) for cell in with_commas):
            doubtful, cause = ",", "written without a comma, which here could mark decimals or thousands"
        else:
            doubtful, cause = ".", "written like the rest of its column, which has decimal commas"
        self.require(np.array([doubtful not in cell for cell in self.distinct])[self.codes], cause)


def labels(*columns: Column) -> list[Any]:
    """Columns that name the same things: as integers if every cell of them is one, else as text."""
    for column in columns:
        column.require(np.array([cell != "" for cell in column.distinct], bool)[column.codes], "given")
        if any("\n" in cell for cell in column.distinct):  # stray quotation marks have swallowed the rows between them
            column.require(np.array(["\n" not in cell for cell in column.distinct])[column.codes], "on one line")
    wholes = [[_as_whole(cell) for cell in column.distinct] for column in columns]
    if not any(None in own for own in wholes):
        return [np.array(own, np.int64)[column.codes] for own, column in zip(wholes, columns, strict=True)]
    for column in columns:
        if column.is_numeric():  # one "n/a" would otherwise turn every number into text, and so reorder them
            ids = np.array([not _NOT_AN_ID.fullmatch(cell) for cell in column.distinct])
            column.require(ids[column.codes], "an id like the rest of its column")
    return [column.text() for column in columns]


def _as_whole(cell: str) -> int | None:
    if _SCIENTIFIC.fullmatch(cell) and _as_float(cell).is_integer():
        return int(_as_float(cell))
    match = _WHOLE.fullmatch(_narrow(cell))
    return int(match[1]) if match else None


def _narrow(cell: str) -> str:
    """Full-width digits as plain ones."""
    return cell if cell.isascii() else unicodedata.normalize("NFKC", cell)


def _as_float(cell: str) -> float:
    try:
        return math.nan if "_" in cell else float(_narrow(cell).replace(",", ".").replace("−", "-"))
    except ValueError:
        return math.nan
