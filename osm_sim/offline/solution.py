"""What the offline solvers return."""

from dataclasses import dataclass

from .._arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Solution:
    """A set, with how good it is.

    `upper_bound` is at least the value of the best feasible set, provided that `certified`, which is false for
    functions not known to be submodular. `evaluations` counts values and marginal gains, one each.
    """

    items: Ints
    value: float
    upper_bound: float
    certified: bool
    evaluations: int


@dataclass(frozen=True, eq=False)
class RobustSolution(Solution):
    """A union of `sets`, worth `values` to the objectives and `value` to the worst of them.

    `violation` is the least number of feasible sets that cover it. Being a union's, `value` may exceed
    `upper_bound`, which bounds the best single feasible set.
    """

    sets: tuple[Ints, ...]
    values: Floats
    violation: float
