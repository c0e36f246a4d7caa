"""Delimited text as people save it: any separator, comments, blank rows, and a title above the header."""

import csv
import itertools
import re
from array import array
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import InputError, unknown
from .columns import Column, is_number
from .text import FilePath, read_text

_SEPARATORS = ("::", "\t", ";", ",", "|")  # the earlier ones are less likely to stand inside a cell
_SAMPLE_ROWS = 200
_MOST_TITLE_ROWS = 20
_CHUNK_ROWS = 50_000

Row = tuple[int, list[str]]  # a line number and its cells
Roles = Mapping[str, Collection[str]]  # for each column wanted, the names that a header may give it


@dataclass(frozen=True)
class Table:
    source: str
    header: list[str] | None
    columns: list[Column]
    preamble: list[str]  # the comments and titles above the data

    def __len__(self) -> int:
        return len(self.columns[0].codes) if self.columns else 0

    def find(self, names: Collection[str]) -> Column | None:
        """The column whose header is one of `names`, the earlier names first."""
        keys = [plain(name) for name in self.header or ()]
        return next((self.columns[keys.index(plain(name))] for name in names if plain(name) in keys), None)

    def named(self, name: str) -> Column:
        if (column := self.find([name])) is None:
            raise unknown(f"column of {self.source}:", name, self.header or ())
        return column

    def pick(self, roles: Roles) -> list[Column]:
        """A column for each role, by its header. Places stand in only where they cannot be mistaken."""
        columns = self.columns[1:] if self.header and not self.header[0] else self.columns  # pandas' own index
        found = [self.find(names) for names in roles.values()]
        has_spares = any(found) and len(columns) > len(roles)
        for place, role in enumerate(roles):
            if found[place] is None:
                if place >= len(columns) or columns[place] in found or has_spares:
                    have = ", ".join(self.header) if self.header else f"{len(columns)} column(s)"
                    raise InputError(f"{self.source} has no {role} column: it needs {', '.join(roles)} and has {have}")
                found[place] = columns[place]
        return [column for column in found if column is not None]


def plain(name: str) -> str:
    """A header without its case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", name).casefold()


def read_table(path: FilePath, roles: Roles | None = None, header: bool | None = None) -> Table:
    return parse_table(str(path), read_text(path), roles, header)


def parse_table(source: str, text: str, roles: Roles | None = None, header: bool | None = None) -> Table:
    """`roles` helps to find the header; `header` says outright whether there is one."""
    sample_lines = list(itertools.islice((line for line in _lines(text) if line.strip()), _SAMPLE_ROWS))
    uncommented = [line for line in sample_lines if not _marked(line)]
    separator = _separator(uncommented or sample_lines)
    comments: list[str] = []
    hashtags = _cells_may_be_marked(uncommented, separator)
    rows = _rows(source, text, separator, comments, hashtags)
    sample = list(itertools.islice(rows, _SAMPLE_ROWS))
    if not sample:
        raise InputError(f"{source} holds no data")
    first, names = _find_data([cells for _, cells in sample], roles or {}, header, separator is None)
    width = len(names) if names else _usual_width(cells for _, cells in sample[first:])
    data = (row for row in itertools.chain(sample[first:], rows) if row[1] != names)  # joined files repeat the header
    columns = _columns(source, data, names or [""] * width, separator == ";")
    preamble = comments + [" ".join(cells) for _, cells in sample[:first]]
    return Table(source, names, columns, preamble)


def _lines(text: str) -> Iterator[str]:
    return (match[0] for match in re.finditer(r"[^\n]*\n|[^\n]+", text))


def _marked(line: str) -> bool:
    return line.lstrip().startswith(("#", "%", "```"))


def _separator(lines: list[str]) -> str | None:
    """The first that splits most of the lines; None for runs of white space."""
    unquoted = [re.sub(r'"[^"]*"', "", line.strip()) for line in lines]
    if len({line.count("|") for line in unquoted}) == 1 and unquoted[0].count("|") > 8:  # MovieLens 100K's films
        return "|"
    hits = {separator: sum(separator in line for line in unquoted) for separator in _SEPARATORS}
    most = max(hits.values())
    if most == 0 or (most < len(lines) / 2 and not any(own in unquoted[-1] for own in _SEPARATORS)):
        return None
    return next(separator for separator in _SEPARATORS if hits[separator] >= 0.8 * most)


def _cells_may_be_marked(lines: list[str], separator: str | None) -> bool:
    """Whether "#tag,name" can be data: in a spreadsheet's kind of file, whose first column is text."""
    return separator in (",", ";") and not any(is_number(line.split(separator)[0].strip()) for line in lines[-1:])


def _rows(source: str, text: str, separator: str | None, comments: list[str], hashtags: bool) -> Iterator[Row]:
    """The rows that hold anything, stripped, without their empty last cells."""
    number = start = 0  # the line just read, and the last one of the row before

    def content() -> Iterator[str]:
        nonlocal number
        for line in _lines(text):
            number += 1
            # Below the first row of a spreadsheet's file, "#N/A,…" is a row too, and must not vanish as a comment.
            may_be_data = hashtags or (start > len(comments) and separator in (",", ";", "\t"))
            if _marked(line) and not (may_be_data and re.match(rf"[#%]\w[^{separator}]*{separator}", line)):
                comments.append(line.strip())
            else:
                yield line

    split: Iterable[list[str]]
    if separator is None:
        split = ([cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)] for line in content())
    elif separator in ("::", "|"):
        split = (line.split(separator) for line in content())
    else:
        split = csv.reader(content(), delimiter=separator, skipinitialspace=True)
    try:
        for raw in split:
            cells = [cell.strip() for cell in raw]
            if any("\n" in cell for cell in raw[-1:]) and separator in (",", ";", "\t") and text.count('"') % 2:
                raise csv.Error
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield number, cells
            start = number
    except csv.Error:
        raise InputError(f"{source}, line {start + 1}: a quotation mark is never closed") from None


def _usual_width(rows: Iterable[list[str]]) -> int:
    widths = Counter(len(cells) for cells in rows)
    # The widest that is common, since an optional last column may be empty in most rows.
    return max((width for width, count in widths.items() if 4 * count >= max(widths.values())), default=0)


def _find_data(rows: list[list[str]], roles: Roles, header: bool | None, spaced: bool) -> tuple[int, list[str] | None]:
    """Where the data starts, and the header above it if there is one. In a `spaced` file, a title has several cells."""
    if roles and header is not False:
        for place, cells in enumerate(rows[:_MOST_TITLE_ROWS]):
            keys = {plain(cell) for cell in cells}
            named = [bool(keys.intersection(map(plain, names))) for names in roles.values()]
            others = {cell for own in rows if own != cells for cell in own}
            if len(roles) > 1 and others.intersection(cells[:2]) - {""}:  # an edge between nodes called "u" and "v"
                continue
            # The first role's own name is enough ("user,song,plays"), if the row is as wide as the data.
            if (len(roles) > 1 and all(named)) or (
                len(cells) == len(rows[-1]) and (all(named) or (place == 0 and plain(cells[0]) == next(iter(roles))))
            ):
                return place + 1, cells
    later = rows[len(rows) // 2 :]
    width = _usual_width(later)
    numeric = [
        2 * sum(place < len(cells) and is_number(cells[place]) for cells in later) > len(later)
        for place in range(width)
    ]

    def has_words_for_numbers(cells: list[str]) -> bool:
        under_numbers = [cell for cell, kind in zip(cells, numeric, strict=False) if kind and cell]
        words = [cell for cell in under_numbers if not is_number(cell) and plain(cell) not in ("na", "nan", "null", "")]
        if width == 1 and len(cells) == 1 and re.search(r"\d", cells[0]):  # an id such as "a1f" among numbers
            return False
        # A row of the right width with a number where one belongs is data with a mistake in it.
        return bool(words) and (len(cells) != width or 2 * len(words) > len(under_numbers))

    def is_title(cells: list[str]) -> bool:
        return len(cells) == 1 < width and not is_number(cells[0])

    first = 0
    while first < min(len(rows) - 1, _MOST_TITLE_ROWS) and (
        is_title(rows[first]) or has_words_for_numbers(rows[first])
    ):
        first += 1
    if first and len(rows[first - 1]) >= width and header is not False and not is_title(rows[first - 1]):
        return first, rows[first - 1] if len(rows[first - 1]) == width or header or not spaced else None
    if header or (header is None and _looks_like_names(rows[first], rows[first + 1 :])):
        return first + 1, rows[first]
    return first, None


def _looks_like_names(cells: list[str], below: list[list[str]]) -> bool:
    """pandas leaves the corner above its index empty; and "person1, person2" heads rows that never say "person"."""
    if len(cells) < 2 or not below:
        return False
    if not cells[0]:
        return all(own[0] for own in below)
    stem, other = (re.sub(r"[ _]?[12]$|[ _][ab]$", "", cell.casefold()) for cell in cells[:2])
    is_pair = stem == other and cells[0] != cells[1] and stem.isalpha()
    return is_pair and not any(stem in cell.casefold() for own in below for cell in own)


def _columns(source: str, rows: Iterator[Row], names: Sequence[str], semicolons: bool) -> list[Column]:
    width, lines = len(names), array("i")
    seen: list[dict[str, int]] = [{} for _ in names]
    codes = [array("i") for _ in names]
    while chunk := list(itertools.islice(rows, _CHUNK_ROWS)):
        for line, cells in chunk:
            if len(cells) > width:
                raise InputError(f"{source}, line {line}: {len(cells)} cells, where the table has {width} columns")
            cells += [""] * (width - len(cells))
            lines.append(line)
        for own, known, column in zip(codes, seen, zip(*(cells for _, cells in chunk), strict=True), strict=True):
            own.extend([known.setdefault(cell, len(known)) for cell in column])
    return [
        Column(source, name or f"column {place + 1}", list(known), np.array(own, np.int32), lines, semicolons)
        for place, (name, known, own) in enumerate(zip(names, seen, codes, strict=True))
    ]
