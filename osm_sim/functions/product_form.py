"""The product form, as in product ranking."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._arrays import Floats, Ints, Rng, Set
from .._jit import kernel
from .base import SetFunction, Tracker
from .linear_model import LinearModel
from .wtp import WTP, alpha_of_degree


class ProductForm(SetFunction):
    """f(x) = Σ_l c_l b_l (1 − Π_j (1 − x_j w_lj / b_l)), with the arguments of `WTP` and finite thresholds.

    Its relaxation is that WTP, which lies above it even on sets. Its multilinear extension is the same formula.
    """

    def __init__(self, weights: Any, thresholds: ArrayLike, coefficients: ArrayLike) -> None:
        self._envelope = WTP(weights, _checks.finite("thresholds", thresholds), coefficients)
        super().__init__(self._envelope.n)
        terms = self._envelope._terms
        self._chances = terms.weights / np.repeat(terms.thresholds, np.diff(terms.starts))
        self._worth = terms.coefficients * terms.thresholds

    @property
    def alpha(self) -> float:
        """By the most items in any term: here a term falls below its relaxation before it reaches its threshold."""
        degree = max(1, int(np.diff(self._envelope._terms.starts)[self._worth > 0].max(initial=1)))
        return alpha_of_degree(degree)

    @property
    def has_relaxation(self) -> bool:
        return True

    def tracker(self) -> Tracker:
        return _ProductTracker(self._envelope._columns, self._envelope._terms.thresholds, self._worth.copy())

    @property
    def _has_closed_form(self) -> bool:
        return True

    def _content(self) -> Hashable:
        return "product", self._envelope

    def _value(self, x: Set) -> float:
        return self._multilinear(x.astype(np.float64), None, 1, False)[0]

    def _gains(self, x: Set) -> Floats:
        return self._multilinear(x.astype(np.float64), None, 1, True)[1] * (x == 0)

    def _relaxation(self, y: Floats) -> float:
        return self._envelope._relaxation(y)

    def _supergradient(self, y: Floats) -> Floats:
        return self._envelope._supergradient(y)

    def _multilinear(self, y: Floats, rng: Rng | None, samples: int, with_gradient: bool) -> tuple[float, Floats]:
        return _products(*self._envelope._terms[:2], self._chances, self._worth, y)

    def _linear_model(self) -> LinearModel:
        return replace(self._envelope._linear_model(), exact_on_sets=False)


class _ProductTracker(Tracker):
    def __init__(self, columns: Any, thresholds: Floats, unearned: Floats) -> None:
        self._chances = columns.T.multiply(1 / thresholds).tocsr()
        self._unearned, self.value = unearned, 0.0

    def gains(self, items: Ints) -> Floats:
        return np.array(self._chances[items] @ self._unearned)

    def add(self, item: int) -> None:
        row = slice(*self._chances.indptr[item : item + 2])
        earned = self._unearned[self._chances.indices[row]] * self._chances.data[row]
        self._unearned[self._chances.indices[row]] -= earned
        self.value += float(earned.sum())


@kernel
def _products(starts: Ints, items: Any, chances: Floats, worth: Floats, y: Floats) -> tuple[float, Floats]:
    value, gradient, before = 0.0, np.zeros(len(y)), np.empty(len(items))
    for term in range(len(worth)):
        missed = 1.0
        for entry in range(starts[term], starts[term + 1]):
            before[entry] = missed
            missed *= 1 - chances[entry] * y[items[entry]]
        value += worth[term] * (1 - missed)
        after = worth[term]
        for entry in range(starts[term + 1] - 1, starts[term] - 1, -1):
            gradient[items[entry]] += before[entry] * chances[entry] * after
            after *= 1 - chances[entry] * y[items[entry]]
    return value, gradient
