"""The graphs in JSON that networkx reads: Cytoscape's elements, and networkx's own adjacency data."""

from typing import Any

from hpcweb.errors import BadInput
from hpcweb.formats.cells import text_of
from hpcweb.formats.graphs.attributes import Graph


def json_graph(item: Any) -> Graph | None:
    """None for anything that is no such graph."""
    members = item if isinstance(item, dict) else {}
    elements = _cytoscape_elements(members.get("elements", item))
    if not elements and not ("nodes" in members and _are_lists_of_records(members.get("adjacency"))):
        return None
    import networkx as nx

    try:
        if elements:
            graph = nx.cytoscape_graph(_as_networkx_writes(elements, "multigraph" in members))
        else:
            graph = nx.adjacency_graph(members | {"directed": True}, multigraph=False)
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        raise BadInput(
            f"each node needs an id, and each edge its two ends; networkx stopped at {error!r:.200}"
        ) from None
    return Graph.from_networkx(graph, members.get("directed") is not False, declared=bool(elements))


def _are_lists_of_records(item: Any) -> bool:
    return isinstance(item, list) and any(isinstance(row, list) and row and isinstance(row[0], dict) for row in item)


def _cytoscape_elements(item: Any) -> list[dict[str, Any]]:
    """The data of nodes and edges, which may stand in two lists or in one."""
    groups = [item.get("nodes"), item.get("edges")] if isinstance(item, dict) else [item]
    elements = [element for group in groups if isinstance(group, list) for element in group]
    if not all(isinstance(element, dict) and isinstance(element.get("data"), dict) for element in elements):
        return []
    records = [element["data"] for element in elements]
    return records if any("source" in record for record in records) else []


def _as_networkx_writes(elements: list[dict[str, Any]], is_its_own: bool) -> dict[str, Any]:
    """It knows a node by its `value` where Cytoscape has `id`, and tells parallel edges apart by their `key`."""
    nodes, edges = [], []
    for key, data in enumerate(elements):
        if "source" in data and "target" in data:
            ends = {end: text_of(data[end]) for end in ("source", "target")}
            edges.append({"data": data | ends | {"key": key}})
        else:
            nodes.append({"data": data | {"value": text_of(data["value" if is_its_own else "id"])}})
    return {"directed": True, "multigraph": True, "data": {}, "elements": {"nodes": nodes, "edges": edges}}
