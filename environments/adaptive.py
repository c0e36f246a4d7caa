"""An adversary that answers the policy's past plays."""

from collections.abc import Sequence

import numpy as np

from osm_sim import _checks
from osm_sim._arrays import Set
from osm_sim.constraints.base import Constraint
from osm_sim.functions.base import SetFunction, same_items
from osm_sim.harness.adversary import Adversary
from osm_sim.harness.problem import Problem
from osm_sim.harness.registry import register_adversary


class Adaptive(Adversary):
    """Picks the function on which the past plays earn least, a play weighing `memory` times the one after it.

    It never sees the play of the round that it chooses for. Compare each run with the optimum of `run.functions`.
    """

    def __init__(
        self,
        functions: Sequence[SetFunction],
        constraint: Constraint,
        horizon: int,
        *,
        memory: float = 0.9,
        copies: int = 1,
    ) -> None:
        super().__init__(constraint, horizon, copies=copies, functions=same_items("functions", functions))
        self.memory = _checks.number("memory", memory, 0, 1)

    def start(self) -> None:
        self._earned = np.zeros(len(self.functions))

    def observe(self, play: Set) -> None:
        self._earned = self.memory * self._earned + [function._value(play) for function in self.functions]

    def choose(self, t: int) -> SetFunction:
        return self.functions[int(np.argmin(self._earned))]


@register_adversary("adaptive")
def _adaptive(problem: Problem, constraint: Constraint, horizon: int, copies: int, memory: float = 0.9) -> Adversary:
    """Whichever of the problem's functions the policy's recent plays do worst on."""
    return Adaptive(problem.functions, constraint, horizon, memory=memory, copies=copies)
