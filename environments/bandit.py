"""Bandit feedback, and a view of it in plain arrays for reinforcement-learning agents."""

from dataclasses import replace
from typing import Any

import gymnasium
import numpy as np
from gymnasium import spaces

from osm_sim import _checks
from osm_sim.harness.policy import Setting
from osm_sim.harness.registry import feedbacks

from .predictions import as_vector
from .wrapper import AdversaryWrapper


@feedbacks.register("bandit")
class BanditFeedback(AdversaryWrapper):
    """Reveals the reward, plus Gaussian noise of deviation `noise`, and never the function."""

    _stream = "reward noise"

    def __init__(self, env: gymnasium.Env[Any, Any], noise: float = 0.0) -> None:
        super().__init__(env, noise=noise)
        self.noise = _checks.number("noise", noise)
        inner: Any = env.observation_space
        self.observation_space = spaces.Dict({key: space for key, space in inner.spaces.items() if key != "function"})

    @property
    def setting(self) -> Setting:
        return replace(super().setting, bandit=True)

    def _observation(self, observation: Any) -> Any:
        observation.pop("function", None)  # it is a new dictionary each round
        if "prediction" in observation:
            observation["prediction"] = as_vector(observation["prediction"], self._adversary.constraint)
        return observation

    def _reward(self, reward: Any) -> Any:
        return reward + self.noise * self._rng.standard_normal() if self.noise else reward


class FlatView(AdversaryWrapper):
    """Boxes for observations and actions, as ordinary agents expect.

    An action scores each item in [−1, 1], and the play takes the items that fit, the highest first. An observation
    is the share of the horizon played, the last play (n entries), and any prediction (n more).
    """

    def __init__(self, env: gymnasium.Env[Any, Any]) -> None:
        super().__init__(env)
        constraint, copies = self._adversary.constraint, self._adversary.copies
        self._playable = constraint.union(copies) if copies > 1 and hasattr(constraint, "union") else constraint
        inner: Any = env.observation_space
        predicted = constraint.n if "prediction" in inner.spaces else 0
        self._largest = float(np.finfo(np.float32).max) / 2
        high = np.concatenate([np.ones(1 + constraint.n), np.full(predicted, self._largest)]).astype(np.float32)
        self.observation_space = spaces.Box(np.where(high > 1, -high, 0 * high), high)
        self.action_space = spaces.Box(-1.0, 1.0, (constraint.n,))

    def step(self, action: Any) -> tuple[Any, Any, bool, bool, dict[str, Any]]:
        scores = _checks.vector("the action", action, self._playable.n)
        return super().step(self._playable._fill(np.argsort(-scores, kind="stable")))

    def _observation(self, observation: Any) -> Any:
        pieces: list[Any] = [[observation["round"] / self._adversary.horizon], self._adversary._last[1]]
        if "prediction" in observation:
            prediction = as_vector(observation["prediction"], self._adversary.constraint)
            pieces.append(np.clip(prediction, -self._largest, self._largest))
        return np.concatenate(pieces).astype(np.float32)
