"""Gymnasium ids. Every argument has a default, so `gymnasium.make` alone gives SynthWC at rank 5 for 50 rounds."""

from collections.abc import Sequence
from typing import Any

import gymnasium
import numpy as np

from osm_sim.constraints.base import Constraint
from osm_sim.constraints.partition import UniformMatroid
from osm_sim.functions.base import SetFunction, same_items
from osm_sim.functions.sums import mean

from .adaptive import Adaptive
from .bandit import BanditFeedback
from .oblivious import Alternating, Drifting, Shifting, Static
from .problems.coverage import synth_wc
from .stochastic import Stochastic

_ADVERSARIES = {own.__name__: own for own in (Adaptive, Alternating, Drifting, Shifting, Stochastic)}


def _default_constraint(functions: Any) -> Constraint:
    n = (functions(np.random.default_rng(0)) if callable(functions) else same_items("functions", functions)[0]).n
    return UniformMatroid(n, min(5, n))


def _default_functions() -> Sequence[SetFunction]:
    return synth_wc(np.random.default_rng(0)).functions


def make_adversary(
    name: str, functions: Any = None, constraint: Constraint | None = None, horizon: int = 50, **options: Any
) -> gymnasium.Env[Any, Any]:
    functions = _default_functions() if functions is None else functions
    return _ADVERSARIES[name](functions, constraint or _default_constraint(functions), horizon, **options)


def make_static(
    function: SetFunction | None = None, constraint: Constraint | None = None, horizon: int = 50, copies: int = 1
) -> Static:
    function = mean(_default_functions()) if function is None else function
    return Static(function, constraint or _default_constraint([function]), horizon, copies=copies)


def make_bandit(adversary: Any = None, noise: float = 0.0, **options: Any) -> BanditFeedback:
    return BanditFeedback(make_static(**options) if adversary is None else adversary, noise)


gymnasium.register("osm/Static-v0", f"{__name__}:make_static")
gymnasium.register("osm/Bandit-v0", f"{__name__}:make_bandit")
gymnasium.register("osm/ItemSelection-v0", f"{__package__}:ItemSelection")
for _name in _ADVERSARIES:
    gymnasium.register(f"osm/{_name}-v0", f"{__name__}:make_adversary", kwargs={"name": _name})
