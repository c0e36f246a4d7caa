"""Wolfe's minimum-norm-point method: the projection onto a base polytope, from its linear oracle alone."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .._arrays import Floats, Ints, Set
from .._jit import vector_kernel
from ..errors import InputError

# Once the duality gap is this small an item, and has stopped halving, the steps only chase rounding error.
_NOISE, _PATIENCE = 1e-12, 30


class Corral:
    """Independent bases and weights whose mean is the last projection, where the next one starts.

    All bases have the same sum, so they are affinely independent just when they are linearly independent, and the
    Cholesky factor of their Gram matrix serves for every target.
    """

    def __init__(self, first: Set) -> None:
        self._n = n = len(first)
        self._rank = int(first.sum())
        self._members = np.zeros((n + 1, self._rank), np.int32)  # each base as a list of its items
        self._members[0] = np.flatnonzero(first)
        self._factor = np.zeros((n + 1, n + 1))  # upper triangular
        self._factor[0, 0] = math.sqrt(self._rank)
        self._weights = np.ones(n + 1)
        self._size = 1
        self.point = first.astype(np.float64)

    def mixture(self) -> tuple[Floats, Set]:
        bases = np.zeros((self._size, self._n), np.int8)
        np.put_along_axis(bases, self._members[: self._size], 1, axis=1)
        return self._weights[: self._size] / self._weights[: self._size].sum(), bases

    def project(self, z: Floats, greedy: Callable[[Ints], Set]) -> Floats:
        if self._rank == 0:
            return self.point.copy()
        target = _compressed(z)
        state = self._members, self._factor, self._weights, self.point, target
        self._size = _settle(*state, self._size)
        record, stalls = math.inf, 0
        for _ in range(200 * self._n + 1000):
            self._size, gap = _take_in(*state, self._size, greedy((self.point - target).argsort()))
            record, stalls = (gap, 0) if gap < record / 2 else (record, stalls + 1)
            if gap == 0 or (record < _NOISE * self._n and stalls > _PATIENCE):
                return np.clip(self.point, 0.0, 1.0)
        raise InputError("the projection does not settle, so the independence test is not that of a matroid")


def _compressed(z: Floats) -> Floats:
    """The same projection from small numbers: a gap above 1 between sorted entries acts as an infinite one."""
    order = z.argsort()
    with np.errstate(over="ignore"):
        levels = np.append(0.0, np.cumsum(np.minimum(np.diff(z[order]), 1.5)))
    target = np.empty(len(z))
    target[order] = levels - levels.mean()
    return target


@vector_kernel
def _take_in(
    members: Any, factor: Floats, weights: Floats, point: Floats, target: Floats, size: int, base: Set
) -> tuple[int, float]:
    """Add a base and move. Returns the corral's new size, and the duality gap before, or 0 if nothing helps."""
    gap = scale = 0.0
    for item in range(len(point)):
        gap += (target[item] - point[item]) * (base[item] - point[item])
        scale += abs(target[item] - point[item])
    if gap <= 1e-15 * scale + 1e-22:
        return size, 0.0
    overlaps = np.empty(size)
    for row in range(size):
        shared = 0
        for place in range(members.shape[1]):
            shared += base[members[row, place]]
        overlaps[row] = shared
    _solve_transposed(factor, overlaps)
    rest = float(members.shape[1])
    for row in range(size):
        factor[row, size] = overlaps[row]
        rest -= overlaps[row] ** 2
    if rest <= 1e-10 or size == len(point):  # in the span of the others, so the gap is rounding error
        return size, 0.0
    factor[size, size], weights[size], filled = math.sqrt(rest), 0.0, 0
    for item in range(len(base)):
        if base[item]:
            members[size, filled] = item
            filled += 1
    before = point.copy()
    size = _settle(members, factor, weights, point, target, size + 1)
    moved = 0.0
    for item in range(len(point)):
        moved = max(moved, abs(point[item] - before[item]))
    return size, gap if moved > 1e-14 else 0.0


@vector_kernel
def _settle(members: Any, factor: Floats, weights: Floats, point: Floats, target: Floats, size: int) -> int:
    """Move to the nearest point of the corral's affine hull, dropping each base whose weight runs out on the way."""
    # Solving for the change of weights, from the true residual, corrects the rounding error of earlier steps.
    pulls = np.empty(size)
    for row in range(size):
        pull = 0.0
        for place in range(members.shape[1]):
            pull += target[members[row, place]] - point[members[row, place]]
        pulls[row] = pull
    for row in range(size - 1, -1, -1):
        pulls[row] -= pulls[0]
    while True:
        change, ones = pulls[:size].copy(), np.ones(size)
        _solve_transposed(factor, change)
        _solve_transposed(factor, ones)
        along = norm = 0.0
        for row in range(size):
            along, norm = along + change[row] * ones[row], norm + ones[row] ** 2
        for row in range(size):
            change[row] -= along / norm * ones[row]
        _solve(factor, change)
        step, leaving = 1.0, -1
        for row in range(size):
            if weights[row] + step * change[row] <= 1e-15 and size > 1:
                step, leaving = min(step, weights[row] / max(-change[row], 1e-300)), row
        for row in range(size):
            weights[row] = max(weights[row] + step * change[row], 0.0)
        if leaving < 0:
            break
        for row in range(size - 1):  # a part of the way leaves the same part of the pull, up to a constant
            pulls[row] = (1 - step) * pulls[row + (row >= leaving)]
        size = _drop(members, factor, weights, size, leaving)
    total = 0.0
    for row in range(size):
        total += weights[row]
    for item in range(len(point)):
        point[item] = 0.0
    for row in range(size):
        weights[row] /= total
        for place in range(members.shape[1]):
            point[members[row, place]] += weights[row]
    return size


@vector_kernel
def _drop(members: Any, factor: Floats, weights: Floats, size: int, leaving: int) -> int:
    """Take a base out, and rotate the factor back to triangular."""
    for row in range(size):
        line = factor[row, max(leaving, row - 1) : size]
        for place in range(len(line) - 1):
            line[place] = line[place + 1]
    for row in range(leaving, size - 1):
        weights[row] = weights[row + 1]
        for place in range(members.shape[1]):
            members[row, place] = members[row + 1, place]
        upper, lower = factor[row, row : size - 1], factor[row + 1, row : size - 1]
        length = math.sqrt(upper[0] ** 2 + lower[0] ** 2)
        cosine, sine = upper[0] / length, lower[0] / length
        for place in range(len(upper)):
            above, below = upper[place], lower[place]
            upper[place], lower[place] = cosine * above + sine * below, cosine * below - sine * above
    return size - 1


@vector_kernel
def _solve_transposed(factor: Floats, values: Floats) -> None:
    for row in range(len(values)):
        solved = values[row] = values[row] / factor[row, row]
        line, later = factor[row, row + 1 : len(values)], values[row + 1 :]
        for place in range(len(later)):
            later[place] -= solved * line[place]


@vector_kernel
def _solve(factor: Floats, values: Floats) -> None:
    for row in range(len(values) - 1, -1, -1):
        line, later, known = factor[row, row + 1 : len(values)], values[row + 1 :], 0.0
        for place in range(len(later)):
            known += line[place] * later[place]
        values[row] = (values[row] - known) / factor[row, row]
