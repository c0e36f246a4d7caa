"""Adversaries, feedback wrappers and problem builders. Importing this registers the `osm/…` Gymnasium ids."""

from . import gym_ids  # noqa: F401
from .adaptive import Adaptive
from .bandit import BanditFeedback, FlatView
from .oblivious import Alternating, Drifting, Replay, Shifting, Static
from .predictions import LastRoundPredictions, NoisyPredictions, SuppliedPredictions
from .problems.coverage import concave_over_modular, weighted_coverage
from .problems.team_formation import team_formation
from .stochastic import Stochastic

__all__ = [
    "Adaptive",
    "Alternating",
    "BanditFeedback",
    "Drifting",
    "FlatView",
    "LastRoundPredictions",
    "NoisyPredictions",
    "Replay",
    "Shifting",
    "Static",
    "Stochastic",
    "SuppliedPredictions",
    "concave_over_modular",
    "team_formation",
    "weighted_coverage",
]
