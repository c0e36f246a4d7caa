"""Weighted threshold potentials: the functions with a concave relaxation that rounding nearly preserves."""

from collections.abc import Hashable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._arrays import Floats, Ints, Rng, Set, digest, read_only
from ..errors import InputError
from . import multilinear_kernels, wtp_kernels
from .base import SetFunction, Tracker
from .linear_model import LinearModel
from .terms import Terms, linear_term


def alpha_of_degree(degree: int) -> float:
    return 1 - (1 - 1 / degree) ** degree


class WTP(SetFunction):
    """f(x) = Σ_l coefficients[l] · min(thresholds[l], weights[l] · x).

    `weights` is terms × n, dense or sparse, and is clipped to the thresholds, which may be infinite. A single
    threshold or coefficient serves every term.

    >>> f = WTP([[1, 1, 0], [0, 1, 1]], thresholds=1, coefficients=[2, 3])
    >>> f([1, 0, 0]), f.relaxation([0.5, 0.5, 0]), f.alpha
    (2.0, 3.5, 0.75)
    """

    _terms: Terms

    def __init__(self, weights: Any, thresholds: ArrayLike, coefficients: ArrayLike) -> None:
        rows = _checks.non_negative_sparse("weights", weights)
        count, n = rows.shape
        super().__init__(_checks.item_count(n))
        limits = _per_term("thresholds", _checks.numbers("thresholds", thresholds), count)
        _checks.require_all("thresholds", limits, limits > 0, "positive")
        worth = _per_term("coefficients", _checks.non_negative("coefficients", coefficients), count)
        self._terms = Terms.of_matrix(rows, limits, worth)

    @staticmethod
    def _of_terms(terms: Terms, n: int) -> "WTP":
        function = WTP.__new__(WTP)
        function.__dict__.update(_n=n, _terms=terms)
        return function

    @property
    def weights(self) -> Any:
        """A copy of the clipped weights, as a SciPy CSR array."""
        return self._terms.full_matrix(self._n)

    @property
    def thresholds(self) -> Floats:
        return read_only(self._terms.thresholds)

    @property
    def coefficients(self) -> Floats:
        return read_only(self._terms.coefficients)

    @property
    def alpha(self) -> float:
        """1 − (1 − 1/Δ)^Δ, Δ the most items in a term that can exceed its threshold."""
        return self._alpha

    @property
    def has_relaxation(self) -> bool:
        return True

    def tracker(self) -> Tracker:
        return _WTPTracker(self._terms, self._columns)

    def __repr__(self) -> str:
        return f"WTP(n={self._n}, terms={len(self._terms.parents)})"

    @cached_property
    def _alpha(self) -> float:
        return alpha_of_degree(wtp_kernels.degree(*self._terms))

    @cached_property
    def _columns(self) -> Any:
        return self._terms.own_matrix(self._n).tocsc()

    @cached_property
    def _kinds(self) -> Ints:
        return multilinear_kernels.classify(self._terms, self._n)

    @cached_property
    def _has_closed_form(self) -> bool:
        return bool((self._kinds != multilinear_kernels.SAMPLED).all())

    def _content(self) -> Hashable:
        return digest(*self._terms)

    def _value(self, x: Set) -> float:
        return wtp_kernels.value(*self._terms, x)

    def _gains(self, x: Set) -> Floats:
        return wtp_kernels.gains(*self._terms, x)

    def _relaxation(self, y: Floats) -> float:
        return wtp_kernels.value(*self._terms, y)

    def _supergradient(self, y: Floats) -> Floats:
        return wtp_kernels.supergradient(*self._terms, y)

    def _multilinear(self, y: Floats, rng: Rng | None, samples: int, with_gradient: bool) -> tuple[float, Floats]:
        return multilinear_kernels.extension(self._terms, self._kinds, y, rng, samples)

    def _linear_model(self) -> LinearModel:
        return LinearModel.of_terms(self._terms, self._n)


class Modular(WTP):
    """f(x) = weights · x."""

    def __init__(self, weights: ArrayLike) -> None:
        values = _checks.non_negative("weights", weights, 1)
        SetFunction.__init__(self, _checks.item_count(len(values)))
        self._terms = linear_term(values)


def zero_function(n: int) -> WTP:
    return Modular(np.zeros(n))


def _per_term(name: str, values: Floats, count: int) -> Floats:
    if values.ndim > 0 and values.shape != (count,):
        raise InputError(
            f"{name} must have one entry for each of the {count} rows of weights, not shape {values.shape}"
        )
    return np.full(count, values)


class _WTPTracker(Tracker):
    def __init__(self, terms: Terms, columns: Any) -> None:
        self._terms = terms
        self._columns = columns.indptr, columns.indices, columns.data
        self._room = terms.thresholds.copy()
        self._below = wtp_kernels.uncovered_below(terms.coefficients, terms.parents, np.zeros(len(self._room)))
        self._nested = bool((terms.parents >= 0).any())
        self.value = 0.0

    def gains(self, items: Ints) -> Floats:
        return wtp_kernels.column_gains(*self._columns, self._room, self._terms.coefficients, self._below, items)

    def add(self, item: int) -> None:
        self.value += float(self.gains(np.array([item]))[0])
        starts, terms, weights = self._columns
        column = slice(starts[item], starts[item + 1])
        self._room[terms[column]] = np.maximum(self._room[terms[column]] - weights[column], 0.0)
        if self._nested:
            wtp_kernels.cover_descendants(self._terms.parents, self._room)
            self._below = wtp_kernels.uncovered_below(self._terms.coefficients, self._terms.parents, 1 - self._room)
