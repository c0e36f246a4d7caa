"""Influence maximization: a round's function is the share of nodes that a set reaches in one cascade."""

from typing import Any

import numpy as np

from osm_sim import _checks
from osm_sim._arrays import Floats, Rng
from osm_sim.functions.wtp import WTP
from osm_sim.harness.problem import Problem
from osm_sim.harness.registry import register_problem
from osm_sim.limits import MAX_NONZEROS, MAX_PLAY_CELLS, within
from osm_sim.readers.numbering import Declared
from osm_sim.readers.sequences import read_cascades
from osm_sim.readers.text import FilePath

from .graphs import by_degree, load_graph
from .reachability import share_reached

_MOST_BY_DEFAULT = 10_000  # they are all kept; for more, the stochastic adversary draws fresh ones and keeps none


class _Cascades:
    """Draws live-edge graphs. An edge is live when its number falls in [low, high)."""

    def __init__(self, graph: Any, model: str, probability: float | str | None) -> None:
        index = {node: place for place, node in enumerate(graph)}
        arcs = [(index[tail], index[head], data.get("weight", 1.0)) for tail, head, data in graph.edges(data=True)]
        if not graph.is_directed():
            arcs += [(head, tail, weight) for tail, head, weight in arcs]
        arcs = sorted((arc for arc in arcs if arc[0] != arc[1]), key=lambda arc: (arc[1], arc[0]))
        table = _checks.numbers("the edges' weights", arcs).reshape(-1, 3)
        self._n, self._shared = len(index), model == "linear-threshold"
        self._tails, self._heads = table[:, 0].astype(np.int64), table[:, 1].astype(np.int64)
        chances = self._chances(probability, table[:, 2])
        self._low, self._high = np.zeros(len(chances)), chances
        if self._shared:  # the edges into a node share one number, so at most one of them is live
            chances = chances / np.maximum(np.bincount(self._heads, chances), 1.0)[self._heads]
            before = np.cumsum(chances) - chances
            self._low = before - before[np.searchsorted(self._heads, self._heads)]
            self._high = self._low + chances

    def _chances(self, probability: float | str | None, weights: Floats) -> Floats:
        if not isinstance(probability, str):
            default = 1.0 if self._shared else 0.1
            return np.full(
                len(weights), _checks.number("probability", default if probability is None else probability, 0, 1)
            )
        if _checks.choice("probability", probability, ("weight", "in-degree")) == "in-degree":
            return 1.0 / np.bincount(self._heads)[self._heads]
        most = np.inf if self._shared else 1.0
        _checks.require_all("the edges' weights", weights, (weights >= 0) & (weights <= most), "probabilities")
        return weights

    def __call__(self, rng: Rng) -> WTP:
        if self._shared:
            numbers = rng.random(self._n)[self._heads]
            live = (numbers >= self._low) & (numbers < self._high)
        else:
            live = rng.random(len(self._high)) < self._high
        return share_reached(self._n, self._tails[live], self._heads[live])


@register_problem("influence")
def influence(
    rng: Rng,
    horizon: int,
    graph: Any = "karate",
    probability: float | str | None = None,
    model: str = "independent-cascade",
    cascades: int | None = None,
    top: int | None = None,
    directed: bool | None = None,
) -> Problem:
    """Influence on a graph ("karate", "karate-directed" or a file), by "independent-cascade" or "linear-threshold".

    `directed` overrules a file.
    `probability` is every edge's (0.1 by default), "weight" or "in-degree". Under the linear threshold model the
    chances into a node are scaled down to a sum of 1 where they exceed it, and default to 1 / in-degree. There are
    `cascades` functions, by default one a round up to 10,000. The parts alternate down the degree order.
    """
    network = load_graph(graph, top, directed)
    draw = _Cascades(network, _checks.choice("model", model, ("independent-cascade", "linear-threshold")), probability)
    count = min(horizon, _MOST_BY_DEFAULT) if cascades is None else _checks.whole("cascades", cascades, 1)
    within("rounds × items", horizon * len(network), MAX_PLAY_CELLS)
    within("cascades × items", count * len(network), MAX_NONZEROS)
    part_of = {node: place % 2 for place, node in enumerate(by_degree(network))}
    return Problem([draw(rng) for _ in range(count)], draw, list(network), [part_of[node] for node in network])


@register_problem("cascades")
def _recorded(file: FilePath, items: Declared = None, rounds: Declared = None) -> Problem:
    """Influence over recorded cascades: a table of round, source and target."""
    edges, labels = read_cascades(file, items=items, rounds=rounds)
    return Problem([share_reached(len(labels), own[:, 0].copy(), own[:, 1].copy()) for own in edges], labels=labels)
