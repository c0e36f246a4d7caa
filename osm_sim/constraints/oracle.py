"""A matroid known through a user's independence test."""

from collections.abc import Callable, Hashable
from typing import Any

import numpy as np

from .._arrays import Set, identity_of
from ..errors import InputError
from .general import GeneralMatroid

_SPOT_CHECKS = 8


class OracleMatroid(GeneralMatroid):
    """The sets x, 0/1 vectors of length n, for which `is_independent(x)` is true.

    The axioms are spot-checked at once, and any later evidence against them is an error that shows it.
    """

    def __init__(self, is_independent: Callable[[Any], bool], n: int) -> None:
        if not callable(is_independent):
            raise InputError(f"an OracleMatroid needs a callable, not {is_independent!r}")
        super().__init__(n)
        self._test = is_independent
        if not self._independent(np.zeros(self._n, np.int8)):
            raise self._not_a_matroid("the empty set is not independent")
        rng = np.random.default_rng(0)
        for _ in range(_SPOT_CHECKS):
            subset = self.sample(rng)
            self._swap_round(np.full(2, 0.5), np.array([subset, self._first_base]), rng)  # the exchange axiom
            for item in rng.permutation(np.flatnonzero(subset)):
                subset[item] = 0
                if not self._independent(subset):
                    items = np.flatnonzero(subset).tolist()
                    raise self._not_a_matroid(f"{items} is dependent, though it is independent with item {item} added")

    def _content(self) -> Hashable:
        return self._n, identity_of(self._test)

    def _independent(self, x: Set) -> bool:
        answer = self._test(x.astype(np.int64))
        if np.ndim(answer) or answer not in (True, False):
            raise InputError(f"the independence test returned {answer!r}, not true or false")
        return bool(answer)
