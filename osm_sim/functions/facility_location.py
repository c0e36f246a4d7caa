"""Facility location: each customer earns the best utility in the set."""

from functools import cached_property
from typing import Any

import numpy as np

from .. import _checks
from .base import SetFunction
from .terms import Terms
from .wtp import WTP


class FacilityLocation(WTP):
    """f(x) = Σ_customers max {utilities[customer, j] : j in x}; `utilities` is customers × n, dense or sparse.

    >>> FacilityLocation([[5, 3, 0], [1, 4, 2]])([1, 0, 1])
    7.0
    """

    def __init__(self, utilities: Any) -> None:
        self._utilities = _checks.non_negative_sparse("utilities", utilities)
        SetFunction.__init__(self, _checks.item_count(self._utilities.shape[1]))

    def __repr__(self) -> str:
        return f"FacilityLocation(n={self._n}, customers={self._utilities.shape[0]})"

    @cached_property
    def _terms(self) -> Terms:  # type: ignore[override]
        return _nested_terms(self._utilities)


def _nested_terms(rows: Any) -> Terms:
    """A chain of coverage terms for each customer, one for each of its distinct utilities, from the best down."""
    customers = np.repeat(np.arange(rows.shape[0]), np.diff(rows.indptr))
    order = np.lexsort((-rows.data, customers))
    utilities = rows.data[order]
    new_customer = np.diff(customers, prepend=-1) != 0
    starts = np.flatnonzero(new_customer | (np.diff(utilities, prepend=0.0) != 0))
    levels, is_first = utilities[starts], new_customer[starts]
    next_levels = np.roll(np.where(is_first, 0.0, levels), -1)
    parents = np.where(is_first, -1, np.arange(len(starts)) - 1)
    return Terms.of_coverage(np.append(starts, len(order)), rows.indices[order], levels - next_levels, parents)
