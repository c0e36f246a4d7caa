"""Everything that a matroid offers, from its independence test alone."""

import math
from abc import abstractmethod
from functools import cached_property

import numpy as np

from .. import _checks
from .._arrays import Floats, Ints, Mask, Rng, Set, indicator
from ..errors import InputError
from ..limits import MAX_GENERAL_MATROID_ITEMS, within
from .base import Builder, Inequalities
from .general_projector import GeneralProjector
from .matroid import Matroid
from .min_norm import Corral


class GeneralMatroid(Matroid):
    """Subclasses define `_independent`, and may speed up `builder`, `_fill` and `_swap_round`."""

    _fully_described = False

    @abstractmethod
    def _independent(self, x: Set) -> bool: ...

    @property
    def rank(self) -> int:
        return int(self._first_base.sum())

    def builder(self) -> Builder:
        return _TestingBuilder(self)

    def sample(self, rng: Rng) -> Set:
        return self._greedy(rng.permutation(self._n))

    def union(self, copies: int) -> Matroid:
        from .union import UnionMatroid  # which is a general matroid itself

        return self if _checks.whole("copies", copies, 1) == 1 else UnionMatroid(self, int(copies))

    def __repr__(self) -> str:
        return f"{type(self).__name__}(n={self._n})"

    def _not_a_matroid(self, evidence: str) -> InputError:
        return InputError(f"{self!r} is not a matroid: {evidence}")

    @cached_property
    def _first_base(self) -> Set:
        return self._fill(np.arange(self._n))

    def _greedy(self, order: Ints) -> Set:
        """`_fill`, which for a matroid always ends at the same size."""
        base = self._fill(order)
        if np.count_nonzero(base) != np.count_nonzero(self._first_base):
            sets = f"{np.flatnonzero(base).tolist()} and {np.flatnonzero(self._first_base).tolist()}"
            raise self._not_a_matroid(f"{sets} are both maximal independent sets, but differ in size")
        return base

    def _best_base(self, weights: Floats) -> Set:
        return self._greedy(np.argsort(-weights, kind="stable"))

    def _is_feasible(self, x: Set, copies: int) -> bool:
        return self._independent(x) or (copies > 1 and self.union(copies)._is_feasible(x, 1))

    def _violation(self, x: Set) -> float:
        if (x & self._loops).any():
            return math.inf
        least = math.ceil(int(x.sum()) / max(self.rank, 1))
        return next((copies for copies in range(least, self._n) if not copies or self._is_feasible(x, copies)), self._n)

    @cached_property
    def _loops(self) -> Set:
        return (~self.builder().can_add(np.arange(self._n))).astype(np.int8)

    @cached_property
    def _components(self) -> Ints:
        """Items are connected when they share a circuit, and the circuits that one base closes show them all."""
        from scipy.sparse import coo_array, csgraph

        inside, outside = np.flatnonzero(self._first_base), np.flatnonzero(self._first_base == 0)
        pairs = [
            (item, other) for item in inside.tolist() for other in self._replacements(self._first_base, item, outside)
        ]
        ends = np.array(pairs, dtype=np.int32).reshape(-1, 2).T
        links = coo_array((np.ones(len(pairs)), tuple(ends)), shape=(self._n, self._n))
        return np.array(csgraph.connected_components(links, directed=False)[1], dtype=np.int64)

    def _replacements(self, base: Set, item: int, candidates: Ints) -> Ints:
        """Those of `candidates` that can take an item's place in a base."""
        rest = base.copy()
        rest[item] = 0
        return candidates[self._builder_from(rest).can_add(candidates)]

    def _builder_from(self, x: Set) -> Builder:
        builder = self.builder()
        for item in np.flatnonzero(x).tolist():
            builder.add(item)
        return builder

    def _projector(self) -> GeneralProjector:
        return GeneralProjector(self)

    @cached_property
    def _central_corral(self) -> Corral:
        within(f"the items of {self!r}, to project onto it", self._n, MAX_GENERAL_MATROID_ITEMS)
        corral = Corral(self._first_base)
        corral.project(np.zeros(self._n), self._greedy)
        return corral

    def _decompose(self, y: Floats) -> tuple[Floats, Set]:
        projector = self._projector()
        projector.euclidean(y)
        return projector.corral.mixture()

    def _swap_round(self, weights: Floats, bases: Set, rng: Rng) -> Set:
        merged, weight = bases[0].copy(), weights[0]
        for other_weight, other in zip(weights[1:], bases[1:].copy(), strict=True):
            weight += other_weight
            while (ours := np.flatnonzero(merged > other)).size:
                item = int(ours[0])
                partner = self._symmetric_partner(merged, other, item)
                if rng.random() * weight < other_weight:
                    merged[item], merged[partner] = 0, 1
                else:
                    other[item], other[partner] = 1, 0
        return np.array(merged)

    def _symmetric_partner(self, ours: Set, theirs: Set, item: int) -> int:
        for partner in self._replacements(ours, item, np.flatnonzero(theirs > ours)).tolist():
            exchanged = theirs.copy()
            exchanged[item], exchanged[partner] = 1, 0
            if self._independent(exchanged):
                return int(partner)
        bases = f"{np.flatnonzero(ours).tolist()} and {np.flatnonzero(theirs).tolist()}"
        raise self._not_a_matroid(f"the bases {bases} have no exchange for item {item}")

    def _inequalities(self) -> Inequalities:
        members = np.arange(self._components.max() + 1)[:, None] == self._components
        return Inequalities(members.astype(np.float64), (members @ self._first_base.astype(np.float64)))

    def _cuts(self, y: Floats) -> Inequalities | None:
        """What a projection takes off y is largest on the sets that y overfills the most."""
        order = np.argsort(self._projector().euclidean(y) - y, kind="stable")
        ranks = np.cumsum(self._greedy(order)[order])
        excess = np.cumsum(y[order]) - ranks
        closed = np.append(ranks[1:] > ranks[:-1], True)  # a set that misses an item of its span gives a weaker cut
        ends = np.flatnonzero((excess > 1e-6) & closed)
        if not ends.size:
            return None
        prefixes = np.array([indicator(order[: end + 1], self._n) for end in ends])
        return self._split(prefixes, y)

    def _split(self, sets: Set, y: Floats) -> Inequalities:
        """The rank inequalities of some sets. Subclasses may split them into stronger ones."""
        ranks = [self._fill(np.flatnonzero(members)).sum() for members in sets]
        return Inequalities(sets.astype(np.float64), np.array(ranks, dtype=np.float64))


class _TestingBuilder(Builder):
    def __init__(self, matroid: GeneralMatroid) -> None:
        self._matroid, self._x = matroid, np.zeros(matroid.n, np.int8)

    def can_add(self, items: Ints) -> Mask:
        allowed = np.empty(len(items), bool)
        for place, item in enumerate(items.tolist()):
            self._x[item] = 1
            allowed[place] = self._matroid._independent(self._x)
            self._x[item] = 0
        return allowed

    def add(self, item: int) -> None:
        self._x[item] = 1
