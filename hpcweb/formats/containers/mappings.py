"""A web that is one mapping: a JSON object, an R list or a MATLAB struct."""

from typing import Any

from hpcweb.formats.cells import label, tidy, truth
from hpcweb.formats.containers.values import Table
from hpcweb.formats.graphs.attributes import Edge, Graph, Node
from hpcweb.formats.raw import MAX_CELLS
from hpcweb.formats.tables.headers import speaks_of_feeding
from hpcweb.formats.tables.lists import NO_SPECIES


def mapped_graph(variables: dict[str, Any], needs_chain: bool) -> Graph | None:
    """None unless each variable is a list of names, or maps names to a weight or to a link's attributes.

    Only a chain, in which one variable's name is listed under another, shows that the names are species.
    """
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
    keys = dict.fromkeys(label(tidy(species)) for species in variables)
    has_chain = any(edge.target in keys and edge.target != edge.source for edge in edges)
    if not has_chain and (needs_chain or len(edges) == len({edge.source for edge in edges})):
        return None
    return Graph([Node(name, {}) for name in keys | dict.fromkeys(edge.target for edge in edges)], edges)


def mapped_table(variables: dict[str, Any]) -> Table | None:
    """The columns of an edge list by their titles, or each species' record, with its diet, by its name."""
    members = list(variables.values())
    if all(isinstance(item, dict) and all(isinstance(cell, list) for cell in item.values()) for item in members):
        keys = list(dict.fromkeys(key for item in members for key in item))
        if len(keys) * len(members) > MAX_CELLS:
            return None
        members = [["; ".join(item.get(key, ())) for key in keys] for item in members]
        records = Table(["name", *keys], [[name, *cells] for name, cells in zip(variables, members, strict=True)])
        diets = [cell for cells in members for key, cell in zip(keys, cells, strict=True) if speaks_of_feeding(key)]
        if any(name in variables for cell in diets for name in cell.split("; ")):
            return records
    if not members or not all(isinstance(item, list) and len(item) == len(members[0]) > 1 for item in members):
        return None
    table = Table(list(variables), [list(row) for row in zip(*members, strict=True)])
    return table if table.has_named_ends() else None
