"""A column of a table, read as numbers or as labels, with errors that name the line."""

import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._arrays import Floats, Ints
from ..errors import InputError

_NUMBER = re.compile(r"[+\-−]?(\d[\d.,]*|[.,]\d+)([eE][+\-]?\d+)?|[+\-]?inf(inity)?", re.IGNORECASE)
_WHOLE = re.compile(r"(-?(?:0|[1-9]\d{0,17}))([.,]0{1,2})?")  # a spreadsheet may write 7 as 7.0; 007 stays text
_THOUSANDS = re.compile(r"[+\-]?[1-9]\d{0,2},\d{3}")


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


@dataclass(frozen=True)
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
        with_commas = [cell for cell in self.distinct if "," in cell]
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
    wholes = [[_WHOLE.fullmatch(cell) for cell in column.distinct] for column in columns]
    if not all(all(own) for own in wholes):
        return [column.text() for column in columns]
    return [
        np.array([int(match[1]) for match in own if match], np.int64)[column.codes]
        for own, column in zip(wholes, columns, strict=True)
    ]


def _as_float(cell: str) -> float:
    try:
        return math.nan if "_" in cell else float(cell.replace(",", ".").replace("−", "-"))
    except ValueError:
        return math.nan
