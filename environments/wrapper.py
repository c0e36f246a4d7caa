"""What the wrappers that change an adversary's observations share."""

from abc import ABC, abstractmethod
from typing import Any

import gymnasium
from gymnasium.utils import RecordConstructorArgs

from osm_sim._arrays import Rng
from osm_sim.harness.adversary import Owner, adversary_of, stream
from osm_sim.harness.policy import Setting


class AdversaryWrapper(gymnasium.Wrapper[Any, Any, Any, Any], RecordConstructorArgs, ABC):
    """Draws any noise from a stream of its own, so that the adversary's sequence stays as it was."""

    _stream: Owner = "prediction noise"

    def __init__(self, env: gymnasium.Env[Any, Any], **arguments: Any) -> None:
        RecordConstructorArgs.__init__(self, _disable_deepcopy=True, **arguments)
        self._adversary = adversary_of(env)
        gymnasium.Wrapper.__init__(self, env)
        self._rng: Rng = stream(None, self._stream)

    @property
    def setting(self) -> Setting:
        setting: Setting = self.env.get_wrapper_attr("setting")
        return setting

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Any, dict[str, Any]]:
        observation, info = self.env.reset(seed=seed, options=options)
        if seed is not None:
            self._rng = stream(seed, self._stream)
        return self._observation(observation), info

    def step(self, action: Any) -> tuple[Any, Any, bool, bool, dict[str, Any]]:
        observation, reward, terminated, truncated, info = self.env.step(action)
        return self._observation(observation), self._reward(reward), terminated, truncated, info

    @abstractmethod
    def _observation(self, observation: Any) -> Any: ...

    def _reward(self, reward: Any) -> Any:
        return reward
