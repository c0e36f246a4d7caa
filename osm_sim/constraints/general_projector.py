"""Projection and rounding on any matroid, through its greedy oracle."""

import copy
from typing import TYPE_CHECKING

import numpy as np

from .._arrays import Floats, Ints, Mask, Rng, Set
from . import partition_kernels
from .matroid import Projector

if TYPE_CHECKING:
    from .general import GeneralMatroid


class GeneralProjector(Projector):
    def __init__(self, matroid: "GeneralMatroid") -> None:
        self._matroid = matroid
        self.corral = copy.deepcopy(matroid._central_corral)  # learners start at the centre

    def euclidean(self, z: Floats) -> Floats:
        return self.corral.project(z, self._matroid._greedy)

    def entropy(self, log_weights: Floats, gamma: float) -> tuple[Floats, Floats]:
        """The decomposition algorithm for separable objectives (Fujishige; Groenevelt).

        Solve as if ordered blocks were the parts of a partition matroid. If that point is outside the polytope, the
        set that it overfills the most in a block is tight in the answer, and becomes a block ahead of the rest.
        """
        blocks = self._matroid._components
        while True:
            order = np.argsort(blocks, kind="stable")
            sizes = np.bincount(blocks)
            ranks = np.bincount(blocks, self._matroid._greedy(order)).astype(np.int64)
            layout = order, np.append(0, np.cumsum(sizes)), ranks
            y, logs = partition_kernels.project_entropy(*layout, log_weights, gamma)
            behind = self._behind_the_fullest_set(y, blocks, layout[1][:-1])
            if not behind.any():
                return y, logs
            blocks = np.unique(2 * blocks + behind, return_inverse=True)[1]

    def _behind_the_fullest_set(self, y: Floats, blocks: Ints, starts: Ints) -> Mask:
        """The projection ranks the items; exact ranks then pick the set, so that its rounding error splits nothing."""
        nearest = self.euclidean(y - 3.0 * blocks)  # the offsets keep every block tight
        order = np.lexsort((nearest - y, blocks))
        excess, places, own = np.cumsum((y - self._matroid._greedy(order))[order]), np.arange(len(y)), blocks[order]
        most = np.maximum.reduceat(excess, starts)[own]
        # The largest such set takes in all that it spans, so no later block is left with items that it cannot hold.
        ends = np.maximum.reduceat(np.where((excess >= most - 1e-10) | (most <= 1e-8), places, 0), starts)
        behind = np.empty(len(y), bool)
        behind[order] = places > ends[own]
        return behind

    def round(self, y: Floats, rng: Rng) -> Set:
        if np.abs(y - self.corral.point).max() > 1e-7:
            self.euclidean(y)
        return self._matroid._swap_round(*self.corral.mixture(), rng)
