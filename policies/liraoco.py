"""LIRAOCO, RAOCO under bandit feedback: Si Salem, Özcan, Nikolaou, Terzi and Ioannidis, 2024."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from osm_sim import _checks
from osm_sim._arrays import Floats, Rng, Set
from osm_sim.constraints.partition import PartitionMatroid
from osm_sim.errors import InputError
from osm_sim.functions.base import ONE_MINUS_1_OVER_E
from osm_sim.functions.prediction import gradient_of
from osm_sim.harness.policy import Observation, Policy, Setting
from osm_sim.harness.registry import register_policy

from .estimators import Dikin, Estimator, Score, Sphere
from .oco.barrier import LogBarrier
from .oco.geometry import Euclidean, LocalEntropy
from .oco.learner import Learner
from .oco.mirror_ascent import MirrorAscent
from .oco.regularized_leader import RegularizedLeader
from .raoco import default_share
from .slots import Slots

_ESTIMATORS: dict[str, Callable[[Slots, float], Estimator]] = {"score": Score, "sphere": Sphere, "dikin": Dikin}
_DEFAULT_LEARNERS = {"score": "oma", "sphere": "oga", "dikin": "barrier"}
_LEARNERS = ("oga", "oma", "ftrl", "fixed-share", "optimistic-oga", "optimistic-oma", "barrier")
_BOLDNESS = 4.0  # the entropy learners' worst-case step spends most of the horizon still exploring


@register_policy("liraoco")
class Liraoco(Policy):
    """Blocks of rounds, one of which explores, each ending in one step of a convex learner. Sublinear (1 − 1/e)-regret.

    `estimator` is "score", "sphere" (the paper's) or "dikin". `learner` is "oga", "oma", "ftrl", "fixed-share",
    "optimistic-oga", "optimistic-oma" or "barrier", with step `eta` and, for entropy, shift `gamma`. `block` is the
    length of a block and `delta`, the shrinkage, the least probability of an item. Defaults follow the horizon.
    """

    color = "#EE7733"
    needs = ("single-objective", "partition-matroid")

    def __init__(
        self,
        estimator: str = "score",
        learner: str | None = None,
        block: int | None = None,
        delta: float | None = None,
        eta: float | None = None,
        gamma: float | None = None,
    ) -> None:
        self.estimator = _checks.choice("estimator", estimator, _ESTIMATORS)
        self.learner = (
            None if learner is None else _checks.choice("learner", str(learner).removeprefix("raoco-"), _LEARNERS)
        )
        self.block = None if block is None else _checks.whole("block", block, 1)
        self.delta, self.eta = _checks.optional_positive("delta", delta), _checks.optional_positive("eta", eta)
        self.gamma = None if gamma is None else _checks.number("gamma", gamma)

    def reset(self, setting: Setting, rng: Rng) -> None:
        super().reset(setting, rng)
        self._slots = slots = Slots(setting.constraint)
        self._round = 0
        if not slots.count:
            return
        self._block = self.block or max(2, round(setting.horizon ** (1 / 3 if self.estimator == "dikin" else 1 / 5)))
        blocks = math.ceil(setting.horizon / self._block)
        # The learner moves u in a simplex for each slot, and Y = δ + scale · u. Where a slot may draw nothing, its
        # simplex has one more entry for that, and a margin of probability is kept back for the probe.
        margins: Any = {"score": 0.0, "sphere": np.sqrt(slots.sizes), "dikin": 1.0}[self.estimator]
        self._floor = self._shrinkage(float((1 / (slots.sizes + margins)).min()), blocks)
        self._scale = np.maximum(1 - self._floor * (slots.sizes + margins), 0.0)[slots.slot_of]
        parts = slots.slot_of if self.estimator == "score" else np.append(slots.slot_of, slots.all)
        self._learner = self._make_learner(PartitionMatroid(parts, 1), blocks)
        self._estimator = _ESTIMATORS[self.estimator](slots, self._floor)

    def act(self, observation: Observation) -> Set:
        if not self._slots.count:
            return np.zeros(self._slots.n, np.int8)
        if self._round % self._block == 0:
            self._start_block(observation)
        probabilities = self._estimator.probe(self._point, self.rng) if self._round == self._explores else self._point
        self._entries, play = self._slots.draw(probabilities, self.rng.random(self._slots.count))
        return play

    def update(self, action: Set, reward: float, observation: Observation) -> None:
        # The point stays frozen until the next block proposes, so the learner may as well take its step now.
        if self._slots.count and self._round == self._explores:
            self._learner.learn(self._for_learner(self._estimator.estimate(self._entries, reward)))
        self._round += 1

    def _start_block(self, observation: Observation) -> None:
        hint = None
        if "prediction" in observation and (self.learner or "").startswith("optimistic"):
            anchor = self._probabilities(self._learner.anchor)
            marginals = np.minimum(np.bincount(self._slots.items, anchor, self._slots.n), 1.0)
            predicted = gradient_of(observation["prediction"], marginals, self.rng)
            hint = self._for_learner(ONE_MINUS_1_OVER_E * predicted[self._slots.items])
        self._point = self._probabilities(self._learner.propose(hint))
        self._explores = self._round + int(self.rng.random() * min(self._block, self.setting.horizon - self._round))

    def _probabilities(self, u: Floats) -> Floats:
        return self._floor + self._scale * u[: len(self._scale)]

    def _for_learner(self, gradient: Floats) -> Floats:
        scaled = self._scale * gradient
        return scaled if self.estimator == "score" else np.append(scaled, np.zeros(self._slots.count))

    def _shrinkage(self, largest: float, blocks: int) -> float:
        if self.delta is None:
            if self.estimator == "sphere":
                return min(self.setting.horizon ** (-1 / 5), largest / 2)
            return largest * min(0.5, math.sqrt(1 / (largest * blocks)))
        if self.delta > largest:
            digits = 3 - math.floor(math.log10(largest))
            works = math.floor(largest * 10**digits) / 10**digits
            raise InputError(f"delta = {self.delta:g} leaves no room to move; the largest that works here is {works:g}")
        return self.delta

    def _make_learner(self, simplices: PartitionMatroid, blocks: int) -> Learner:
        name = (self.learner or _DEFAULT_LEARNERS[self.estimator]).removeprefix("optimistic-")
        if name == "oga":
            return MirrorAscent(Euclidean(simplices), self.eta, rounds=blocks)
        if name == "barrier":
            return RegularizedLeader(LogBarrier(simplices, blocks), self.eta, rounds=blocks)
        share = default_share(simplices, blocks) if name == "fixed-share" else 0.0
        rule = RegularizedLeader if name == "ftrl" else MirrorAscent
        return rule(
            LocalEntropy(simplices, share if self.gamma is None else self.gamma),
            self.eta,
            rounds=blocks,
            boldness=_BOLDNESS,
        )
