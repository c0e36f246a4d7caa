"""Online mirror ascent, plain and optimistic. In the Euclidean geometry it is online gradient ascent."""

from functools import cached_property

from osm_sim._arrays import Floats

from .learner import Learner


class MirrorAscent(Learner):
    """z ← step(z, g), and the play is step(z, prediction), where step(z, v) projects ∇Φ(z) + ηv."""

    @cached_property
    def _mirrored(self) -> Floats:
        return self.geometry.mirror(self.anchor)

    def _distance(self) -> float:
        return self.geometry.span if self._eta is None else self.geometry.radius  # a falling step pays for the way back

    def _lipschitz(self) -> float:
        return self.geometry.lipschitz

    def _penalty(self, proposed_with: float, error: float, felt: float) -> float:
        # With no prediction the play did not depend on the step, so the newer and smaller one may be charged.
        return super()._penalty(self._step if self._prediction is None else proposed_with, error, felt)

    def _lean(self, prediction: Floats) -> Floats:
        return self.geometry.project(self._mirrored + self._step * prediction)[0]

    def _absorb(self, gradient: Floats) -> None:
        self.anchor, self._mirrored = self.geometry.project(self._mirrored + self._step * gradient)
