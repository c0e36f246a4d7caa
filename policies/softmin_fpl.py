"""Soft-min follow the perturbed leader: Anari, Haghtalab, Naor, Pokutta, Singh and Torrico, 2019."""

import numpy as np

from osm_sim import _checks
from osm_sim._arrays import Floats, Rng, Set, softmax
from osm_sim.constraints.matroid import Matroid
from osm_sim.functions.min_of import objectives_of
from osm_sim.harness.policy import Observation, Policy, Setting
from osm_sim.harness.registry import register_policy

_RELATIVE_SHARPNESS = 500.0
_VALUE_SAMPLES = 8  # for each one of a gradient


@register_policy("softmin-fpl")
class SoftminFPL(Policy):
    """Online continuous greedy on the soft minimum of a round's objectives; plays a union of l = `copies` sets.

    Each copy takes `steps` steps, each with a perturbed leader of its own. It earns 1 − e^(−l) of the best single
    set, less O(√T). `sharpness` defaults to 500 over the largest value seen, and 0 maximizes the mean objective.
    Perturbations lie in [0, 1/`eta`], by default the root of a step's summed squared gradients; `fresh` redraws
    them every round, against adaptive adversaries. `samples` serves extensions with no closed form.
    """

    color = "#117733"
    needs = ("full-information", "matroid")

    def __init__(
        self,
        steps: int = 4,
        sharpness: float | None = None,
        eta: float | None = None,
        fresh: bool = False,
        samples: int = 4,
    ) -> None:
        self.steps, self.samples = _checks.whole("steps", steps, 1), _checks.whole("samples", samples, 1)
        self.sharpness = None if sharpness is None else _checks.number("sharpness", sharpness)
        self.eta, self.fresh = _checks.optional_positive("eta", eta), _checks.flag("fresh", fresh)

    def reset(self, setting: Setting, rng: Rng) -> None:
        super().reset(setting, rng)
        assert isinstance(setting.constraint, Matroid)
        self._matroid = setting.constraint
        self._totals = np.zeros((min(setting.copies, self._matroid.n) * self.steps, self._matroid.n))
        self._squares = np.zeros(len(self._totals))
        self._perturbation = rng.random(self._matroid.n)
        self._largest_value = 0.0

    def act(self, observation: Observation) -> Set:
        if self.fresh:
            self._perturbation = self.rng.random(self._matroid.n)
        reach = np.full(len(self._totals), 1 / self.eta) if self.eta else np.sqrt(self._squares)
        scores = self._totals + np.where(reach > 0, reach, 1.0)[:, None] * self._perturbation
        bases = np.array([self._matroid._best_base(own) for own in scores])
        # y ← y + δ (1 − y) z, step after step.
        self._points = np.zeros_like(self._totals)
        self._points[1:] = 1 - np.cumprod(1 - bases[:-1] / self.steps, axis=0)
        shares = np.full(self.steps, 1 / self.steps)
        copies = bases.reshape(-1, self.steps, self._matroid.n)
        return np.max([self._matroid._swap_round(shares, own, self.rng) for own in copies], axis=0)

    def update(self, action: Set, reward: float, observation: Observation) -> None:
        objectives = objectives_of(observation["function"])
        values = np.empty((len(self._points), len(objectives)))
        gradients = np.empty((*values.shape, self._matroid.n))
        for index, objective in enumerate(objectives):
            sampled = not objective._has_closed_form
            for step, y in enumerate(self._points):
                values[step, index], gradients[step, index] = objective._multilinear(y, self.rng, self.samples, True)
                if sampled:  # noise in a value biases the soft minimum, and a value costs far less than a gradient
                    values[step, index] = objective._multilinear(y, self.rng, _VALUE_SAMPLES * self.samples, False)[0]
        gains = (1 - self._points) * np.einsum("si,sij->sj", self._soft_minimum(values), gradients)
        self._totals += gains
        self._squares += np.abs(gains).max(axis=1) ** 2

    def _soft_minimum(self, values: Floats) -> Floats:
        self._largest_value = max(self._largest_value, float(values.max()))
        sharpness = _RELATIVE_SHARPNESS / (self._largest_value or 1.0) if self.sharpness is None else self.sharpness
        with np.errstate(over="ignore"):  # to −inf, whose weight is rightly 0
            return softmax(-sharpness * (values - values.min(axis=1, keepdims=True)))
