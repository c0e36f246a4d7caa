"""The graph that a problem's `graph` parameter stands for."""

from typing import Any

from osm_sim import _checks
from osm_sim.errors import InputError
from osm_sim.readers.graphs import read_graph


def load_graph(graph: Any, top: int | None = None, directed: bool | None = None) -> Any:
    """From a name below, a file or a networkx graph; with `top`, only that many nodes of highest (out-)degree.

    In "karate-directed" each friendship runs from the lower number to the higher, as in Si Salem et al.'s cascades.
    """
    import networkx

    if graph in ("karate", "karate-directed"):
        club = networkx.karate_club_graph()
        graph = club if graph == "karate" else club.to_directed()
        graph.remove_edges_from([(tail, head) for tail, head in graph.edges if tail > head and graph.is_directed()])
    elif not isinstance(graph, networkx.Graph):
        graph = read_graph(graph, directed=None if directed is None else _checks.flag("directed", directed))
    if top is None:
        return graph
    if _checks.whole("top", top, 1) > len(graph):
        raise InputError(f"top is {top}, but the graph has only {len(graph)} nodes")
    kept, part = set(by_degree(graph, graph.is_directed())[: int(top)]), type(graph)()
    # Built by hand, because the order of a subgraph view's nodes changes from process to process.
    part.add_nodes_from(node for node in graph if node in kept)
    part.add_edges_from(edge for edge in graph.edges(data=True) if edge[0] in kept and edge[1] in kept)
    return part


def by_degree(graph: Any, outward: bool = False) -> list[Any]:
    """The nodes from the highest degree (or out-degree) down, ties in the graph's order."""
    degrees = graph.out_degree if outward else graph.degree
    return sorted(graph, key=lambda node: -degrees[node])
