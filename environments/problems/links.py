"""Choosing the edges of a network, as a spanning tree under a graphic constraint."""

from typing import Any

from osm_sim import _checks
from osm_sim._arrays import Rng
from osm_sim.functions.wtp import WTP
from osm_sim.harness.problem import Problem
from osm_sim.harness.registry import register_problem
from osm_sim.limits import MAX_NONZEROS, within

from .graphs import load_graph


@register_problem("links")
def links(rng: Rng, horizon: int, graph: Any = "karate", demand: float = 2.0, top: int | None = None) -> Problem:
    """The items are a graph's edges, each up in a round with a reliability of its own, drawn once.

    A node earns 1 for each chosen edge at it that is up, to at most `demand`; the reward is the mean over nodes.
    """
    import networkx

    network = networkx.Graph(load_graph(graph, top))
    edges, demand = list(network.edges), _checks.positive("demand", demand)
    within("rounds × edges", horizon * len(edges), MAX_NONZEROS)
    incidence = abs(networkx.incidence_matrix(network, edgelist=edges))
    reliability = rng.random(len(edges))

    def draw(rng: Rng) -> WTP:
        return WTP(incidence.multiply(rng.random(len(edges)) < reliability), demand, 1 / len(network))

    return Problem([draw(rng) for _ in range(horizon)], draw, [f"{tail}–{head}" for tail, head in edges], edges=edges)
