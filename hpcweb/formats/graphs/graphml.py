"""GraphML. networkx's reader would lose the written order of an undirected edge's ends, and expand entities."""

import re
from xml.etree import ElementTree

from hpcweb.errors import BadInput
from hpcweb.formats.graphs.attributes import graph_web
from hpcweb.formats.raw import Hints, RawWeb, check_directed, check_species_count

SIGNATURE = re.compile(r"\s*<(\?xml|!--|!DOCTYPE|(\w+:)?graphml|html)", re.IGNORECASE)
DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding=["'](?!utf)([\w.-]+)""", re.IGNORECASE)


def read_graphml(text: str, hints: Hints) -> RawWeb:
    root = _parse(text)
    graphs = root.findall(".//{*}graph")
    if len(graphs) != 1 or root.find(".//{*}hyperedge") is not None:
        raise BadInput(f"the file must hold one plain graph, with no groups or hyperedges, but has {len(graphs)}")
    graph = graphs[0]
    keys = {key.get("id", ""): key.get("attr.name", key.get("id", "")).casefold() for key in root.findall("{*}key")}
    nodes = [(node.get("id", ""), _attributes(node, keys)) for node in graph.findall("{*}node")]
    edges = graph.findall("{*}edge")
    default = "false" if graph.get("edgedefault") == "undirected" else "true"
    check_directed(all(edge.get("directed", default) in ("true", "1") for edge in edges), hints)
    links = [(edge.get("source", ""), edge.get("target", ""), _attributes(edge, keys)) for edge in edges]
    return graph_web("GraphML", _attributes(graph, keys), nodes, links)


def _parse(text: str) -> ElementTree.Element:
    if "<!ENTITY" in text:
        raise BadInput("the file defines XML entities, which GraphML does not need and which can expand without limit")
    if not re.search(r"<(\w+:)?graphml", text):
        raise BadInput("this is XML or a web page, but not GraphML")
    check_species_count(text.count("<node "))
    try:
        return ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        raise BadInput(f"the GraphML is not well formed: {error}") from None


def _attributes(element: ElementTree.Element, keys: dict[str, str]) -> dict[str, str]:
    values = {
        keys.get(data.get("key", ""), data.get("key", "")): data.text or "" for data in element.findall("{*}data")
    }
    if element.tag.endswith("node") and (drawn := element.findtext(".//{*}NodeLabel")):  # yEd
        values.setdefault("label", drawn)
    return values
