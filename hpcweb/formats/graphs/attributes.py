"""What GML and GraphML share: nodes and edges with attributes."""

from collections.abc import Mapping, Sequence

import numpy as np

from hpcweb.errors import BadInput
from hpcweb.formats.cells import tidy, weight
from hpcweb.formats.raw import RawWeb, check_species_count, quoted
from hpcweb.formats.tables.headers import names_weight

Attributes = Mapping[str, str]
# Attributes of an exported web.
ORIENTATION, ENVIRONMENT_SHARE, POPULATION = "orientation", "environment_share", "population"
_NAME_KEYS = ("name", "label", "species", "taxon")


def graph_web(
    format: str,
    graph: Attributes,
    nodes: Sequence[tuple[str, Attributes]],
    edges: Sequence[tuple[str, str, Attributes]],
) -> RawWeb:
    check_species_count(len(nodes))
    index: dict[str, int] = {}
    for identifier, _ in nodes:
        if identifier in index:
            raise BadInput(f"two nodes have the id {quoted(identifier)}")
        index[identifier] = len(index)
    try:
        pairs = np.array([(index[source], index[target]) for source, target, _ in edges])
    except KeyError as error:
        raise BadInput(f"an edge ends at {quoted(error.args[0])}, which is not among the nodes") from None
    names = [next(filter(None, (tidy(data.get(key, "")) for key in _NAME_KEYS)), name) for name, data in nodes]
    web = RawWeb(format, names, pairs)
    keys = dict.fromkeys(key for _, _, data in edges for key in data)
    if key := next(filter(names_weight, keys), None):
        web.weights = np.array([weight(data.get(key, "").strip()) for _, _, data in edges])
    web.prey_first = {"prey-first": True, "predator-first": False}.get(graph.get(ORIENTATION, "").strip())
    web.evidence = f"the graph's {ORIENTATION} attribute"
    if web.prey_first is not None:
        web.environment_shares, web.populations = _numbers(nodes, ENVIRONMENT_SHARE), _numbers(nodes, POPULATION)
    return web


def _numbers(nodes: Sequence[tuple[str, Attributes]], key: str) -> np.ndarray | None:
    if not nodes or any(key not in data for _, data in nodes):
        return None
    return np.array([weight(data[key].strip()) for _, data in nodes])
