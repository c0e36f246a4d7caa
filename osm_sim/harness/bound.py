"""The regret bound of optimistic mirror ascent, from what a learner saw."""

from dataclasses import dataclass

import numpy as np

from .._arrays import Floats


@dataclass(frozen=True, eq=False)
class RegretBound:
    """Fractional regret after t rounds is at most (radius + 2 · lipschitz · P) / steps[t] + Σ penalties[:t + 1].

    P is the comparator's path length. With a fixed step η, the penalties sum to η · E_t / (2ρ).
    """

    radius: float
    lipschitz: float
    steps: Floats
    penalties: Floats
    errors: Floats  # ‖g_t − p_t‖²_*, which sum to E_t

    def curve(self, path_length: float) -> Floats:
        distance = self.radius + (2 * self.lipschitz * path_length if path_length > 0 else 0.0)
        if not np.isfinite(distance):
            return np.full(len(self.steps), np.inf)
        return distance / self.steps + np.cumsum(self.penalties)
