"""Offline selection, beside its peers and the published solver."""

import multiprocessing
import resource
import time
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from support import data_file

import osm_sim as osm

from .measure import seconds


def _apricot(similarity, k):
    from apricot import FacilityLocationSelection

    return FacilityLocationSelection(k, metric="precomputed", optimizer="lazy").fit(similarity).ranking


def _submodlib(similarity, k):
    from submodlib import FacilityLocationFunction

    function = FacilityLocationFunction(n=len(similarity), mode="dense", sijs=similarity, separate_rep=False)
    return [item for item, _ in function.maximize(k, optimizer="LazyGreedy", show_progress=False)]


def _ours(similarity, k):
    return osm.maximize(osm.FacilityLocation(similarity), osm.UniformMatroid(len(similarity), k)).items


def facility_location():
    """Facility location, 3,000 × 3,000, 100 items, from the matrix to the answer (target: 3 times the faster peer)"""
    from scipy.spatial.distance import cdist

    yield "similarity", "library", "value", "seconds", "times ours"
    points = np.random.default_rng(0).random((3000, 20))
    for name, similarity in (
        ("Gaussian", np.exp(-cdist(points, points, "sqeuclidean"))),
        ("cosine", 1 - cdist(points, points, "cosine")),
    ):
        ours = None
        for library, select in {"osm-sim": _ours, "submodlib-py": _submodlib, "apricot-select": _apricot}.items():
            with warnings.catch_warnings(action="ignore"):
                taken, items = seconds(lambda select=select, similarity=similarity: select(similarity, 100), 3)
            ours = ours or taken
            yield name, library, f"{similarity[:, items].max(axis=1).sum():.4f}", f"{taken:.3f}", f"{taken / ours:.1f}"


# The problem, its file and parameters, the noisy items of an objective, and the parts with their capacity.
_ROBUST = {
    "films": ("ratings", "ratings/ml-latest-small", {"top_items": 1000, "together": True}, 100, 10, 5),
    "films, 1,000 users": (
        "ratings",
        "ratings/movietweetings-20k",
        {"top_items": 1000, "top_users": 1000, "together": True},
        100,
        10,
        5,
    ),
    "Parkinsons": ("features", "features/parkinsons_updrs.data", {"objective": "information-gain"}, 1000, 3, 5),
    "VOC, 3,000": ("features", "features/voc2012_class_counts.csv", {"rows": 3000}, 500, 6, 70),
    "VOC, 17,125": ("features", "features/voc2012_class_counts.csv", {}, 3000, 20, 5),
}


def _robust_row(name, method):
    kind, file, parameters, noisy, parts, capacity = _ROBUST[name]
    for _ in range(2):  # the second is warm, but on a new function, so whatever that computes once is counted
        function, rng = (
            osm.make_problem(kind, file=data_file(file), **parameters).functions[0],
            np.random.default_rng(0),
        )
        noise, n = rng.random(function.n), function.n
        objectives = [function + osm.Modular(noise * (rng.permutation(n) < noisy)) for _ in range(20)]
        matroid = osm.PartitionMatroid(rng.permutation(n) % parts, capacity)
        started = time.perf_counter()
        answer = osm.maximize_robust(objectives, matroid, 0.01, method, progress=False)
        taken = time.perf_counter() - started
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    figures = f"{taken:.2f}", f"{answer.evaluations:,}", f"{answer.value / answer.upper_bound:.3f}", answer.violation
    return name, method, *figures, f"{len(answer.items) / parts:.1f}", f"{peak:.0f}"


def robust_selection():
    """Robust selection, k = 20, ε = 0.01 (the paper's films: 21.67 s, 428,000 evaluations, 14.9 items a part)"""
    yield "instance", "method", "seconds", "evaluations", "value / bound", "violation", "items a part", "peak MB"
    for name, (_, file, *_) in _ROBUST.items():
        data_file(file)
        slow = [] if name.startswith("VOC") else ["unimproved-greedy"]
        for method in "lazy-greedy", "threshold-greedy", "stochastic-greedy", *slow:
            with ProcessPoolExecutor(
                1, multiprocessing.get_context("forkserver")
            ) as process:  # for its own peak memory
                yield process.submit(_robust_row, name, method).result()


BENCHMARKS = facility_location, robust_selection
