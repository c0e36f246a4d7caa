"""Random instances of the adaptive robust problem."""

import numpy as np

from osm_sim import _checks
from osm_sim._arrays import Rng, Set
from osm_sim.constraints.partition import UniformMatroid
from osm_sim.functions.base import SetFunction
from osm_sim.functions.wtp import WTP
from osm_sim.harness.registry import adaptive_problems
from osm_sim.offline.stochastic_items import AdaptiveProblem


@adaptive_problems.register("stochastic-coverage")
def stochastic_coverage(
    rng: Rng,
    items: int = 6,
    states: int = 2,
    objectives: int = 3,
    rank: int = 3,
    elements: int = 4,
    epsilon: float = 1.0,
) -> AdaptiveProblem:
    """Generated: each state of an item covers random elements, and each objective weighs elements of its own.

    With `epsilon` below 1, an objective is multiplied by a factor in [ε, 1/ε] that rises with the number of items
    in their last state, which leaves it monotone and only nearly submodular.
    """
    n, states = _checks.item_count(items), _checks.whole("states", states, 1)
    shape = _checks.whole("elements", elements, 1), n * states
    epsilon = _checks.number("epsilon", _checks.positive("epsilon", epsilon), 0, 1)
    constraint = UniformMatroid(n, rank)
    functions: list[SetFunction] = []
    for _ in range(_checks.whole("objectives", objectives, 1)):
        coverage = WTP(rng.random(shape) < 0.25, 1.0, rng.random(shape[0]))
        functions.append(coverage if epsilon == 1 else _Distorted(coverage, states, max(constraint.rank, 1), epsilon))
    return AdaptiveProblem(functions, rng.dirichlet(np.full(states, 2.0), n), constraint)


class _Distorted(SetFunction):
    def __init__(self, function: SetFunction, states: int, rank: int, epsilon: float) -> None:
        super().__init__(function.n)
        self._function, self._states, self._rank, self._epsilon = function, states, rank, epsilon

    @property
    def is_submodular(self) -> bool:
        return False

    def _value(self, x: Set) -> float:
        lucky = min(int(x[self._states - 1 :: self._states].sum()) / self._rank, 1.0)
        return self._function._value(x) * self._epsilon ** (1 - 2 * lucky)
