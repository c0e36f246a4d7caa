"""Wrappers that add observation["prediction"], which is always about the round that is played next."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from typing import Any

import gymnasium
import numpy as np
from gymnasium import spaces
from numpy.typing import ArrayLike

from osm_sim import _checks
from osm_sim._arrays import Floats
from osm_sim.constraints.base import Constraint
from osm_sim.constraints.matroid import Matroid
from osm_sim.errors import InputError
from osm_sim.functions.base import SetFunction, on_items
from osm_sim.functions.prediction import Perturbed, gradient_of
from osm_sim.harness.registry import predictors
from osm_sim.harness.spaces import Functions
from osm_sim.readers.item_tables import read_features
from osm_sim.readers.text import FilePath

from .wrapper import AdversaryWrapper


def as_vector(prediction: SetFunction | Floats, constraint: Constraint) -> Floats:
    """For bandit feedback, where no observation may hold a function: its gradient at the constraint's centre."""
    return gradient_of(prediction, constraint._centre if isinstance(constraint, Matroid) else np.zeros(constraint.n))


class _Predictions(AdversaryWrapper):
    def __init__(self, env: gymnasium.Env[Any, Any], **arguments: Any) -> None:
        super().__init__(env, **arguments)
        self._n = self._adversary.constraint.n
        self._bandit = self.setting.bandit
        inner: Any = env.observation_space
        self.observation_space = spaces.Dict({**inner.spaces, "prediction": Functions(self._n, or_vectors=True)})

    def _observation(self, observation: Any) -> Any:
        prediction = self._predict(observation["round"])
        if self._bandit:
            prediction = as_vector(prediction, self._adversary.constraint)
        return {**observation, "prediction": prediction}

    @abstractmethod
    def _predict(self, t: int) -> SetFunction | Floats: ...


@predictors.register("noisy")
class NoisyPredictions(_Predictions):
    """The coming function, its supergradients off by Gaussian noise of deviation `noise`, drawn once a round."""

    def __init__(self, env: gymnasium.Env[Any, Any], noise: float = 0.0) -> None:
        super().__init__(env, noise=noise)
        self.noise = _checks.number("noise", noise)

    def _predict(self, t: int) -> SetFunction:
        return Perturbed(self._adversary._coming, self._rng.normal(0.0, self.noise, self._n))


@predictors.register("last-round")
class LastRoundPredictions(_Predictions):
    """Predicts that the round just played comes again."""

    def __init__(self, env: gymnasium.Env[Any, Any]) -> None:
        super().__init__(env)

    def _predict(self, t: int) -> SetFunction:
        return self._adversary._last[0]


class SuppliedPredictions(_Predictions):
    """Your own predictions, vectors or set functions: one for each round, or a callable of the round from 0."""

    def __init__(
        self,
        env: gymnasium.Env[Any, Any],
        predictions: Sequence[SetFunction | ArrayLike] | Floats | Callable[[int], SetFunction | ArrayLike],
    ) -> None:
        super().__init__(env, predictions=predictions)
        horizon = self._adversary.horizon
        if isinstance(predictions, SetFunction) or not (callable(predictions) or hasattr(predictions, "__len__")):
            raise InputError("predictions must be a list with an entry a round, or a callable of the round")
        if not callable(predictions):
            if len(predictions) < horizon:
                raise InputError(f"there are {len(predictions)} predictions for {horizon} rounds")
            predictions = [self._checked(t, predictions[t]) for t in range(horizon)]
        self._predictions = predictions

    def _predict(self, t: int) -> SetFunction | Floats:
        if t == self._adversary.horizon:
            return np.zeros(self._n)
        return self._checked(t, self._predictions(t) if callable(self._predictions) else self._predictions[t])

    def _checked(self, t: int, prediction: Any) -> SetFunction | Floats:
        name = f"the prediction of round {t + 1}"
        if isinstance(prediction, SetFunction):
            return on_items(name, prediction, self._n)
        return _checks.vector(name, prediction, self._n).copy()


@predictors.register("file")
def _from_file(env: gymnasium.Env[Any, Any], file: FilePath, header: bool | None = None) -> SuppliedPredictions:
    """Your own vectors: a table with a row for each round and a column for each item."""
    return SuppliedPredictions(env, read_features(file, header=header).to_numpy())
