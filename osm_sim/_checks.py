"""Checks of users' arguments. Each returns the value in its working type or raises an InputError that names it."""

import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

import numpy as np

from ._arrays import Floats, Set
from ._jit import kernel
from .errors import InputError, brief, unknown
from .limits import MAX_ITEMS, MAX_ROUNDS, within


def whole(name: str, value: Any, least: int = 0) -> int:
    is_whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not is_whole or value < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def item_count(n: Any) -> int:
    return within("the number of items", whole("n, the number of items,", n, 1), MAX_ITEMS)


def horizon(rounds: Any) -> int:
    return within("the horizon", whole("horizon", rounds, 1), MAX_ROUNDS)


def number(name: str, value: Any, least: float = 0.0, most: float = math.inf) -> float:
    """A finite number in [least, most]."""
    if not _is_finite(value) or not least <= value <= most:
        span = f"of at least {least:g}" if most == math.inf else f"from {least:g} to {most:g}"
        raise InputError(f"{name} must be a finite number {span}, not {value!r}")
    return float(value)


def positive(name: str, value: Any) -> float:
    if not _is_finite(value) or value <= 0:
        hint = f"; an experiment tries several with sweep = {{ {name} = [...] }}" if isinstance(value, list) else ""
        raise InputError(f"{name} must be a positive, finite number, not {brief(value)}{hint}")
    return float(value)


def optional_positive(name: str, value: Any) -> float | None:
    return None if value is None else positive(name, value)


def proper_fraction(name: str, value: Any) -> float:
    if not _is_finite(value) or not 0 < value < 1:
        raise InputError(f"{name} must lie strictly between 0 and 1, not {value!r}")
    return float(value)


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be true or false, not {value!r}")
    return bool(value)


def choice(name: str, value: Any, valid: Collection[str]) -> str:
    if not isinstance(value, str) or value not in valid:
        raise unknown(name, value, valid)
    return value


def _is_finite(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def numbers(name: str, values: Any, dimensions: int | None = None) -> Floats:
    """A contiguous float array, which may share memory with `values`."""
    try:
        array = np.asarray(values, dtype=np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be a rectangular array of numbers: {error}") from None
    if dimensions is not None and array.ndim != dimensions:
        raise InputError(f"{name} must have {dimensions} dimension(s), but has shape {array.shape}")
    return array


def finite(name: str, values: Any, dimensions: int | None = None) -> Floats:
    array = numbers(name, values, dimensions)
    require_all(name, array, np.isfinite(array), "finite")
    return array


def non_negative(name: str, values: Any, dimensions: int | None = None) -> Floats:
    array = numbers(name, values, dimensions)
    if array.size and not (array.min() >= 0 and array.max() < np.inf):
        require_all(name, array, np.isfinite(array) & (array >= 0), "finite and non-negative")
    return array


def require_all(name: str, array: Any, good: Any, requirement: str) -> None:
    """Name the first entry of `array` where `good` is false."""
    if not good.all():
        place = np.unravel_index(np.argmin(good), good.shape)
        where = f"{name}[{', '.join(map(str, place))}]" if place else "it"
        raise InputError(f"{name} must be {requirement}, but {where} is {array[place]}")


def non_negative_sparse(name: str, matrix: Any) -> Any:
    """A dense or sparse matrix as a CSR array of its own, with sorted indices and no stored zeros."""
    from scipy import sparse

    if not sparse.issparse(matrix):
        return sparse.csr_array(non_negative(name, matrix, 2))
    if matrix.ndim != 2:
        raise InputError(f"{name} must have 2 dimension(s), but has shape {matrix.shape}")
    rows = sparse.csr_array(matrix, dtype=np.float64, copy=True)
    rows.sum_duplicates()
    bad = np.flatnonzero(~(np.isfinite(rows.data) & (rows.data >= 0)))
    if bad.size:
        row, column = np.searchsorted(rows.indptr, bad[0], side="right") - 1, rows.indices[bad[0]]
        raise InputError(f"{name} must be finite and non-negative, but {name}[{row}, {column}] is {rows.data[bad[0]]}")
    rows.eliminate_zeros()
    return rows


def vector(name: str, values: Any, n: int) -> Floats:
    """n finite numbers. Cheap enough to call every round."""
    array = numbers(name, values)
    if array.shape != (n,):
        raise InputError(f"{name} must have one entry for each of the {n} items, but has shape {array.shape}")
    if not _all_within(array, -_LARGEST, _LARGEST):
        require_all(name, array, np.isfinite(array), "finite")
    return array


def point(values: Any, n: int) -> Floats:
    """A point of the unit cube, up to rounding error."""
    y = numbers("y", values)
    if y.shape != (n,) or not _all_within(y, -_SLACK, 1 + _SLACK):
        vector("y", y, n)
        require_all("y", y, (y >= -_SLACK) & (y <= 1 + _SLACK), "in [0, 1]")
    return y


def item_set(values: Any, n: int) -> Set:
    """A set as a 0/1 vector. Cheap enough to call every round."""
    if type(values) is np.ndarray and values.dtype == np.int8 and values.shape == (n,) and _all_within(values, 0, 1):
        return values
    if values is None:
        raise InputError("a set must be a 0/1 vector, not None (is a return missing?)")
    x = numbers("a set", values)
    if x.shape != (n,):
        raise InputError(f"a set must be a 0/1 vector of length {n} (not a list of indices), but has shape {x.shape}")
    bad = np.flatnonzero((x != 0) & (x != 1))
    if bad.size:
        kind = " (fractional: round it first)" if 0 < x[bad[0]] < 1 else ""
        raise InputError(f"a set must be a 0/1 vector, but entry {bad[0]} is {x[bad[0]]:g}{kind}")
    return x.astype(np.int8)


_LARGEST = float(np.finfo(np.float64).max)
_SLACK = 1e-6


@kernel
def _all_within(values: Any, least: float, most: float) -> bool:
    inside = True
    for j in range(len(values)):
        inside &= (values[j] >= least) & (values[j] <= most)
    return inside
