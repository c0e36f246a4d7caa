"""Graphs: edge lists (SNAP, KONECT, CSV), Matrix Market and GraphML."""

import io
import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from .. import _checks
from ..errors import InputError
from .columns import labels
from .table import Table, parse_table
from .text import FilePath, read_text

ENDS = {
    "source": (
        "source",
        "from",
        "src",
        "FromNodeId",
        "source id",
        "from id",
        "from node",
        "node1",
        "tail",
        "start",
        "u",
        "follower",
        "sender",
    ),
    "target": (
        "target",
        "to",
        "dst",
        "ToNodeId",
        "target id",
        "to id",
        "to node",
        "node2",
        "head",
        "end",
        "v",
        "followee",
        "receiver",
    ),
}
_WEIGHT = ("weight", "probability", "value")


def read_graph(
    path: FilePath, *, directed: bool | None = None, nodes: Iterable[Any] = (), columns: Sequence[str] | None = None
) -> Any:
    """A networkx graph that keeps the file's node labels, and its weights as the edges' "weight".

    It is directed if the file says so, or `directed` does. `nodes` declares nodes that are in no edge, and
    `columns` names the two ends' columns where the header is unusual.
    """
    import networkx

    text = read_text(path)
    if re.match(r"\s*<[?!g]", text):
        graph = _graphml(str(path), text, directed)
    else:
        is_matrix = re.match(r'\s*"?%+\s*MatrixMarket', text, re.IGNORECASE)
        own_nodes, edges, says_directed = (
            _matrix_market(str(path), text) if is_matrix else _edge_list(str(path), text, columns)
        )
        graph = networkx.DiGraph() if (says_directed if directed is None else directed) else networkx.Graph()
        graph.add_nodes_from(own_nodes)
        graph.add_edges_from(edges)
        if directed and says_directed is False:
            graph.add_edges_from((target, source, data) for source, target, data in edges)
    graph.add_nodes_from(nodes)
    if not len(graph):
        raise InputError(f"{path} holds no edges")
    return graph


_Parsed = tuple[Iterable[Any], list[tuple[Any, Any, dict[str, float]]], bool | None]


def _edges(sources: Any, targets: Any, weights: Any) -> list[tuple[Any, Any, dict[str, float]]]:
    data = [{} for _ in sources] if weights is None else [{"weight": weight} for weight in weights.tolist()]
    return list(zip(sources.tolist(), targets.tolist(), data, strict=True))


def _edge_list(source: str, text: str, columns: Sequence[str] | None) -> _Parsed:
    if columns is not None and (isinstance(columns, str) or len(columns) != 2):
        raise InputError(f"columns must name the source's column and the target's, not {columns!r}")
    roles = ENDS if columns is None else {"source": columns[:1], "target": columns[1:]}
    text = re.sub(r" \{(?:'weight': ([^,}]+))?\}$", r" \1", text, flags=re.MULTILINE)  # as networkx writes them
    table = parse_table(source, text, roles)
    ends = table.pick(roles) if columns is None else [table.named(name) for name in columns]
    if columns is None and (table.find(ENDS["source"]) is None) != (table.find(ENDS["target"]) is None):
        raise InputError(f"{source} names one end of its edges but not the other; name both with `columns`")
    sources, targets = labels(*ends)
    weight = table.find(_WEIGHT)
    if table.header is None and len(table.columns) > 2 and table.columns[2].is_numeric():
        weight = table.columns[2]
    weights = None if weight is None else weight.numbers()
    preamble = "\n".join(table.preamble).casefold()
    if re.search(r"^%\s*bip\b", preamble, re.MULTILINE):  # KONECT numbers each side from 1
        sources, targets = np.char.add("left ", sources.astype(str)), np.char.add("right ", targets.astype(str))
        return (), _edges(sources, targets, weights), False
    nodes = sorted({*sources.tolist(), *targets.tolist()})
    if (size := re.search(r"^%\s*\d+\s+(\d+)\s+\1\s*$", preamble, re.MULTILINE)) and sources.dtype != object:
        nodes = sorted({*nodes, *range(1, _checks.item_count(int(size[1])) + 1)})
    edges = _edges(sources, targets, weights)
    if (kind := table.find(["type"])) and {cell.casefold() for cell in kind.distinct} == {"directed", "undirected"}:
        both_ways = [edge for edge, cell in zip(edges, kind.text(), strict=True) if cell.casefold() == "undirected"]
        edges += [(target, source, data) for source, target, data in both_ways]
    return nodes, edges, _says_directed(table, preamble)


def _says_directed(table: Table, preamble: str) -> bool | None:
    kind = table.find(["type"])
    words = set(re.findall(r"[a-z]+", re.sub(r"(not |non-|un-)directed", "undirected", preamble)))
    if kind is not None and "directed" in (kinds := {cell.casefold() for cell in kind.distinct}):
        return True
    if words & {"undirected", "sym"} or (kind is not None and "undirected" in kinds):
        return False
    return True if words & {"directed", "asym"} else None


def _matrix_market(source: str, text: str) -> _Parsed:
    lines = text.split("\n")
    content = (place for place, line in enumerate(lines) if line.strip() and not line.lstrip(' \t"').startswith("%"))
    banner, size_line = text.lstrip().split("\n")[0].casefold(), next(content, len(lines) - 1)
    if "coordinate" not in banner or "complex" in banner:
        raise InputError(f"{source}, line 1: a graph needs a real or pattern matrix in coordinate format")
    size = re.split(r"[\s,;]+", lines[size_line].strip(" \t,;"))
    if len(size) != 3 or not all(cell.isdecimal() for cell in size) or size[0] != size[1]:
        raise InputError(f"{source}, line {size_line + 1}: expected 'nodes nodes entries', not {lines[size_line]!r}")
    n, promised = _checks.item_count(int(size[0])), int(size[2])
    edges, entries = [], 0
    if next(content, None) is not None:
        table = parse_table(source, "\n" * (size_line + 1) + "\n".join(lines[size_line + 1 :]), header=False)
        columns = table.pick(dict.fromkeys(["row", "column"] + ["value"] * ("pattern" not in banner), ()))
        ends = [column.whole_numbers() for column in columns[:2]]
        for column, nodes in zip(columns, ends, strict=False):
            column.require((nodes >= 1) & (nodes <= n), f"a node from 1 to {n}")
        edges, entries = _edges(ends[0], ends[1], columns[2].numbers() if len(columns) > 2 else None), len(table)
    if entries != promised:
        raise InputError(f"{source}, line {size_line + 1}: {promised} entries are promised, but {entries} follow")
    return range(1, n + 1), edges, "general" in banner


def _graphml(source: str, text: str, directed: bool | None) -> Any:
    from xml.etree.ElementTree import ParseError

    import networkx

    if "<!ENTITY" in text:
        raise InputError(
            f"{source} defines XML entities, which GraphML has no use for and which can expand without end"
        )
    # The text is already decoded, so the encoding that it declares no longer holds.
    undeclared = re.sub(r"<\?xml[^>]*\?>", "", text, count=1)
    try:
        graph = networkx.read_graphml(io.BytesIO(undeclared.encode()))
    except ParseError as error:
        raise InputError(f"{source}, line {error.position[0]}: not well-formed XML ({error.msg})") from None
    except (networkx.NetworkXError, ValueError, KeyError) as error:
        raise InputError(f"{source} is not valid GraphML: {error}") from None
    return (networkx.DiGraph if (graph.is_directed() if directed is None else directed) else networkx.Graph)(graph)
