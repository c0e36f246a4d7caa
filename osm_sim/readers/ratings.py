"""Ratings and film lists: every MovieLens layout, and any table of user, item and rating."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from .columns import Column, labels
from .table import parse_table, read_table
from .text import FilePath

_ITEM = ("item", "item id", "movie id", "movie", "film", "film id", "product", "product id", "book id", "isbn")
_RATINGS = {
    "user": ("user", "user id", "customer", "customer id"),
    "item": _ITEM,
    "rating": ("rating", "score", "stars"),
}
_FILMS = {"item": _ITEM, "title": ("title", "name"), "genres": ("genres", "genre")}
_RATING_FILES, _FILM_FILES = ("ratings.csv", "ratings.dat", "u.data"), ("movies.csv", "movies.dat", "u.item")
_NO_GENRE = "(no genres listed)"
# MovieLens 100K has a flag for each of these, after five other columns.
_FLAGGED_GENRES = (
    "unknown Action Adventure Animation Children's Comedy Crime Documentary Drama Fantasy Film-Noir Horror Musical "
    "Mystery Romance Sci-Fi Thriller War Western"
)


def read_ratings(path: FilePath, *, columns: Sequence[str] | None = None) -> Any:
    """A DataFrame of user, item and rating, from a file or a MovieLens folder. `columns` names unusual headers."""
    import pandas

    user, item, rating = rating_columns(path, columns)
    return pandas.DataFrame({"user": labels(user)[0], "item": labels(item)[0], "rating": rating.numbers()})


def rating_columns(path: FilePath, columns: Sequence[str] | None = None) -> list[Column]:
    if columns is not None and (isinstance(columns, str) or len(columns) != 3):
        raise InputError(f"columns must name the columns of user, item and rating, not {columns!r}")
    roles = _RATINGS if columns is None else {role: (name,) for role, name in zip(_RATINGS, columns, strict=True)}
    if hasattr(path, "to_csv"):  # a DataFrame, such as a filtered one of `read_ratings`, gets the same checks
        table = parse_table("the DataFrame", path.to_csv(index=False), roles)
    else:
        table = read_table(_inside(path, _RATING_FILES), roles)
    if not len(table):
        raise InputError(f"{table.source} holds no ratings")
    return table.pick(roles) if columns is None else [table.named(name) for name in columns]


def read_genres(path: FilePath) -> Any:
    """A DataFrame of item, title and first-listed genre, from a MovieLens list of films or its folder."""
    import pandas

    table = read_table(_inside(path, _FILM_FILES), _FILMS)
    item, title, listed = table.pick(_FILMS)
    names = _FLAGGED_GENRES.split()
    if len(table.columns) == 5 + len(names):
        flags = np.array([column.numbers() for column in table.columns[5:]])
        genres = [names[first] for first in flags.argmax(axis=0)]
    else:
        genres = [cell.split("|")[0].strip() or _NO_GENRE for cell in listed.text()]
    return pandas.DataFrame({"item": labels(item)[0], "title": title.text(), "genre": genres})


def film_list_in(path: FilePath) -> Path | None:
    """The list of films, if `path` is a MovieLens folder that has one."""
    return _first_of(Path(path), _FILM_FILES) if isinstance(path, str | Path) and Path(path).is_dir() else None


def _inside(path: FilePath, names: Sequence[str]) -> FilePath:
    if not isinstance(path, str | Path) or not Path(path).is_dir():
        return path
    if (found := _first_of(Path(path), names)) is None:
        raise InputError(f"the folder {path} has none of {', '.join(names)}")
    return found


def _first_of(folder: Path, names: Sequence[str]) -> Path | None:
    return next((file for name in names for end in ("", ".gz") if (file := folder / (name + end)).is_file()), None)
