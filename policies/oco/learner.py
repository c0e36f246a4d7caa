"""What the convex learners share: the step size, predictions, and the record behind the regret bound."""

import math
from abc import ABC, abstractmethod
from array import array

import numpy as np

from osm_sim._arrays import Floats
from osm_sim.harness.bound import RegretBound

from .geometry import Geometry

# The self-tuning step starts from this share of the first vector's squared norm. That keeps it finite under perfect
# predictions, and keeps rounding error in a gradient that no base can feel from being blown up.
_FIRST_SHARE = 1e-12


class Learner(ABC):
    """Each round: `propose` a point, perhaps with a prediction of the gradient, then `learn` the gradient there.

    With no `eta` the step is `boldness` · √(ρ · D² / Σ ‖g − p‖²_*), which is free of the rewards' scale.
    `rounds` extrapolates that sum to a known horizon, for estimates too noisy to take early leaps on.
    """

    anchor: Floats  # the point proposed when there is no prediction

    def __init__(
        self,
        geometry: Geometry,
        eta: float | None = None,
        *,
        boldness: float = 1.0,
        rounds: int = 0,
        keep_record: bool = False,
    ) -> None:
        self.geometry, self.anchor = geometry, geometry.centre
        self._eta, self._rounds = eta, rounds
        distance = self._distance() if math.isfinite(self._distance()) else geometry.radius
        self._reach = boldness * math.sqrt(geometry.convexity * distance) or 1.0
        self._step = eta or math.inf
        self._squares = self._least_squares = 0.0
        self._seen = 0
        self._point = self.anchor
        self._prediction: Floats | None = None
        self._record = array("d") if keep_record and geometry.has_theorem else None

    def propose(self, prediction: Floats | None = None) -> Floats:
        if prediction is not None and not prediction.any():
            prediction = None
        if prediction is not None and self._step == math.inf:
            self._tune(self.geometry.squared_norms(prediction, self.anchor)[0], 0.0)
        self._prediction = prediction
        self._point = self.anchor if prediction is None or self._step == math.inf else self._lean(prediction)
        return self._point

    def learn(self, gradient: Floats) -> None:
        surprise = gradient if self._prediction is None else gradient - self._prediction
        error, felt = self.geometry.squared_norms(surprise, self._point)
        proposed_with = self._step
        self._seen += 1
        if self._eta is None:
            self._tune(error, felt)
        if self._record is not None:
            self._record.extend((self._step, self._penalty(proposed_with, error, felt), error))
        if self._step < math.inf:
            self._absorb(gradient)

    def bound(self) -> RegretBound | None:
        if self._record is None:
            return None
        steps, penalties, errors = np.array(self._record).reshape(-1, 3).T
        return RegretBound(self._distance(), self._lipschitz(), steps, penalties, errors)

    def _tune(self, error: float, felt: float) -> None:
        self._least_squares = self._least_squares or _FIRST_SHARE * error
        self._squares += felt
        if self._least_squares > 0:
            extrapolation = max(1.0, self._rounds / max(self._seen, 1))
            self._step = self._reach / math.sqrt((self._least_squares + self._squares) * extrapolation)

    def _penalty(self, proposed_with: float, error: float, felt: float) -> float:
        """What one round's surprise can cost."""
        if self._eta is not None:
            return self._eta * error / (2 * self.geometry.convexity)
        if felt == 0:
            return 0.0
        return min(proposed_with * felt / (2 * self.geometry.convexity), math.sqrt(felt) * self.geometry.width)

    @abstractmethod
    def _distance(self) -> float:
        """The Bregman divergence that the regret bound divides by the step."""

    @abstractmethod
    def _lipschitz(self) -> float:
        """What the bound charges for the comparator's path, over 2 / step."""

    @abstractmethod
    def _lean(self, prediction: Floats) -> Floats:
        """The point to play, given a prediction."""

    @abstractmethod
    def _absorb(self, gradient: Floats) -> None:
        """Move the anchor."""
