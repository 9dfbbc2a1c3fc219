"""GML. networkx's reader refuses what real files have: accents, repeated labels and repeated edges."""

import html
import re
from dataclasses import dataclass, field

from hpcweb.errors import BadInput
from hpcweb.formats.graphs.attributes import Edge, Node, graph_web
from hpcweb.formats.raw import Hints, RawWeb, check_directed, check_species_count

SIGNATURE = re.compile(r"(?:^|\")[ \t]*graph\s*\[", re.IGNORECASE | re.MULTILINE)
_TOKEN = re.compile(r'"[^"]*"|#.*|[\[\]]|[^\s\[\]"]+|"')
_MAX_DEPTH = 50


@dataclass(slots=True)
class _List:
    key: str
    line: int = 0
    values: dict[str, str] = field(default_factory=dict)
    lists: list["_List"] = field(default_factory=list)

    def named(self, key: str) -> list["_List"]:
        return [inner for inner in self.lists if inner.key == key]

    def required(self, key: str) -> str:
        if key not in self.values:
            raise BadInput(f"line {self.line}: a GML {self.key} has no {key}")
        return self.values[key]


def read_gml(text: str, hints: Hints) -> RawWeb:
    start = SIGNATURE.search(text)
    assert start is not None
    graphs = _parse(text[start.start() :].lstrip('"'), 1 + text.count("\n", 0, start.start())).named("graph")
    if len(graphs) != 1:
        raise BadInput(f"the file holds {len(graphs)} graphs; save each web in a file of its own")
    graph = graphs[0]
    check_directed(graph.values.get("directed") == "1", hints)
    nodes = [Node(node.required("id"), node.values, node.line) for node in graph.named("node")]
    edges = [
        Edge(edge.required("source"), edge.required("target"), _own_attributes(edge), edge.line)
        for edge in graph.named("edge")
    ]
    return graph_web("GML", graph.values, nodes, edges, hints)


def _own_attributes(edge: _List) -> dict[str, str]:
    return {key: value for key, value in edge.values.items() if key not in ("source", "target")}


def _parse(text: str, line: int) -> _List:
    stack, key, nodes, position = [_List("")], None, 0, 0
    for match in _TOKEN.finditer(text):
        token = match[0]
        line, position = line + text.count("\n", position, match.start()), match.start()
        if token.startswith("#"):
            continue
        if token == "[" and key is not None and len(stack) < _MAX_DEPTH:
            stack[-1].lists.append(_List(key, line))
            stack.append(stack[-1].lists[-1])
            nodes += key == "node"
            check_species_count(nodes)
            key = None
        elif token == "]" and key is None and len(stack) > 1:
            stack.pop()
        elif token in ("[", "]", '"'):
            raise BadInput(f"line {line}: the GML has a stray {token} before or at {text[position : position + 40]!r}")
        elif key is None:
            key = token.casefold()
        else:
            stack[-1].values[key], key = html.unescape(token.strip('"')), None
    if len(stack) > 1:
        raise BadInput(f"the GML ends before the bracket of line {stack[-1].line} closes; is the file cut short?")
    return stack[0]
