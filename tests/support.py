"""Brute force, random instances and the optional real data, for all the tests."""

import itertools
from pathlib import Path

import numpy as np
import pytest
from hypothesis import strategies

import osm_sim as osm

ROOT = Path(__file__).resolve().parent.parent
DATA = ROOT.parent / "shared" / "data"

seeds = strategies.integers(0, 2**32 - 1)


def data_file(name):
    if not (DATA / name).exists():
        pytest.skip(f"{name} is real data, which is not distributed with the project")
    return DATA / name


def all_sets(n):
    return np.array(list(itertools.product([0, 1], repeat=n)), dtype=np.int8)


def feasible_sets(constraint):
    return np.array([x for x in all_sets(constraint.n) if constraint.is_feasible(x)])


def exact_multilinear(function, y):
    sets = all_sets(len(y))
    return np.where(sets, y, 1 - y).prod(axis=1) @ [function(x) for x in sets]


def random_wtp(rng, n, terms=6):
    """Linear, coverage, equal-weight and general terms, mixed."""
    weights = (rng.random((terms, n)) < 0.5) * np.where(rng.random((terms, 1)) < 0.5, 1.0, rng.random((terms, n)))
    return osm.WTP(weights, rng.choice([0.7, 1.0, 2.0, 2.5, np.inf], terms), rng.random(terms))


def random_partition(rng, n):
    """Capacities of 0 and of a whole part included."""
    parts = rng.integers(0, rng.integers(1, 4), n)
    return osm.PartitionMatroid(parts, rng.integers(0, np.bincount(parts) + 1))
