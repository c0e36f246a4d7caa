"""Follow the regularized leader, also called lazy ascent or dual averaging."""

import math

from osm_sim._arrays import Floats

from .learner import Learner


class RegularizedLeader(Learner):
    """y = argmax η (Σ g + prediction) · y − Φ(y)."""

    _total: Floats | float = 0.0

    def _distance(self) -> float:
        return self.geometry.radius

    def _lipschitz(self) -> float:
        return math.inf  # it cannot follow a moving comparator

    def _lean(self, prediction: Floats) -> Floats:
        return self.geometry.project(self._step * (self._total + prediction))[0]

    def _absorb(self, gradient: Floats) -> None:
        self._total = self._total + gradient
        self.anchor = self.geometry.project(self._step * self._total)[0]
