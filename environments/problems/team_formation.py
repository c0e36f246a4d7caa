"""Team formation: skills add up, less what each pair of members has in common."""

import numpy as np
from numpy.typing import ArrayLike

from osm_sim import _checks
from osm_sim._arrays import Ints, Rng
from osm_sim.errors import InputError
from osm_sim.functions.terms import Terms, concatenate, linear_term
from osm_sim.functions.wtp import WTP
from osm_sim.harness.problem import Problem
from osm_sim.harness.registry import register_problem
from osm_sim.limits import MAX_NONZEROS, within


def team_formation(skills: ArrayLike, overlaps: ArrayLike) -> WTP:
    """h · x + ½ xᵀHx, for skills h and symmetric overlaps H ≤ 0 with a zero diagonal and h + H · 1 ≥ 0.

    >>> team_formation([3, 2], [[0, -1], [-1, 0]])([1, 1])
    4.0
    """
    h, pairs = _checks.non_negative("skills", skills, 1), _checks.finite("overlaps", overlaps, 2)
    n = _checks.item_count(len(h))
    if pairs.shape != (n, n):
        raise InputError(f"overlaps must be {n} × {n} to match the skills, but has shape {pairs.shape}")
    _checks.require_all("overlaps", pairs, pairs <= 0, "at most 0")
    _checks.require_all("overlaps", pairs, (pairs == 0) | ~np.eye(n, dtype=bool), "0 on the diagonal")
    _checks.require_all("overlaps", pairs, np.isclose(pairs, pairs.T, rtol=1e-9, atol=0), "symmetric")
    last_gains = h + pairs.sum(axis=1)
    _checks.require_all("(h + H·1)", last_gains, last_gains >= -1e-9 * h, "at least 0 for a monotone function")
    members = np.argwhere(np.triu(pairs))
    starts, no_parents = 2 * np.arange(len(members) + 1), np.full(len(members), -1)
    shared = Terms.of_coverage(starts, members.ravel(), -pairs[tuple(members.T)], no_parents)
    return WTP._of_terms(concatenate([shared, linear_term(np.maximum(last_gains, 0.0))]), n)


@register_problem("synth-tf")
def synth_tf(rng: Rng, horizon: int, n: int = 100, objectives: int = 5) -> Problem:
    """SynthTF: one of a few random team objectives each round. Its parts are the even and the odd items."""
    n = _checks.whole("n", n, 4)
    within("n² × objectives", n * n * _checks.whole("objectives", objectives, 1), MAX_NONZEROS)
    stars = np.concatenate([rng.choice(np.arange(parity, n, 2), 2, replace=False) for parity in (0, 1)])
    pool = [_random_team(rng, n, stars) for _ in range(int(objectives))]
    return Problem([pool[index] for index in rng.integers(len(pool), size=horizon)], parts=[j % 2 for j in range(n)])


def _random_team(rng: Rng, n: int, stars: Ints) -> WTP:
    skills = np.clip(rng.normal(60, 20, n), 0, 100)
    overlaps = np.triu(np.minimum(rng.normal(-20, 10, (n, n)), 0), 1)
    overlaps += overlaps.T
    skills[stars], overlaps[stars], overlaps[:, stars] = 100, 0, 0
    shrinkage = np.minimum(1, skills / np.maximum(-overlaps.sum(axis=1), 1e-300))
    return team_formation(skills, overlaps * np.minimum.outer(shrinkage, shrinkage))
