"""Boosted online gradient ascent: Zhang, Deng, Chen, Hu and Yang, 2022."""

import math

from osm_sim import _checks
from osm_sim._arrays import Floats, Rng, Set
from osm_sim.constraints.matroid import Matroid
from osm_sim.functions.base import ONE_MINUS_1_OVER_E, SetFunction
from osm_sim.harness.policy import Observation
from osm_sim.harness.registry import register_policy

from .oco.geometry import Euclidean
from .oco.learner import Learner
from .oco.mirror_ascent import MirrorAscent
from .raoco import RAOCO


def draw_boost(rng: Rng) -> float:
    """z in (0, 1] with density in proportion to e^(z − 1)."""
    return math.log1p((1 - rng.random()) * (math.e - 1))


def boosted_gradient(function: SetFunction, y: Floats, rng: Rng, samples: int) -> Floats:
    """An unbiased gradient of a surrogate whose every stationary point is worth 1 − 1/e of the optimum."""
    return ONE_MINUS_1_OVER_E * function._multilinear(draw_boost(rng) * y, rng, samples, True)[1]


@register_policy("boosted-oga")
class BoostedAscent(RAOCO):
    """Gradient ascent on (1 − 1/e) ∇F(zy): O(√T) (1 − 1/e)-regret for any monotone submodular function.

    `samples` sets are drawn for each gradient that has no closed form.
    """

    color = "#44AA99"
    needs = ("full-information", "single-objective", "matroid")

    def __init__(self, eta: float | None = None, samples: int = 4) -> None:
        super().__init__(eta)
        self.samples = _checks.whole("samples", samples, 1)

    def make_learner(self, matroid: Matroid, horizon: int) -> Learner:
        return MirrorAscent(Euclidean(matroid), self.eta)

    def update(self, action: Set, reward: float, observation: Observation) -> None:
        self._learner.learn(boosted_gradient(observation["function"], self._y, self.rng, self.samples))
