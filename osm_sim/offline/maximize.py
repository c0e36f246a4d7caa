"""Maximize one monotone submodular function."""

import math
from functools import partial

import numpy as np

from .. import _checks
from .._arrays import Rng
from .._progress import Progress
from ..constraints.base import Constraint, a_constraint
from ..constraints.knapsack import Knapsack
from ..constraints.matroid import Matroid
from ..errors import InputError
from ..functions.base import SetFunction, on_items
from ..functions.min_of import MinOf
from ..limits import within
from . import greedy
from .solution import Solution

METHODS = ("greedy", "lazy-greedy", "threshold-greedy", "stochastic-greedy", "gain-per-cost", "continuous-greedy")
_MOST_STEPS = 10_000


def maximize(
    function: SetFunction,
    constraint: Constraint,
    method: str | None = None,
    *,
    epsilon: float = 0.1,
    seed: int = 0,
    progress: bool = True,
) -> Solution:
    """A good feasible set, with an upper bound on the best one.

    The default method is "lazy-greedy", or "gain-per-cost" for a knapsack. `epsilon` is the fall of the threshold
    in "threshold-greedy", the miss probability of "stochastic-greedy", and the step of "continuous-greedy".

    >>> import osm_sim as osm
    >>> best = osm.maximize(osm.FacilityLocation([[5, 3, 0], [1, 4, 2]]), osm.UniformMatroid(3, 2))
    >>> best.items, best.value, best.upper_bound
    (array([0, 1]), 9.0, 9.0)
    """
    on_items("function", function, a_constraint(constraint).n)
    if isinstance(function, MinOf):
        raise InputError("the minimum of several objectives is not submodular; use maximize_robust(f.functions, ...)")
    if method is None:
        method = "gain-per-cost" if isinstance(constraint, Knapsack) else "lazy-greedy"
    _checks.choice("method", method, METHODS)
    epsilon = _checks.proper_fraction("epsilon", epsilon)
    rng = np.random.default_rng(_checks.whole("seed", seed))
    if method == "continuous-greedy":
        if not isinstance(constraint, Matroid):
            raise InputError(f"continuous-greedy needs a matroid, not {constraint!r}")
        return _continuous_greedy(
            function, constraint, within("1 / epsilon, the steps", math.ceil(1 / epsilon), _MOST_STEPS), rng, progress
        )
    if method == "gain-per-cost":
        if not isinstance(constraint, Knapsack):
            raise InputError(f"gain-per-cost needs a Knapsack, not {constraint!r}")
        # Cheap items can crowd out one that is worth more than all of them, which plain greedy takes first.
        both = [follow(rule, function, constraint, progress=progress) for rule in (greedy.gain_per_cost, greedy.greedy)]
        best, bound = max(both, key=lambda own: own.value), min(own.upper_bound for own in both)
        return Solution(best.items, best.value, bound, best.certified, sum(own.evaluations for own in both))
    rule: greedy.Rule = greedy.greedy
    if method == "threshold-greedy":
        rule = partial(greedy.threshold_greedy, delta=epsilon)
    elif method == "stochastic-greedy":
        rule = partial(greedy.stochastic_greedy, epsilon=epsilon, rng=rng)
    return follow(rule, function, constraint, lazy=method != "greedy", progress=progress)


def follow(
    rule: greedy.Rule, function: SetFunction, constraint: Constraint, *, lazy: bool = True, progress: bool = False
) -> Solution:
    """Run one rule from the empty set, keeping the best bound met on the way."""
    search = greedy.Search(function.tracker(), constraint, lazy and function.is_submodular)
    size = int(constraint.sample(np.random.default_rng(0)).sum()) if progress else 0
    upper_bound = search.upper_bound(refresh=True)
    with Progress("choosing items", size, shown=progress) as bar:
        for _ in rule(search):
            upper_bound = min(upper_bound, search.upper_bound(refresh=not search.lazy))
            bar.advance()
    value = search.tracker.value
    upper_bound = min(upper_bound, search.upper_bound(refresh=True))
    if rule is greedy.greedy and (guarantee := greedy.greedy_guarantee(constraint)) and value > 0:
        upper_bound = min(upper_bound, value / guarantee)
    items = np.flatnonzero(search.chosen)
    return Solution(items, value, max(upper_bound, value), function.is_submodular, search.evaluations)


def _continuous_greedy(function: SetFunction, matroid: Matroid, steps: int, rng: Rng, progress: bool) -> Solution:
    """Climb the multilinear extension along the best base of each step, then swap-round those bases."""
    samples, roundings = 2 * steps, 2 * steps
    y, bases = np.zeros(matroid.n), np.zeros((steps, matroid.n), np.int8)
    with Progress("climbing", steps, shown=progress) as bar:
        for step in range(steps):
            bases[step] = matroid._best_base((1 - y) * function._multilinear(y, rng, samples, True)[1])
            y += bases[step] / steps
            bar.advance()
    x = max((matroid._swap_round(np.full(steps, 1 / steps), bases, rng) for _ in range(roundings)), key=function._value)
    value = function._value(x)
    upper_bound = min(
        function._value(start) + matroid._weight_bound(np.maximum(function._gains(start), 0.0)) for start in (0 * x, x)
    )
    gradient_cost = matroid.n * (1 if function._has_closed_form else samples)
    evaluations = steps * gradient_cost + roundings + 2 * matroid.n
    return Solution(np.flatnonzero(x), value, max(upper_bound, value), function.is_submodular, evaluations)
