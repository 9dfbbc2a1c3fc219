"""GEXF, Gephi's format, which networkx reads."""

import io
import re
from xml.etree.ElementTree import Element, SubElement, tostring

from hpcweb.errors import BadInput
from hpcweb.formats.graphs.attributes import Graph
from hpcweb.formats.graphs.xml_text import parse_xml
from hpcweb.formats.raw import Hints, RawWeb

SIGNATURE = re.compile(r"<gexf[\s>]")
_NAMESPACE = "http://www.gexf.net/1.2draft"  # networkx knows only some versions, which differ in nothing that we read
_DIRECTIONS = ("directed", "undirected", "mutual")


def read_gexf(text: str, hints: Hints) -> RawWeb:
    import networkx as nx

    root, _ = parse_xml(text, "GEXF")
    root.set("xmlns", _NAMESPACE)
    _keep_link_types(root)
    directed = _make_directed(root)
    try:
        graph = nx.read_gexf(io.BytesIO(tostring(root)))
    except Exception as error:  # networkx lets through whatever a flawed file causes
        raise BadInput(f"networkx cannot read this GEXF ({error!r:.200}); save it again, or as GraphML") from None
    return Graph.from_networkx(graph, directed, declared=True).web("GEXF", hints)


def _keep_link_types(root: Element) -> None:
    """Gephi has them in an edge's `kind`, and networkx writes them over its `type`. It reads back neither."""
    for graph in root.findall("graph"):
        declared = SubElement(graph, "attributes", {"class": "edge"})
        SubElement(declared, "attribute", id="kind", title="kind", type="string")
        for edge in graph.findall("edges/edge"):
            if (kind := edge.get("kind") or edge.get("type")) and kind not in _DIRECTIONS:
                values = edge.find("attvalues")
                values = SubElement(edge, "attvalues") if values is None else values
                SubElement(values, "attvalue", {"for": "kind", "value": kind})


def _make_directed(root: Element) -> bool:
    """Whether all edges were so already. networkx would lose the written order of the others' ends."""
    directed = True
    for graph in root.findall("graph"):
        for edge in graph.iter("edge"):
            kind = edge.get("type")
            if kind not in _DIRECTIONS:
                kind = graph.get("defaultedgetype", "undirected")
            directed &= kind != "undirected"
            edge.set("type", "mutual" if kind == "mutual" else "directed")
        graph.set("defaultedgetype", "directed")
    return directed
