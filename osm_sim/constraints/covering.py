"""The fewest feasible sets that cover a set, for constraints where that is NP-hard."""

import math

import numpy as np

from .._arrays import Ints, indicator
from .base import Constraint

_MOST_TRIES = 20_000


def least_cover(constraint: Constraint, items: Ints, lower_bound: int) -> float:
    """Depth-first search from first-fit. Exact unless it takes over 20,000 more tries; then the best cover found."""
    if not all(constraint._is_feasible(indicator([item], constraint.n), 1) for item in items):
        return math.inf
    best, tries = len(items), 0
    sets = np.zeros((1, constraint.n), np.int8)
    homes: list[int] = []  # the set that holds each item placed so far
    home = 0  # the next one to try for the next item
    while best > lower_bound and tries <= _MOST_TRIES:
        used = max(homes, default=-1) + 1
        if len(homes) == len(items):
            best = used
        if len(homes) == len(items) or home > used or max(used, home + 1) >= best:
            if not homes:
                break
            home = homes.pop()
            sets[home, items[len(homes)]] = 0
            home += 1
            continue
        if home == len(sets):
            sets = np.vstack([sets, np.zeros_like(sets)])
        item = items[len(homes)]
        sets[home, item] = 1
        tries += best < len(items)
        if constraint._is_feasible(sets[home], 1):
            homes.append(home)
            home = 0
        else:
            sets[home, item] = 0
            home += 1
    return best
