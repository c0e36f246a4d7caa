"""The union of copies of any matroid."""

from collections import deque
from collections.abc import Hashable

import numpy as np

from .._arrays import Ints, Mask, Set
from .base import Builder
from .general import GeneralMatroid


class UnionMatroid(GeneralMatroid):
    """The unions of `copies` independent sets of a matroid."""

    def __init__(self, matroid: GeneralMatroid, copies: int) -> None:
        super().__init__(matroid.n)
        self._matroid, self._copies = matroid, min(copies, matroid.n)

    def builder(self) -> "_Partitioner":
        return _Partitioner(self._matroid, self._copies)

    def __repr__(self) -> str:
        return f"{self._matroid!r}.union({self._copies})"

    def _content(self) -> Hashable:
        return self._matroid, self._copies

    def _independent(self, x: Set) -> bool:
        partitioner = self.builder()
        return all(partitioner.place(item) for item in np.flatnonzero(x).tolist())


class _Partitioner(Builder):
    """Edmonds' matroid partitioning: an item gets in by a shortest chain of items that take each other's places."""

    def __init__(self, matroid: GeneralMatroid, copies: int) -> None:
        self._matroid, self._sets = matroid, np.zeros((copies, matroid.n), np.int8)

    def can_add(self, items: Ints) -> Mask:
        return np.array([self._chain(item) is not None for item in items.tolist()], dtype=bool)

    def add(self, item: int) -> None:
        self.place(item)

    def place(self, item: int) -> bool:
        moves = self._chain(item)
        for moved, home in moves or ():
            self._sets[:, moved] = 0
            self._sets[home, moved] = 1
        if moves and len(moves) > 1 and not all(map(self._matroid._independent, self._sets)):
            raise self._matroid._not_a_matroid("a shortest chain of exchanges gave a dependent set")
        return moves is not None

    def _chain(self, item: int) -> list[tuple[int, int]] | None:
        """The moves (item, set) that make room, or None."""
        displaced_by: dict[int, tuple[int, int] | None] = {item: None}
        queue = deque([item])
        while queue:
            homeless = queue.popleft()
            homes = np.flatnonzero(self._sets[:, homeless] == 0).tolist()
            for home in homes:
                if self._fits(home, homeless):
                    moves = [(homeless, home)]
                    while move := displaced_by[moves[-1][0]]:
                        moves.append(move)
                    return moves
            for home in homes:
                for other in np.flatnonzero(self._sets[home]).tolist():
                    if other not in displaced_by and self._fits(home, homeless, other):
                        displaced_by[other] = homeless, home
                        queue.append(other)
        return None

    def _fits(self, home: int, item: int, instead_of: int | None = None) -> bool:
        x = self._sets[home].copy()
        x[item] = 1
        if instead_of is not None:
            x[instead_of] = 0
        return self._matroid._independent(x)
