"""Predictions of a round: a vector, or a function that gives one at the learner's point."""

from collections.abc import Hashable

import numpy as np

from .._arrays import Floats, Rng, Set, digest
from .base import SetFunction

_SAMPLES = 4


class Perturbed(SetFunction):
    """f(x) + noise · x, whose every gradient is f's plus the noise. It need not be monotone."""

    def __init__(self, function: SetFunction, noise: Floats) -> None:
        super().__init__(function.n)
        self._function, self._noise = function, noise

    @property
    def has_relaxation(self) -> bool:
        return self._function.has_relaxation

    @property
    def is_submodular(self) -> bool:
        return False

    def _content(self) -> Hashable:
        return self._function, digest(self._noise)

    def _value(self, x: Set) -> float:
        return self._function._value(x) + float(self._noise @ x)

    def _gains(self, x: Set) -> Floats:
        return self._function._gains(x) + np.where(x, 0.0, self._noise)

    def _relaxation(self, y: Floats) -> float:
        return self._function._relaxation(y) + float(self._noise @ y)

    def _supergradient(self, y: Floats) -> Floats:
        return self._function._supergradient(y) + self._noise

    def _multilinear(self, y: Floats, rng: Rng | None, samples: int, with_gradient: bool) -> tuple[float, Floats]:
        value, gradient = self._function._multilinear(y, rng, samples, with_gradient)
        return value + float(self._noise @ y), gradient + self._noise


def gradient_of(prediction: SetFunction | Floats, y: Floats, rng: Rng | None = None) -> Floats:
    """The vector itself; or the function's supergradient at y, or its multilinear gradient if it has none."""
    if not isinstance(prediction, SetFunction):
        return np.asarray(prediction, dtype=np.float64)
    if prediction.has_relaxation:
        return prediction._supergradient(y)
    return prediction._multilinear(y, rng, _SAMPLES, True)[1]
