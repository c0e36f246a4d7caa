"""The meta-policy of Si Salem et al. (2024): learn which of several learners to trust."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from osm_sim import _checks
from osm_sim._arrays import Rng, Set
from osm_sim.constraints.matroid import Matroid
from osm_sim.constraints.partition import UniformMatroid
from osm_sim.errors import InputError
from osm_sim.harness.policy import Observation, Policy, Setting, make_policy
from osm_sim.harness.registry import register_policy

from .oco.geometry import Euclidean
from .oco.learner import Learner
from .oco.mirror_ascent import MirrorAscent
from .raoco import RAOCO, GradientAscent


@register_policy("meta")
class Meta(Policy):
    """Rounds a weighted mean of learners' points, the weights by gradient ascent on their relaxed rewards.

    The learners are OGA at each of `etas`, and any RAOCO policies in `learners` (instances, names, or tables with
    a name). With neither, they are self-tuning OGA at 1/4, 1/2, 1, 2 and 4 times its step.
    """

    color = "#AA4499"
    needs = RAOCO.needs

    def __init__(self, etas: Sequence[float] = (), learners: Sequence[Any] = ()) -> None:
        self.etas, self.learners = etas, learners
        if isinstance(learners, str) or not isinstance(learners, Sequence):
            raise InputError(f"learners must be a list, not {learners!r}")
        self._experts: list[RAOCO] = [GradientAscent(eta) for eta in _checks.numbers("etas", etas, 1).tolist()]
        self._experts += [_as_raoco(learner) for learner in learners]
        self._experts = self._experts or [_ScaledAscent(2.0**power) for power in range(-2, 3)]

    def reset(self, setting: Setting, rng: Rng) -> None:
        super().reset(setting, rng)
        assert isinstance(setting.constraint, Matroid)
        for expert in self._experts:
            expert.reset(setting, rng)
        self._weights = MirrorAscent(Euclidean(UniformMatroid(len(self._experts), 1)))
        self._projector = setting.constraint._projector()

    def act(self, observation: Observation) -> Set:
        self._points = np.array([expert.propose(observation) for expert in self._experts])
        self.fractional_play = self._weights.propose() @ self._points
        return self._projector.round(self.fractional_play, self.rng)

    def update(self, action: Set, reward: float, observation: Observation) -> None:
        self._weights.learn(np.array([observation["function"]._relaxation(point) for point in self._points]))
        for expert in self._experts:
            expert.update(action, reward, observation)


class _ScaledAscent(RAOCO):
    def __init__(self, boldness: float) -> None:
        super().__init__()
        self.boldness = boldness

    def make_learner(self, matroid: Matroid, horizon: int) -> Learner:
        return MirrorAscent(Euclidean(matroid), boldness=self.boldness)


def _as_raoco(learner: Any) -> RAOCO:
    if isinstance(learner, str):
        learner = make_policy(learner)
    elif isinstance(learner, Mapping):
        learner = make_policy(learner.get("name", ""), **{key: own for key, own in learner.items() if key != "name"})
    if not isinstance(learner, RAOCO):
        raise InputError(f"the learners of meta must be RAOCO policies, such as raoco-oga, not {learner!r}")
    return learner
