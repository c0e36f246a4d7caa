"""Summarizing the rows of a feature matrix."""

from typing import Any

import numpy as np

from osm_sim import _checks
from osm_sim._arrays import Floats, Rng
from osm_sim.errors import InputError
from osm_sim.functions.base import SetFunction
from osm_sim.functions.exemplars import ExemplarClustering
from osm_sim.functions.facility_location import FacilityLocation
from osm_sim.functions.gaussian import InformationGain, VarianceReduction
from osm_sim.harness.problem import Problem
from osm_sim.harness.registry import register_problem
from osm_sim.limits import MAX_NONZEROS, within
from osm_sim.readers.item_tables import in_order_of, read_features
from osm_sim.readers.text import FilePath

OBJECTIVES = ("exemplar-clustering", "information-gain", "variance-reduction", "facility-location")


@register_problem("features")
def features(
    rng: Rng,
    file: FilePath | list[FilePath] | None = None,
    objective: str = "exemplar-clustering",
    rows: int | None = None,
    normalize: bool = True,
    bandwidth: float = 0.75,
    header: bool | None = None,
) -> Problem:
    """A function of the rows of each feature file, or of generated clusters of points if there is no file.

    `rows` keeps that many at random. `normalize` centres the columns and scales each row to length 1, except for
    "variance-reduction", where a row is an item's readings. "facility-location" is on cosine similarity.
    """
    _checks.choice("objective", objective, OBJECTIVES)
    count = None if rows is None else _checks.whole("rows", rows, 1)
    if file is None:
        matrices, labels = [clustered_points(rng, count or 200)], list(range(count or 200))
    else:
        paths: list[Any] = file if isinstance(file, list) and file else [file]
        frames = [read_features(path, header=header) for path in paths]
        frames[1:] = [in_order_of(frames[0].index, *other) for other in zip(frames[1:], paths[1:], strict=True)]
        if (count or 0) > len(frames[0]):
            raise InputError(f"rows is {count}, but {paths[0]} has only {len(frames[0])}")
        kept = np.sort(rng.permutation(len(frames[0]))[:count])
        matrices, labels = [frame.to_numpy()[kept] for frame in frames], frames[0].index[kept].tolist()
    normalize = _checks.flag("normalize", normalize)
    return Problem([_objective(objective, matrix, normalize, bandwidth) for matrix in matrices], labels=labels)


def clustered_points(rng: Rng, count: int, dimensions: int = 20) -> Floats:
    centres = rng.normal(size=(12, dimensions))
    return rng.normal(rng.choice(centres, _checks.item_count(count), p=rng.dirichlet(np.ones(len(centres)))), 0.6)


def _objective(name: str, matrix: Floats, normalize: bool, bandwidth: float) -> SetFunction:
    if name in ("variance-reduction", "facility-location"):
        within(f"pairs of rows, for {name}", len(matrix) ** 2, MAX_NONZEROS)
    if name == "variance-reduction":
        readings = matrix - matrix.mean(axis=1, keepdims=True)
        return VarianceReduction(readings @ readings.T / max(matrix.shape[1] - 1, 1))
    if normalize:
        matrix = _unit_rows(matrix - matrix.mean(axis=0))
    if name == "facility-location":
        directions = _unit_rows(matrix)
        return FacilityLocation(np.maximum(directions @ directions.T, 0) / len(matrix))
    return (
        ExemplarClustering(matrix) if name == "exemplar-clustering" else InformationGain.of_features(matrix, bandwidth)
    )


def _unit_rows(matrix: Floats) -> Floats:
    unit: Floats = matrix / np.maximum(np.linalg.norm(matrix, axis=1, keepdims=True), 1e-300)
    return unit
