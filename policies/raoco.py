"""RAOCO: a convex learner on the relaxation, and a rounding of its point.

Si Salem, Özcan, Nikolaou, Terzi and Ioannidis, "Online Submodular Maximization via Online Convex Optimization", 2024.
With no `eta`, each learner tunes its own step.
"""

import math
from abc import abstractmethod

from osm_sim import _checks
from osm_sim._arrays import Floats, Rng, Set
from osm_sim.constraints.matroid import Matroid
from osm_sim.functions.prediction import gradient_of
from osm_sim.harness.bound import RegretBound
from osm_sim.harness.policy import Observation, Policy, Setting
from osm_sim.harness.registry import register_policy

from .oco.geometry import Entropy, EntropyThenEuclidean, Euclidean
from .oco.learner import Learner
from .oco.mirror_ascent import MirrorAscent
from .oco.regularized_leader import RegularizedLeader


class RAOCO(Policy):
    """Play round(y), then give the learner the supergradient at y. α-regret is at most α times the learner's."""

    needs = ("full-information", "relaxation", "matroid")
    optimistic = False

    def __init__(self, eta: float | None = None) -> None:
        self.eta = _checks.optional_positive("eta", eta)

    @abstractmethod
    def make_learner(self, matroid: Matroid, horizon: int) -> Learner: ...

    def reset(self, setting: Setting, rng: Rng) -> None:
        super().reset(setting, rng)
        assert isinstance(setting.constraint, Matroid)
        self._learner = self.make_learner(setting.constraint, setting.horizon)

    def propose(self, observation: Observation) -> Floats:
        prediction = observation.get("prediction") if self.optimistic else None
        self._y = self._learner.propose(None if prediction is None else gradient_of(prediction, self._learner.anchor))
        return self._y

    def act(self, observation: Observation) -> Set:
        self.fractional_play = self.propose(observation)
        return self._learner.geometry.projector.round(self._y, self.rng)

    def update(self, action: Set, reward: float, observation: Observation) -> None:
        self._learner.learn(observation["function"]._supergradient(self._y))

    def _regret_bound(self) -> RegretBound | None:
        return self._learner.bound()


@register_policy("raoco-oga")
class GradientAscent(RAOCO):
    """Online gradient ascent, y ← Π(y + ηg): O(√T) static and O(√(PT)) dynamic α-regret."""

    color = "#0072B2"

    def make_learner(self, matroid: Matroid, horizon: int) -> Learner:
        return MirrorAscent(Euclidean(matroid), self.eta, keep_record=True)


@register_policy("raoco-oma")
class EntropicAscent(RAOCO):
    """Online mirror ascent, y ← Π((y + γ) e^(ηg) − γ). With γ = 0 its dynamic regret is linear."""

    color = "#D55E00"

    def __init__(self, eta: float | None = None, gamma: float = 0.0, projection: str = "entropy") -> None:
        super().__init__(eta)
        self.gamma = _checks.number("gamma", gamma)
        self.projection = _checks.choice("projection", projection, ("entropy", "euclidean"))

    def make_learner(self, matroid: Matroid, horizon: int) -> Learner:
        geometry = Entropy if self.projection == "entropy" else EntropyThenEuclidean
        return MirrorAscent(geometry(matroid, self.gamma), self.eta, keep_record=True)


@register_policy("fixed-share")
class FixedShare(RAOCO):
    """Mirror ascent with γ > 0, so that no item's weight is ever far from coming back. γ defaults to r / (n√T)."""

    color = "#009E73"

    def __init__(self, eta: float | None = None, gamma: float | None = None) -> None:
        super().__init__(eta)
        self.gamma = _checks.optional_positive("gamma", gamma)

    def make_learner(self, matroid: Matroid, horizon: int) -> Learner:
        return MirrorAscent(Entropy(matroid, self.gamma or default_share(matroid, horizon)), self.eta, keep_record=True)


@register_policy("raoco-ftrl")
class FollowTheRegularizedLeader(RAOCO):
    """y = argmax η (Σ g) · y − Φ(y). Steady when rewards are stationary, slow after a shift."""

    color = "#CC79A7"

    def __init__(self, eta: float | None = None, regularizer: str = "euclidean", gamma: float = 0.0) -> None:
        super().__init__(eta)
        self.regularizer = _checks.choice("regularizer", regularizer, ("euclidean", "entropy"))
        self.gamma = _checks.number("gamma", gamma)

    def make_learner(self, matroid: Matroid, horizon: int) -> Learner:
        geometry = Euclidean(matroid) if self.regularizer == "euclidean" else Entropy(matroid, self.gamma)
        return RegularizedLeader(geometry, self.eta, keep_record=True)


@register_policy("optimistic-oga")
class OptimisticGradientAscent(GradientAscent):
    """Gradient ascent that plays one step ahead along the prediction. Regret grows with the prediction error."""

    color = "#E69F00"
    optimistic = True


@register_policy("optimistic-oma")
class OptimisticEntropicAscent(EntropicAscent):
    """Mirror ascent that plays one step ahead along the prediction."""

    color = "#882255"
    optimistic = True


def default_share(matroid: Matroid, horizon: int) -> float:
    return max(matroid.rank, 1) / (matroid.n * math.sqrt(horizon))
