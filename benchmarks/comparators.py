"""The cost of hindsight."""

import numpy as np
import paper
from scipy import sparse
from scipy.optimize import linprog

import osm_sim as osm

from .measure import seconds


def _unmerged(functions, matroid):
    weights = sparse.vstack([f.weights for f in functions])
    terms, n = weights.shape
    costs = -np.concatenate([np.zeros(n), *(f.coefficients for f in functions)])
    rows, size = sparse.hstack([-weights, sparse.eye_array(terms)]), [np.arange(n + terms) < n]
    return -linprog(costs, rows, np.zeros(terms), size, [matroid.rank], bounds=(0, 1)).fun


def static_optima():
    """F*, beside the same solver on an LP with every term written out (target: Epinions under 1 s)"""
    yield "instance", "F*", "seconds", "written out", "seconds"
    for name in "zkc", "epinions", "movielens":
        functions, m = paper.instance(name)
        ours, best = seconds(lambda functions=functions, m=m: osm.static_optimum(functions, m))
        theirs, value = seconds(lambda functions=functions, m=m: _unmerged(functions, m), 1)
        yield (
            name,
            f"{best.value / len(functions):.6f}",
            f"{ours:.3f}",
            f"{value / len(functions):.6f}",
            f"{theirs:.3f}",
        )


BENCHMARKS = (static_optima,)
