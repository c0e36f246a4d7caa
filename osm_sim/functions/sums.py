"""Sums of set functions with non-negative weights."""

from collections.abc import Hashable, Sequence
from functools import cached_property

import numpy as np

from .._arrays import Floats, Ints, Rng, Set
from ..errors import InputError
from .base import SetFunction, Tracker, same_items
from .linear_model import LinearModel
from .min_of import MinOf, objectives_of
from .terms import Terms, concatenate
from .wtp import WTP

Parts = tuple[tuple[SetFunction, float], ...]


def weighted_sum(functions: Sequence[SetFunction], weights: Sequence[float]) -> SetFunction:
    """Σ weights[i] · functions[i], which is a WTP if they all are."""
    parts = tuple(
        (part, float(weight) * factor)
        for function, weight in zip(same_items("the functions of a sum", functions), weights, strict=True)
        for part, factor in summands(function)
    )
    return WTPSum(parts) if all(isinstance(part, WTP) for part, _ in parts) else Sum(parts)


def summands(function: SetFunction) -> Parts:
    return function.parts if isinstance(function, Sum | WTPSum) else ((function, 1.0),)


def is_robust(function: SetFunction) -> bool:
    return any(isinstance(part, MinOf) for part, _ in summands(function))


def merged(function: SetFunction) -> SetFunction:
    """The same function made compact: equal summands become one, and so do all the equal terms of its WTP parts."""
    weights: dict[SetFunction, float] = {}
    for part, weight in summands(function):
        weights[part] = weights.get(part, 0.0) + weight
    potentials = tuple((part, weight) for part, weight in weights.items() if isinstance(part, WTP))
    others = tuple((part, weight) for part, weight in weights.items() if not isinstance(part, WTP))
    if not potentials:
        return Sum(others)
    potential = WTP._of_terms(WTPSum(potentials)._terms.merged(function.n), function.n)
    return Sum((*others, (potential, 1.0))) if others else potential


def blend(functions: Sequence[SetFunction], weights: Sequence[float]) -> SetFunction:
    """A weighted sum that combines robust functions objective by objective, so that it is robust too."""
    if not any(isinstance(function, MinOf) for function in functions):
        return weighted_sum(functions, weights)
    collections = [objectives_of(function) for function in functions]
    if len({len(objectives) for objectives in collections}) > 1:
        raise InputError("robust functions can be blended only if they have equally many objectives")
    return MinOf([weighted_sum(column, weights) for column in zip(*collections, strict=True)])


def mean(functions: Sequence[SetFunction]) -> SetFunction:
    """The compact, equal blend of some functions."""
    if len(functions) == 1:
        return functions[0]
    total = blend(functions, [1 / len(functions)] * len(functions))
    return MinOf([merged(part) for part in total.functions]) if isinstance(total, MinOf) else merged(total)


class WTPSum(WTP):
    """A sum of WTPs. It remembers them, so that solvers can share one summand among several objectives."""

    def __init__(self, parts: Parts) -> None:
        SetFunction.__init__(self, parts[0][0].n)
        self.parts = parts

    def tracker(self) -> Tracker:
        # A few summands keep their own trackers, which may be much faster than one over the joined terms.
        return _SumTracker(self.parts) if len(self.parts) <= 4 else super().tracker()

    @cached_property
    def _terms(self) -> Terms:  # type: ignore[override]
        own = [(part._terms, weight) for part, weight in self.parts if isinstance(part, WTP)]
        return concatenate([terms._replace(coefficients=weight * terms.coefficients) for terms, weight in own])


class Sum(SetFunction):
    """A weighted sum that is not a WTP."""

    def __init__(self, parts: Parts) -> None:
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
        return _SumTracker(self.parts)

    @property
    def _has_closed_form(self) -> bool:
        return all(part._has_closed_form for part, _ in self.parts)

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
    def __init__(self, parts: Parts) -> None:
        self._parts = [(part.tracker(), weight) for part, weight in parts]
        self.value = sum(weight * part.value for part, weight in self._parts)

    def gains(self, items: Ints) -> Floats:
        return _total([weight * part.gains(items) for part, weight in self._parts])

    def add(self, item: int) -> None:
        for part, _ in self._parts:
            part.add(item)
        self.value = sum(weight * part.value for part, weight in self._parts)


def _total(vectors: list[Floats]) -> Floats:
    return sum(vectors[1:], vectors[0])
