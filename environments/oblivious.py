"""Adversaries whose sequence is fixed in advance."""

import bisect
import itertools
from collections.abc import Sequence

from osm_sim import _checks
from osm_sim.constraints.base import Constraint
from osm_sim.errors import InputError
from osm_sim.functions.base import SetFunction, on_items, same_items
from osm_sim.functions.sums import blend, mean
from osm_sim.harness.adversary import Adversary
from osm_sim.harness.problem import Problem
from osm_sim.harness.registry import register_adversary


class Alternating(Adversary):
    """The functions in turn, each for `period` rounds, over and over."""

    depends_on = "nothing"

    def __init__(
        self,
        functions: Sequence[SetFunction],
        constraint: Constraint,
        horizon: int,
        *,
        period: int = 1,
        copies: int = 1,
    ) -> None:
        super().__init__(constraint, horizon, copies=copies, functions=same_items("functions", functions))
        self.period = _checks.whole("period", period, 1)

    def choose(self, t: int) -> SetFunction:
        return self.functions[t // self.period % len(self.functions)]


class Static(Alternating):
    """The same function every round."""

    def __init__(self, function: SetFunction, constraint: Constraint, horizon: int, *, copies: int = 1) -> None:
        super().__init__([on_items("function", function, None)], constraint, horizon, copies=copies)


class Replay(Alternating):
    """A recorded sequence, a function a round."""

    def __init__(self, functions: Sequence[SetFunction], constraint: Constraint, *, copies: int = 1) -> None:
        recorded = same_items("functions", functions)
        super().__init__(recorded, constraint, len(recorded), copies=copies)


class Shifting(Adversary):
    """Each function for a stretch of rounds: equal stretches, or the next function after each of `change_points`.

    A change point counts the rounds played before the change. After the last function comes the first again.
    """

    depends_on = "nothing"

    def __init__(
        self,
        functions: Sequence[SetFunction],
        constraint: Constraint,
        horizon: int,
        *,
        change_points: Sequence[int] | None = None,
        copies: int = 1,
    ) -> None:
        super().__init__(constraint, horizon, copies=copies, functions=same_items("functions", functions))
        if change_points is None:
            stretches = min(len(self.functions), self.horizon)
            self.change_points = [self.horizon * index // stretches for index in range(1, stretches)]
            return
        points = _checks.numbers("change_points", change_points, 1).tolist()
        self.change_points = [_checks.whole("a change point", point, 1) for point in points]
        if any(later <= earlier for earlier, later in itertools.pairwise([*self.change_points, self.horizon])):
            raise InputError(f"change_points must rise and stay below the horizon of {horizon}: {self.change_points}")

    def choose(self, t: int) -> SetFunction:
        return self.functions[bisect.bisect_right(self.change_points, t) % len(self.functions)]


class Drifting(Adversary):
    """A mixture that moves at an even pace from the first function, through the others, to the last."""

    depends_on = "nothing"

    def __init__(
        self, functions: Sequence[SetFunction], constraint: Constraint, horizon: int, *, copies: int = 1
    ) -> None:
        super().__init__(constraint, horizon, copies=copies, functions=same_items("functions", functions))
        blend(self.functions, [1.0] * len(self.functions))  # refuses now what could not be mixed later

    def choose(self, t: int) -> SetFunction:
        index, remainder = divmod(t * (len(self.functions) - 1), max(self.horizon - 1, 1))
        if remainder == 0:
            return self.functions[index]
        share = remainder / (self.horizon - 1)
        return blend(self.functions[index : index + 2], [1 - share, share])


@register_adversary("replay")
def _replay(problem: Problem, constraint: Constraint, horizon: int, copies: int) -> Adversary:
    """The problem's functions in order, again from the first if the horizon is longer."""
    return Alternating(problem.functions, constraint, horizon, copies=copies)


@register_adversary("alternating")
def _alternating(problem: Problem, constraint: Constraint, horizon: int, copies: int, period: int = 1) -> Adversary:
    """The problem's functions in turn, each for `period` rounds."""
    return Alternating(problem.functions, constraint, horizon, period=period, copies=copies)


@register_adversary("static")
def _static(problem: Problem, constraint: Constraint, horizon: int, copies: int, index: int | None = None) -> Adversary:
    """The mean of the problem's functions every round, or the one at `index`."""
    if index is not None and _checks.whole("index", index) >= len(problem.functions):
        raise InputError(f"index is {index}, but the problem's functions go from 0 to {len(problem.functions) - 1}")
    function = mean(problem.functions) if index is None else problem.functions[int(index)]
    return Static(function, constraint, horizon, copies=copies)


@register_adversary("shifting")
def _shifting(
    problem: Problem, constraint: Constraint, horizon: int, copies: int, change_points: Sequence[int] | None = None
) -> Adversary:
    """Each of the problem's functions for a stretch of rounds."""
    return Shifting(problem.functions, constraint, horizon, change_points=change_points, copies=copies)


@register_adversary("drifting")
def _drifting(problem: Problem, constraint: Constraint, horizon: int, copies: int) -> Adversary:
    """A mixture that moves gradually through the problem's functions."""
    return Drifting(problem.functions, constraint, horizon, copies=copies)
