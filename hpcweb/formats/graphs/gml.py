"""GML. networkx's reader refuses what real files have: accents, repeated labels and repeated edges."""

import html
import re
from dataclasses import dataclass, field

from hpcweb.errors import BadInput
from hpcweb.formats.graphs.attributes import graph_web
from hpcweb.formats.raw import Hints, RawWeb, check_directed, check_species_count

SIGNATURE = re.compile(r"(?:^|\")[ \t]*graph\s*\[", re.IGNORECASE | re.MULTILINE)
_TOKEN = re.compile(r'"[^"]*"|#.*|[\[\]]|[^\s\[\]"]+|"')
_MAX_DEPTH = 50


@dataclass(slots=True)
class _List:
    key: str
    values: dict[str, str] = field(default_factory=dict)
    lists: list["_List"] = field(default_factory=list)

    def named(self, key: str) -> list["_List"]:
        return [inner for inner in self.lists if inner.key == key]

    def required(self, key: str) -> str:
        if key not in self.values:
            raise BadInput(f"a GML {self.key} has no {key}")
        return self.values[key]


def read_gml(text: str, hints: Hints) -> RawWeb:
    start = SIGNATURE.search(text)
    assert start is not None
    graphs = _parse(text[start.start() :].lstrip('"')).named("graph")
    if len(graphs) != 1:
        raise BadInput(f"the file holds {len(graphs)} graphs; save each web in a file of its own")
    graph = graphs[0]
    check_directed(graph.values.get("directed") == "1", hints)
    nodes = [(node.required("id"), node.values) for node in graph.named("node")]
    edges = [(edge.required("source"), edge.required("target"), edge.values) for edge in graph.named("edge")]
    return graph_web("GML", graph.values, nodes, edges)


def _parse(text: str) -> _List:
    stack, key, nodes = [_List("")], None, 0
    for match in _TOKEN.finditer(text):
        token = match[0]
        if token.startswith("#"):
            continue
        if token == "[" and key is not None and len(stack) < _MAX_DEPTH:
            stack[-1].lists.append(_List(key))
            stack.append(stack[-1].lists[-1])
            nodes += key == "node"
            check_species_count(nodes)
            key = None
        elif token == "]" and key is None and len(stack) > 1:
            stack.pop()
        elif token in ("[", "]", '"'):
            raise BadInput(f"the GML has a stray {token} before or at {text[match.start() : match.start() + 40]!r}")
        elif key is None:
            key = token.casefold()
        else:
            stack[-1].values[key], key = html.unescape(token.strip('"')), None
    if len(stack) > 1:
        raise BadInput("the GML ends before its brackets close; is the file cut short?")
    return stack[0]
