"""Sums of set functions with non-negative weights."""

from collections.abc import Hashable, Sequence

import numpy as np

from .._arrays import Floats, Ints, Rng, Set
from .base import SetFunction, Tracker, same_items
from .linear_model import LinearModel
from .terms import concatenate
from .wtp import WTP


def weighted_sum(functions: Sequence[SetFunction], weights: Sequence[float], merge: bool = False) -> SetFunction:
    """Σ weights[i] · functions[i]. WTP parts become one WTP, whose equal terms `merge` makes one."""
    n = same_items("the functions of a sum", functions)[0].n
    potentials = []
    others: dict[SetFunction, float] = {}
    for function, weight in zip(functions, weights, strict=True):
        for part, factor in function.parts if isinstance(function, Sum) else [(function, 1.0)]:
            if isinstance(part, WTP):
                potentials.append(part._terms._replace(coefficients=weight * factor * part._terms.coefficients))
            else:
                others[part] = others.get(part, 0.0) + weight * factor
    if potentials:
        terms = concatenate(potentials)
        potential = WTP._of_terms(terms.merged(n) if merge else terms, n)
        if not others:
            return potential
        others[potential] = 1.0
    return Sum(tuple(others.items()))


class Sum(SetFunction):
    """A weighted sum that is not a WTP."""

    def __init__(self, parts: tuple[tuple[SetFunction, float], ...]) -> None:
        super().__init__(parts[0][0].n)
        self.parts = parts

    @property
    def alpha(self) -> float:
        return min(part.alpha for part, _ in self.parts)

    @property
    def has_relaxation(self) -> bool:
        return all(part.has_relaxation for part, _ in self.parts)

    @property
    def is_submodular(self) -> bool:
        return all(part.is_submodular for part, _ in self.parts)

    def tracker(self) -> Tracker:
        return _SumTracker([(part.tracker(), weight) for part, weight in self.parts])

    def _content(self) -> Hashable:
        return "sum", self.parts

    def _value(self, x: Set) -> float:
        return sum(weight * part._value(x) for part, weight in self.parts)

    def _gains(self, x: Set) -> Floats:
        return _total([weight * part._gains(x) for part, weight in self.parts])

    def _relaxation(self, y: Floats) -> float:
        return sum(weight * part._relaxation(y) for part, weight in self.parts)

    def _supergradient(self, y: Floats) -> Floats:
        return _total([weight * part._supergradient(y) for part, weight in self.parts])

    def _multilinear(self, y: Floats, rng: Rng | None, samples: int, with_gradient: bool) -> tuple[float, Floats]:
        value, gradient = 0.0, np.zeros(self._n)
        for part, weight in self.parts:
            own_value, own_gradient = part._multilinear(y, rng, samples, with_gradient)
            value += weight * own_value
            gradient += weight * own_gradient
        return value, gradient

    def _linear_model(self) -> LinearModel:
        return LinearModel.of_sum([part._linear_model().scaled(weight) for part, weight in self.parts])


class _SumTracker(Tracker):
    def __init__(self, parts: list[tuple[Tracker, float]]) -> None:
        self._parts = parts
        self.value = sum(weight * part.value for part, weight in parts)

    def gains(self, items: Ints) -> Floats:
        return _total([weight * part.gains(items) for part, weight in self._parts])

    def add(self, item: int) -> None:
        for part, _ in self._parts:
            part.add(item)
        self.value = sum(weight * part.value for part, weight in self._parts)


def _total(vectors: list[Floats]) -> Floats:
    return sum(vectors[1:], vectors[0])
