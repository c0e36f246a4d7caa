"""What every set function offers, with defaults that need nothing but its values."""

import math
from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from functools import cached_property
from numbers import Real
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._arrays import Floats, Ints, Rng, Set
from ..errors import InputError, brief

if TYPE_CHECKING:
    from .linear_model import LinearModel

ONE_MINUS_1_OVER_E = 1 - 1 / math.e
DEFAULT_SAMPLES = 1000


class Tracker(ABC):
    """The value and the marginal gains of a set that starts empty and grows one item at a time."""

    value: float

    @abstractmethod
    def gains(self, items: Ints) -> Floats:
        """f(S + j) − f(S) for each j of `items`, none of which is in S."""

    @abstractmethod
    def add(self, item: int) -> None:
        """Put an item that is not in S into it."""


class SetFunction(ABC):
    """An immutable function of the subsets of n items, which are given as 0/1 vectors.

    Subclasses define `_value`, and override whatever else they can compute faster or exactly.
    """

    __array_ufunc__ = None  # so that `numpy.float64(2) * f` reaches __rmul__
    _absorbs_sums = False  # whether f + this is left to its own __radd__

    def __init__(self, n: int) -> None:
        self._n = n

    @property
    def n(self) -> int:
        return self._n

    @property
    def alpha(self) -> float:
        """The share of the optimum that α-regret holds a policy to."""
        return ONE_MINUS_1_OVER_E

    @property
    def has_relaxation(self) -> bool:
        """Whether `relaxation` and `supergradient` exist."""
        return False

    @property
    def is_submodular(self) -> bool:
        """Whether it is monotone and submodular, by construction or on its author's word. Bounds rest on this."""
        return True

    def __call__(self, x: ArrayLike) -> float:
        return self._value(_checks.item_set(x, self._n))

    def gains(self, x: ArrayLike) -> Floats:
        """f(x + j) − f(x) for every item j, so 0 for those in x."""
        return self._gains(_checks.item_set(x, self._n))

    def tracker(self) -> Tracker:
        """Marginal gains for a set that grows from empty, each cheaper than an evaluation where that is possible."""
        return EvaluatingTracker(self, np.zeros(self._n, np.int8))

    def relaxation(self, y: ArrayLike) -> float:
        """The concave relaxation at a point of the unit cube."""
        return self._relaxation(_checks.point(y, self._n))

    def supergradient(self, y: ArrayLike) -> Floats:
        """A supergradient of the relaxation."""
        return self._supergradient(_checks.point(y, self._n))

    def multilinear(self, y: ArrayLike, rng: Rng | None = None, samples: int = DEFAULT_SAMPLES) -> float:
        """E f(x) with item j drawn with probability y[j]: exact where there is a closed form, else sampled."""
        return self._multilinear(_checks.point(y, self._n), rng, _checks.whole("samples", samples, 1), False)[0]

    def multilinear_gradient(self, y: ArrayLike, rng: Rng | None = None, samples: int = DEFAULT_SAMPLES) -> Floats:
        """The gradient of `multilinear`."""
        return self._multilinear(_checks.point(y, self._n), rng, _checks.whole("samples", samples, 1), True)[1]

    def __add__(self, other: "SetFunction") -> "SetFunction":
        if not isinstance(other, SetFunction) or (other._absorbs_sums and not self._absorbs_sums):
            return NotImplemented
        return _combine([self, other], [1.0, 1.0])

    def __radd__(self, other: object) -> "SetFunction":
        return self if isinstance(other, int) and other == 0 else NotImplemented  # for the built-in sum()

    def __mul__(self, factor: float) -> "SetFunction":
        if not isinstance(factor, Real):
            return NotImplemented
        return _combine([self], [_checks.number("a function's factor", factor)])

    __rmul__ = __mul__

    def __truediv__(self, divisor: float) -> "SetFunction":
        return self * (1 / _checks.positive("a function's divisor", divisor))

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, SetFunction) and self._identity == other._identity)

    def __hash__(self) -> int:
        return hash(self._identity)

    def __deepcopy__(self, memo: Any) -> Self:
        return self

    def __repr__(self) -> str:
        return f"{type(self).__name__}(n={self._n})"

    # The methods below trust their arguments. The package's own inner loops call them directly.

    @abstractmethod
    def _value(self, x: Set) -> float: ...

    def _content(self) -> Hashable:
        """What makes two functions equal."""
        return id(self)

    @cached_property
    def _identity(self) -> Hashable:
        return self._n, self._content()

    @property
    def _has_closed_form(self) -> bool:
        """Whether the multilinear extension needs no sampling."""
        return False

    def _tracker_at(self, x: Set) -> Tracker:
        tracker = self.tracker()
        for item in np.flatnonzero(x).tolist():
            tracker.add(item)
        return tracker

    def _gains(self, x: Set) -> Floats:
        gains, outside = np.zeros(self._n), np.flatnonzero(x == 0)
        gains[outside] = self._tracker_at(x).gains(outside)
        return gains

    def _relaxation(self, y: Floats) -> float:
        raise self._no_relaxation()

    def _supergradient(self, y: Floats) -> Floats:
        raise self._no_relaxation()

    def _linear_model(self) -> "LinearModel":
        raise self._no_relaxation()

    def _no_relaxation(self) -> InputError:
        return InputError(f"{self!r} has no concave relaxation; use its marginal gains or its multilinear extension")

    def _multilinear(self, y: Floats, rng: Rng | None, samples: int, with_gradient: bool) -> tuple[float, Floats]:
        """The extension's value and its gradient, which means nothing unless asked for."""
        rng = np.random.default_rng(0) if rng is None else rng
        value, gradient = 0.0, np.zeros(self._n)
        for _ in range(samples):
            x = (rng.random(self._n) < y).astype(np.int8)
            drawn = self._value(x)
            value += drawn
            if with_gradient:
                gradient += self._gains(x)
                for item in np.flatnonzero(x):
                    x[item] = 0
                    gradient[item] += drawn - self._value(x)
                    x[item] = 1
        return value / samples, gradient / samples


class TrackedFunction(SetFunction):
    """A function whose value is best found by adding the items to its tracker."""

    def _value(self, x: Set) -> float:
        return self._tracker_at(x).value


class EvaluatingTracker(Tracker):
    """One evaluation a gain."""

    def __init__(self, function: SetFunction, x: Set) -> None:
        self._function, self._x = function, x
        self.value = function._value(self._x)

    def gains(self, items: Ints) -> Floats:
        values = np.empty(len(items))
        for place, item in enumerate(items):
            self._x[item] = 1
            values[place] = self._function._value(self._x)
            self._x[item] = 0
        return values - self.value

    def add(self, item: int) -> None:
        self._x[item] = 1
        self.value = self._function._value(self._x)


def same_items(name: str, functions: Any, n: int | None = None) -> tuple[SetFunction, ...]:
    """Check that `functions` holds at least one set function, all on the same items (n of them, if given)."""
    if isinstance(functions, SetFunction) or not hasattr(functions, "__iter__"):
        raise InputError(
            f"{name} must be a list of set functions, not {brief(functions)} (a problem's are its .functions)"
        )
    checked = tuple(functions)
    if not checked:
        raise InputError(f"{name} is empty; it needs at least one set function")
    for place, function in enumerate(checked):
        if n is None or not isinstance(function, SetFunction) or function._n != n:
            n = on_items(f"{name}[{place}]", function, n).n
    return checked


def on_items(name: str, function: Any, n: int | None) -> SetFunction:
    if not isinstance(function, SetFunction):
        hint = (
            "wrap it in osm.Oracle(callable, n)"
            if callable(function)
            else "sum() joins several, and osm.Modular takes weights"
        )
        raise InputError(f"{name} is {brief(function)}, not a set function; {hint}")
    if n is not None and function.n != n:
        raise InputError(f"{name} is a function of {function.n} items, where {n} are expected")
    return function


def _combine(functions: Sequence[SetFunction], weights: Sequence[float]) -> SetFunction:
    from .sums import weighted_sum  # sums are set functions themselves

    return weighted_sum(functions, weights)
