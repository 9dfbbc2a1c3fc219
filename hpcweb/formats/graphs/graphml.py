"""GraphML. networkx's reader would lose the written order of an undirected edge's ends, and expand entities."""

import re
from xml.etree import ElementTree

from hpcweb.errors import BadInput
from hpcweb.formats.graphs.attributes import Edge, Node, graph_web
from hpcweb.formats.graphs.xml_text import parse_xml
from hpcweb.formats.raw import Hints, RawWeb, check_directed


def read_graphml(text: str, hints: Hints) -> RawWeb:
    if not re.search(r"<(\w+:)?graphml", text):
        raise BadInput("this is XML or a web page, but not GraphML or GEXF")
    root, lines = parse_xml(text, "GraphML")
    graphs = root.findall(".//graph")
    if len(graphs) != 1 or root.find(".//hyperedge") is not None:
        raise BadInput(f"the file must hold one plain graph, with no groups or hyperedges, but has {len(graphs)}")
    graph, keys = graphs[0], _Keys(root)
    nodes = [Node(node.get("id", ""), keys.attributes(node), lines[node]) for node in graph.findall("node")]
    edges = graph.findall("edge")
    default = "false" if graph.get("edgedefault") == "undirected" else "true"
    check_directed(all(edge.get("directed", default) in ("true", "1") for edge in edges), hints)
    links = [Edge(edge.get("source", ""), edge.get("target", ""), keys.attributes(edge), lines[edge]) for edge in edges]
    return graph_web("GraphML", keys.attributes(graph), nodes, links, hints)


class _Keys:
    """The attributes that the file declares, and their defaults."""

    def __init__(self, root: ElementTree.Element) -> None:
        self.names: dict[str, str] = {}
        self.defaults: dict[str, dict[str, str]] = {"graph": {}, "node": {}, "edge": {}}
        for key in root.findall("key"):
            name = self.names[key.get("id", "")] = key.get("attr.name", key.get("id", "")).casefold()
            for tag, defaults in self.defaults.items():
                if key.get("for", "all") in (tag, "all") and (default := key.findtext("default", "").strip()):
                    defaults[name] = default

    def attributes(self, element: ElementTree.Element) -> dict[str, str]:
        values = dict(self.defaults[element.tag])
        for data in element.findall("data"):
            if not len(data):  # drawing programs keep whole elements here
                values[self.names.get(data.get("key", ""), data.get("key", ""))] = data.text or ""
        if element.tag == "node" and (drawn := element.findtext(".//NodeLabel")):  # yEd
            values.setdefault("label", drawn)
        return values
