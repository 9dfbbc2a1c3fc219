"""A mapping from each species to those it is linked to: a JSON object, an R list or a MATLAB struct."""

from typing import Any

from hpcweb.formats.cells import label, tidy, truth
from hpcweb.formats.graphs.attributes import Edge, Graph, Node
from hpcweb.formats.tables.lists import NO_SPECIES


def mapped_graph(variables: dict[str, Any]) -> Graph | None:
    """None unless each variable is a list of names, or maps names to a weight or to a link's attributes."""
    edges = []
    for species, linked in variables.items():
        if isinstance(linked, list):
            linked = {name: {} for name in linked if name not in NO_SPECIES}
        if not isinstance(linked, dict):
            return None
        for name, link in linked.items():
            if link == ["NA"]:  # an empty cell of a matrix
                continue
            if isinstance(link, list) and len(link) == 1 and truth(link[0]) is not None:
                link = {"weight": link}
            if not isinstance(link, dict) or not all(isinstance(item, list) for item in link.values()):
                return None
            attributes = {key.casefold(): "; ".join(item) for key, item in link.items()}
            edges.append(Edge(label(tidy(species)), label(tidy(name)), attributes))
    names = dict.fromkeys([*map(label, map(tidy, variables)), *(edge.target for edge in edges)])
    return Graph([Node(name, {}) for name in names], edges) if edges else None


def has_chain(graph: Graph, keys: int) -> bool:
    """Whether one of the mapping's keys, which are the first nodes, is listed under another."""
    species = {node.id for node in graph.nodes[:keys]}
    return any(edge.target in species and edge.target != edge.source for edge in graph.edges)
