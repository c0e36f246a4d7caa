"""An adversary that draws each round's function independently."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from osm_sim import _checks
from osm_sim._arrays import Rng
from osm_sim.constraints.base import Constraint
from osm_sim.errors import InputError
from osm_sim.functions.base import SetFunction
from osm_sim.harness.adversary import Adversary
from osm_sim.harness.problem import Problem
from osm_sim.harness.registry import register_adversary


class Stochastic(Adversary):
    """Draws from a list of functions, uniformly or by `probabilities`, or calls `functions(rng)` for a fresh one."""

    depends_on = "seed"

    def __init__(
        self,
        functions: Sequence[SetFunction] | Callable[[Rng], SetFunction],
        constraint: Constraint,
        horizon: int,
        *,
        probabilities: ArrayLike | None = None,
        copies: int = 1,
    ) -> None:
        if functions is None or isinstance(functions, SetFunction):
            raise InputError("Stochastic needs a list of functions, or a callable that draws one from a generator")
        self._draw = functions if callable(functions) else None
        super().__init__(constraint, horizon, copies=copies, functions=None if callable(functions) else functions)
        chances = np.ones(len(self.functions))
        if probabilities is not None:
            chances = _checks.non_negative("probabilities", probabilities, 1)
            if len(chances) != len(self.functions) or abs(chances.sum() - 1) > 1e-6:
                raise InputError(f"probabilities must be {len(self.functions)} numbers that sum to 1, one a function")
        self._cumulative = np.cumsum(chances)

    def choose(self, t: int) -> SetFunction:
        if self._draw is not None:
            return self._draw(self.np_random)
        index = self._cumulative.searchsorted(self.np_random.random() * self._cumulative[-1], "right")
        return self.functions[int(index)]


@register_adversary("stochastic")
def _stochastic(
    problem: Problem,
    constraint: Constraint,
    horizon: int,
    copies: int,
    fresh: bool = False,
    probabilities: ArrayLike | None = None,
) -> Adversary:
    """One of the problem's functions at random each round or, if `fresh`, a newly drawn one."""
    source = problem.sample if _checks.flag("fresh", fresh) else problem.functions
    if source is None:
        raise InputError("this problem cannot draw fresh functions; leave out `fresh`")
    return Stochastic(source, constraint, horizon, probabilities=probabilities, copies=copies)
