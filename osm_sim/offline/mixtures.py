"""Polytopes of mixtures over the objectives. The worst mixture is always a vertex."""

from typing import Any

import numpy as np

from .. import _checks
from .._arrays import Floats
from ..errors import InputError
from ..limits import MAX_MIXTURES, within

_TIGHT = 1e-9


def vertices_of(count: int, vertices: Any, inequalities: Any) -> Floats | None:
    """The vertices as rows, from a user's rows or from their (A, b) for A q ≤ b; None if there is neither."""
    if vertices is not None and inequalities is not None:
        raise InputError("give the mixtures by their vertices or by inequalities, not both")
    if inequalities is not None:
        return _cut_simplex(count, *_checked_inequalities(count, inequalities))
    if vertices is None:
        return None
    if not _checks.numbers("mixtures", vertices).size:
        raise InputError("the polytope of mixtures is empty: it has no vertices")
    rows = _checks.non_negative("mixtures", vertices, 2)
    if rows.shape[1] != count or np.abs(rows.sum(axis=1) - 1).max() > 1e-6:
        raise InputError(f"each row of mixtures must be {count} weights, one an objective, that sum to 1")
    within("the vertices of the mixtures", len(rows), MAX_MIXTURES)
    return rows


def _checked_inequalities(count: int, inequalities: Any) -> tuple[Floats, Floats]:
    if not isinstance(inequalities, tuple | list) or len(inequalities) != 2:
        raise InputError("mixture_inequalities must be a pair (A, b), for the mixtures q with A q ≤ b")
    matrix, bounds = _checks.finite("A", inequalities[0], 2), _checks.finite("b", inequalities[1], 1)
    if matrix.shape != (len(bounds), count):
        raise InputError(f"A must be {len(bounds)} × {count}, a column an objective, but has shape {matrix.shape}")
    return matrix, bounds


def _cut_simplex(count: int, matrix: Floats, bounds: Floats) -> Floats:
    """The double description method: each inequality in turn puts a new vertex on every edge that it crosses."""
    vertices, tight = np.eye(count), ~np.eye(count, dtype=bool)
    for index, row in enumerate(matrix - bounds[:, None]):  # q sums to 1, so b moves into the row
        excess = vertices @ row / (np.abs(row).max() or 1.0)
        kept, inside = excess <= _TIGHT, np.flatnonzero(excess < -_TIGHT)
        if not kept.any():
            raise InputError(f"the polytope of mixtures is empty: inequality {index} cuts off all that is left")
        points, faces = [vertices[kept]], [np.column_stack([tight[kept], excess[kept] >= -_TIGHT])]
        counts = tight.astype(np.float32)
        for outside in np.flatnonzero(~kept):
            near = inside[counts[inside] @ counts[outside] >= count - 2]
            shared = tight[near] & tight[outside]
            # Two vertices span an edge when no third lies on all the facets that they share.
            is_edge = (counts @ shared.T.astype(np.float32) == shared.sum(axis=1)).sum(axis=0) == 2
            along = (excess[outside] / (excess[outside] - excess[near[is_edge]]))[:, None]
            points.append(vertices[outside] + along * (vertices[near[is_edge]] - vertices[outside]))
            faces.append(np.column_stack([shared[is_edge], np.ones(is_edge.sum(), bool)]))
            within("the vertices of the mixtures", sum(map(len, points)), MAX_MIXTURES)
        vertices, tight = np.vstack(points), np.vstack(faces)
    return np.maximum(vertices, 0.0)
