"""A user's own function, known only through its values."""

import math
import warnings
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np

from .. import _checks
from .._arrays import Set, identity_of
from ..errors import InputError
from .base import EvaluatingTracker, SetFunction, Tracker


class Oracle(SetFunction):
    """Any callable on 0/1 vectors of length n, taken to be monotone and submodular (see `check_submodular`).

    >>> Oracle(lambda x: x.sum() ** 0.5, 4)([1, 1, 1, 1])
    2.0
    """

    def __init__(self, function: Callable[[Any], float], n: int) -> None:
        if not callable(function):
            raise InputError(f"an Oracle needs a callable, not {function!r}")
        super().__init__(_checks.item_count(n))
        self._function = function

    def __repr__(self) -> str:
        return f"Oracle({getattr(self._function, '__name__', type(self._function).__name__)}, n={self._n})"

    def __reduce__(self) -> tuple[Any, ...]:
        return Oracle, (self._function, self._n)  # a cached identity means nothing in another process

    def _content(self) -> Hashable:
        return "oracle", identity_of(self._function)

    def _tracker_at(self, x: Set) -> Tracker:
        return EvaluatingTracker(self, x.copy())

    def _value(self, x: Set) -> float:
        answer = self._function(x.astype(np.int64))  # a copy, in a type that users' arithmetic will not overflow
        try:
            value = float(answer)
        except (TypeError, ValueError):
            value = math.nan
        if not math.isfinite(value):
            shown = "NaN" if isinstance(answer, float) and math.isnan(answer) else repr(answer)
            raise InputError(f"{self!r} returned {shown}, not a finite number, for items {np.flatnonzero(x).tolist()}")
        if value and not x.any():
            warnings.warn(f"{self!r} is not 0 on the empty set; does it take a 0/1 vector, not indices?", stacklevel=1)
        return value
