"""What graph files and R's graph objects share: nodes and edges with attributes."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from hpcweb.errors import BadInput
from hpcweb.formats.cells import text_of, tidy, truth, weight
from hpcweb.formats.raw import Hints, RawWeb, check_directed, check_species_count, quoted
from hpcweb.formats.selection import select_links
from hpcweb.formats.tables.headers import names_weight, squeezed

Attributes = Mapping[str, str]
# Attributes of an exported web.
ORIENTATION, ENVIRONMENT_SHARE, POPULATION = "orientation", "environment_share", "population"
_NAME_KEYS = ("name", "label", "species", "taxon", "vertex.names")
_BOOKKEEPING = ("id", "key", "source", "target")
_MOST_ATTRIBUTES = 100


class Node(NamedTuple):
    id: str
    attributes: Attributes
    line: int = 0  # 0 in a file that has no lines


class Edge(NamedTuple):
    source: str
    target: str
    attributes: Attributes
    line: int = 0


class Graph(NamedTuple):
    nodes: list[Node]
    edges: list[Edge]
    directed: bool = True

    @classmethod
    def from_networkx(cls, graph: Any, directed: bool = True, declared: bool = False) -> "Graph":
        """`graph` is directed even if its file is not, so that each edge keeps the written order of its ends.

        If nodes are `declared`, one without attributes was made up by networkx for an edge's unknown end.
        """

        def texts(own: Mapping[str, Any], kind: str) -> dict[str, str]:
            values = {**graph.graph.get(f"{kind}_default", {}), **own}
            kept = [key for key, item in values.items() if key not in _BOOKKEEPING and item is not None]
            return {text_of(key).casefold(): text_of(values[key]) for key in kept}

        nodes = [Node(text_of(node), texts(own, "node")) for node, own in graph.nodes(data=True) if own or not declared]
        edges = [Edge(text_of(tail), text_of(head), texts(own, "edge")) for tail, head, own in graph.edges(data=True)]
        return cls(nodes, edges, directed)

    def web(self, format: str, hints: Hints) -> RawWeb:
        check_directed(self.directed, hints)
        return graph_web(format, {}, self.nodes, self.edges, hints)


def graph_web(format: str, graph: Attributes, nodes: Sequence[Node], edges: Sequence[Edge], hints: Hints) -> RawWeb:
    check_species_count(len(nodes))
    names = [next(filter(None, (tidy(node.attributes.get(key, "")) for key in _NAME_KEYS)), node.id) for node in nodes]
    web = RawWeb(format, names, _pairs(nodes, edges), details=f"{len(nodes)} nodes and {len(edges)} edges")
    if edges and edges[0].line:
        web.lines = np.array([edge.line for edge in edges])
    web.prey_first = {"prey-first": True, "predator-first": False}.get(graph.get(ORIENTATION, "").strip())
    web.evidence = f"the graph's {ORIENTATION} attribute"
    _select_edges(web, _columns([edge.attributes for edge in edges]), hints)
    traits = _columns([node.attributes for node in nodes])
    if web.prey_first is not None:
        web.environment_shares, web.populations = _numbers(nodes, ENVIRONMENT_SHARE), _numbers(nodes, POPULATION)
    for title, cells in traits.items():
        if title not in ("id", ENVIRONMENT_SHARE) and cells != names:
            web.traits[title] = dict(enumerate(cells))
        if squeezed(title) in ("living", "isalive"):
            web.non_living = [name for name, cell in zip(web.names, cells, strict=True) if truth(cell) is False]
    return web


def _select_edges(web: RawWeb, columns: Mapping[str, Sequence[str]], hints: Hints) -> None:
    """Takes the weights from the edges' attributes, and keeps the edges that they leave in the web."""
    titles = list(columns)
    weighted = [place for place, title in enumerate(titles) if names_weight(title) and _are_weights(columns[title])][:1]
    if weighted:
        web.weights = np.array([weight(cell) for cell in columns[titles[weighted[0]]]])
    ends = [((web.names[first],), (web.names[second],)) for first, second in web.pairs.tolist()]
    lines = [] if web.lines is None else web.lines.tolist()
    selection = select_links(titles, list(columns.values()), ends, hints, weighted, lines)
    kept = selection.kept & ~selection.flagged_off
    web.keep_links(kept)
    web.notes += selection.notes
    web.filtered = True
    if selection.subject_eats is not None and web.prey_first is None:
        web.follow_verbs(selection.subject_eats[kept], selection.evidence)


def _are_weights(cells: Sequence[str]) -> bool:
    return any(truth(cell) is not None for cell in cells)


def _pairs(nodes: Sequence[Node], edges: Sequence[Edge]) -> np.ndarray:
    index: dict[str, int] = {}
    for node in nodes:
        if node.id in index:
            raise BadInput(f"{_at(node.line)}two nodes have the id {quoted(node.id)}")
        index[node.id] = len(index)
    for edge in edges:
        for end in (edge.source, edge.target):
            if end not in index:
                raise BadInput(f"{_at(edge.line)}an edge ends at {quoted(end)}, which is not among the nodes")
    return np.array([(index[edge.source], index[edge.target]) for edge in edges])


def _at(line: int) -> str:
    return f"line {line}: " if line else ""


def _columns(records: Sequence[Attributes]) -> dict[str, list[str]]:
    keys = list(dict.fromkeys(key for record in records for key in record))[:_MOST_ATTRIBUTES]
    return {key: [tidy(record.get(key, "")) for record in records] for key in keys}


def _numbers(nodes: Sequence[Node], key: str) -> np.ndarray | None:
    if not nodes or any(key not in node.attributes for node in nodes):
        return None
    return np.array([weight(node.attributes[key].strip()) for node in nodes])
