"""The simulation loop."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import gymnasium
import numpy as np

from .. import _checks
from .._arrays import Floats, Set
from .._progress import Progress
from ..errors import InputError
from ..functions.base import SetFunction
from ..functions.min_of import MinOf, objectives_of
from ..limits import MAX_PLAY_CELLS, within
from .adversary import InfeasiblePlay, adversary_of, stream
from .bound import RegretBound
from .history import Recorder, Replayed
from .policy import Policy, Setting, require_fit


@dataclass(frozen=True, eq=False)
class Run:
    """One policy against one adversary under one seed. Arrays have an entry or a row for each round."""

    policy: str
    seed: int
    alpha: float  # the instance's own
    seconds: float
    rewards: Floats = field(repr=False)  # without any noise that the policy saw
    fractional_rewards: Floats = field(repr=False)  # the relaxation at the point rounded; else the reward again
    actions: Set = field(repr=False)
    objective_rewards: Floats | None = field(repr=False)  # in robust rounds; NaN where a round has fewer objectives
    functions: Sequence[SetFunction] = field(repr=False)
    _rounding_alpha: float = field(repr=False)  # the share of the relaxation that one rounding is sure of
    _bound: RegretBound | None = field(repr=False)


def begin(env: gymnasium.Env[Any, Any], policy: Policy, seed: int) -> tuple[Setting, Any]:
    """Reset both sides, refusing a pair that does not fit. Returns the setting and the first observation."""
    adversary = adversary_of(env)
    within("rounds × items", adversary.horizon * adversary.constraint.n, MAX_PLAY_CELLS)
    if not isinstance(env.observation_space, gymnasium.spaces.Dict):
        raise InputError("a policy needs the adversary's own observations, not a flat view of them")
    observation, _ = env.reset(seed=seed)
    setting: Setting = env.get_wrapper_attr("setting")
    require_fit(policy, setting)
    policy.reset(setting, stream(seed, "policy"))
    return setting, observation


def simulate(env: gymnasium.Env[Any, Any], policy: Policy, seed: int = 0, *, progress: bool = False) -> Run:
    """Play every round. The seed fixes the run, and the adversary's draws do not depend on the policy's."""
    seed = _checks.whole("seed", seed)
    setting, observation = begin(env, policy, seed)
    adversary, horizon = adversary_of(env), setting.horizon
    rewards, fractional_rewards = np.empty(horizon), np.empty(horizon)
    actions = np.empty((horizon, setting.constraint.n), np.int8)
    by_objective = np.empty((horizon, 0))
    recorder, alpha = Recorder(adversary), 1.0

    started = time.perf_counter()
    with Progress("rounds", horizon, shown=progress) as bar:
        for t in range(horizon):
            action = policy.act(observation)
            try:
                observation, seen_reward, terminated, truncated, _ = env.step(action)
            except InfeasiblePlay as error:
                raise InfeasiblePlay(f"policy {policy!r}: {error}") from None
            if (terminated or truncated) and t + 1 < horizon:
                raise InputError(f"a wrapper ended the run after {t + 1} of {horizon} rounds; shorten the horizon")
            function, play, reward = adversary._last
            actions[t], rewards[t] = play, reward
            point = policy.fractional_play
            fractional_rewards[t] = (
                reward if point is None or not function.has_relaxation else function.relaxation(point)
            )
            if type(function) is MinOf or by_objective.size:
                by_objective = _with_row(
                    by_objective, t, [own._value(play) for own in objectives_of(function)], rewards
                )
            alpha = min(alpha, function.alpha)
            recorder.add(function)
            try:
                policy.update(play, float(seen_reward), observation)
            except KeyError as error:
                if setting.bandit and error.args == ("function",):
                    raise InputError(f"{policy!r} read the round's function, which bandit feedback hides") from None
                raise
            if progress:
                bar.advance()
    seconds = time.perf_counter() - started

    return Run(
        policy=repr(policy),
        seed=seed,
        alpha=alpha if setting.copies == 1 else 1 - math.exp(-setting.copies),
        seconds=seconds,
        rewards=rewards,
        fractional_rewards=fractional_rewards,
        actions=actions,
        objective_rewards=by_objective if by_objective.size else None,
        functions=recorder.functions or Replayed(adversary, seed, actions, rewards),
        _rounding_alpha=0.0 if setting.robust or by_objective.size else alpha,
        _bound=policy._regret_bound(),
    )


def _with_row(table: Floats, row: int, values: list[float], rewards: Floats) -> Floats:
    if not table.size:
        table = rewards[:, None].copy()  # the rounds so far had one objective each
    if len(values) > table.shape[1]:
        table = np.pad(table, ((0, 0), (0, len(values) - table.shape[1])), constant_values=np.nan)
    table[row, : len(values)] = values
    return table
