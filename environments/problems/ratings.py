"""Recommendation as facility location: a user earns the best rating in the set."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from osm_sim import _checks
from osm_sim._arrays import Ints, Rng
from osm_sim.errors import InputError
from osm_sim.functions.facility_location import FacilityLocation
from osm_sim.harness.problem import Problem
from osm_sim.harness.registry import register_problem
from osm_sim.limits import MAX_NONZEROS, within
from osm_sim.readers.item_tables import in_order_of
from osm_sim.readers.numbering import Declared, numbered
from osm_sim.readers.ratings import film_list_in, rating_columns, read_genres
from osm_sim.readers.text import FilePath


@register_problem("ratings")
def ratings(
    file: FilePath,
    top_items: int | None = None,
    top_users: int | None = None,
    items: Declared = None,
    users: Declared = None,
    scale: float | None = None,
    genres: FilePath | None = None,
    columns: Sequence[str] | None = None,
    together: bool = False,
) -> Problem:
    """A user a round, from a ratings file, a MovieLens folder or a DataFrame; if `together`, their mean.

    A utility is a rating over `scale`, the highest rating by default. `top_items` and `top_users` keep those with
    the most ratings. The list of films, `genres` or the folder's own, gives titles, and first genres as parts.
    """
    from scipy import sparse

    user, item, rating = rating_columns(file, columns)
    user_labels, (rows,) = numbered("users", users, user, dense=False)
    labels, (cells,) = numbered("items", items, item, dense=False)
    values = rating.numbers()
    rating.require(values >= 0, "0 or more")
    values = values / ((values.max() or 1.0) if scale is None else _checks.positive("scale", scale))
    latest = len(rows) - 1 - np.unique((rows * len(labels) + cells)[::-1], return_index=True)[1]
    utilities = sparse.csr_array((values[latest], (rows[latest], cells[latest])), (len(user_labels), len(labels)))
    kept = most_frequent("top_items", top_items, cells, len(labels))
    utilities = utilities[most_frequent("top_users", top_users, rows, len(user_labels))][:, kept]
    ids, films = [labels[index] for index in kept], genres or film_list_in(file)
    labels, parts = _titles_and_genres(films, ids) if films else (ids, None)
    users_count = utilities.shape[0]
    groups = (
        [utilities / users_count]
        if _checks.flag("together", together)
        else (utilities[[row]] for row in range(users_count))
    )
    return Problem([FacilityLocation(own) for own in groups], labels=labels, parts=parts, ids=ids)


def most_frequent(name: str, count: int | None, indices: Ints, size: int) -> Ints:
    """The `count` commonest of 0..size−1, in their own order."""
    if count is not None and _checks.whole(name, count, 1) > size:
        raise InputError(f"{name} is {count}, but the file has only {size}")
    return np.sort(
        np.argsort(-np.bincount(indices, minlength=size), kind="stable")[: size if count is None else int(count)]
    )


def _titles_and_genres(path: FilePath, items: list[Any]) -> tuple[list[str], list[str]]:
    films = in_order_of(items, read_genres(path).drop_duplicates("item").set_index("item"), path)
    return films.title.tolist(), films.genre.tolist()


@register_problem("facility-location")
def _generated(
    rng: Rng, horizon: int, n: int = 30, customers: int = 10, clusters: int = 6, count: int | None = None
) -> Problem:
    """Generated: sites in the unit square, and `count` (one a round) groups of customers from uneven clusters."""
    count = horizon if count is None else _checks.whole("count", count, 1)
    within("utilities", _checks.item_count(n) * _checks.whole("customers", customers, 1) * count, MAX_NONZEROS)
    sites, centres = rng.random((int(n), 2)), rng.random((_checks.whole("clusters", clusters, 1), 2))
    popularity = rng.dirichlet(np.ones(len(centres)))

    def draw(rng: Rng) -> FacilityLocation:
        places = rng.normal(rng.choice(centres, int(customers), p=popularity), 0.05)
        return FacilityLocation(np.maximum(1 - 3 * np.linalg.norm(places[:, None] - sites, axis=2), 0) / customers)

    return Problem([draw(rng) for _ in range(count)], draw)
