"""What every matroid offers to the learners that move in its base polytope."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._arrays import Floats, Ints, Rng, Set
from ..errors import InputError
from .base import Constraint


class Projector(ABC):
    """Projection and rounding for one learner. It may start from its last answer, so learners never share one.

    Its methods trust their arguments, leave them unchanged and return new arrays.
    """

    @abstractmethod
    def euclidean(self, z: Floats) -> Floats:
        """The point of the base polytope nearest to z."""

    @abstractmethod
    def entropy(self, log_weights: Floats, gamma: float) -> tuple[Floats, Floats]:
        """Project z, given as ln(z + γ), under Σ (y + γ) ln(y + γ). Returns y and ln(y + γ).

        Inputs may be thousands apart. With γ = 0 the logarithm stays finite where y underflows, so that the weight
        can come back; only items that are in no base have −inf, in the answer and perhaps in the input.
        """

    @abstractmethod
    def round(self, y: Floats, rng: Rng) -> Set:
        """A random base with marginals y, negatively correlated."""


class Matroid(Constraint):
    """A matroid, with its base polytope."""

    @property
    @abstractmethod
    def rank(self) -> int: ...

    @property
    def centre(self) -> Floats:
        """The point of the base polytope with the least norm, which also has the most entropy."""
        return self._centre.copy()

    def best_base(self, weights: ArrayLike) -> Set:
        """The linear oracle: the heaviest base. Ties go to the lower index."""
        return self._best_base(_checks.vector("weights", weights, self._n))

    def project(self, z: ArrayLike) -> Floats:
        """The Euclidean projection onto the base polytope."""
        return self._projector().euclidean(_checks.vector("z", z, self._n))

    def project_entropy(self, z: ArrayLike, gamma: float = 0.0) -> Floats:
        """The projection onto the base polytope under the shifted entropy Σ (y + γ) ln(y + γ)."""
        shifted = _checks.vector("z", z, self._n) + _checks.number("gamma", gamma)
        _checks.require_all("(z + gamma)", shifted, shifted > 0, "positive")
        return self._projector().entropy(np.log(shifted), float(gamma))[0]

    def round(self, y: ArrayLike, rng: Rng) -> Set:
        """A random base that holds item j with probability y[j], the items negatively correlated."""
        return self._projector().round(self._in_polytope(y), rng)

    def decompose(self, y: ArrayLike) -> tuple[Floats, Set]:
        """Weights that sum to 1, and bases as the rows of a matrix, whose weighted sum is y."""
        return self._decompose(self._in_polytope(y))

    def swap_round(self, weights: ArrayLike, bases: Sequence[ArrayLike] | Set, rng: Rng) -> Set:
        """Merge bases into a random one whose marginals are their weighted mean, the items negatively correlated."""
        shares = _checks.non_negative("weights", weights, 1)
        rows = np.array([_checks.item_set(base, self._n) for base in bases], dtype=np.int8)
        if len(shares) != len(rows) or not shares.sum() > 0:
            raise InputError(f"swap rounding needs a weight for each of the {len(rows)} bases, not all of them zero")
        for place, base in enumerate(rows):
            if base.sum() != self.rank or not self._is_feasible(base, 1):
                raise InputError(f"bases[{place}] is not a base of {self!r}")
        return self._swap_round(shares / shares.sum(), rows, rng)

    @abstractmethod
    def union(self, copies: int) -> "Matroid":
        """The matroid of the unions of `copies` independent sets."""

    @abstractmethod
    def _projector(self) -> Projector: ...

    @abstractmethod
    def _decompose(self, y: Floats) -> tuple[Floats, Set]: ...

    @abstractmethod
    def _swap_round(self, weights: Floats, bases: Set, rng: Rng) -> Set: ...

    @property
    @abstractmethod
    def _components(self) -> Ints:
        """Each item's connected component, numbered from 0. All bases take equally many items of a component."""

    @cached_property
    def _centre(self) -> Floats:
        return self._projector().euclidean(np.zeros(self._n))

    def _best_base(self, weights: Floats) -> Set:
        return self._fill(np.argsort(-weights, kind="stable"))

    def _weight_bound(self, weights: Floats) -> float:
        return float(weights @ self._best_base(weights))

    def _in_polytope(self, y: ArrayLike) -> Floats:
        point = _checks.point(y, self._n)
        distance = np.abs(self._projector().euclidean(point) - point).max()
        if distance > 1e-5:
            raise InputError(f"y is {distance:.3g} outside the base polytope of {self!r}; project it first")
        return point
