"""networkx's edge lists and multiline adjacency lists, in which a Python dict holds each link's attributes."""

import ast
import re
import warnings
from typing import NamedTuple

from hpcweb.errors import BadInput
from hpcweb.formats.cells import label, text_of, tidy
from hpcweb.formats.graphs.attributes import Edge, Graph, Node
from hpcweb.formats.raw import Hints, RawWeb, quoted
from hpcweb.formats.tables.grid import COMMENT_MARKS, DELIMITERS, SPACES, split_lines, split_words

_DICT = re.compile(r"""\{(\}|(['"])[^'"]*\2:.*)""")
_COUNTED = re.compile(r"(.+)\W(\d{1,9})")


class _Line(NamedTuple):
    number: int
    names: str  # as written, up to the dict
    attributes: str


def has_edge_dicts(text: str) -> bool:
    """Braces may also hold lists of prey, and a table with a header may have a column of dicts."""
    lines = _lines(text) if "{" in text else []
    dicts = [line for line in lines if line.attributes]
    if not dicts or not all(line.names and _DICT.fullmatch(line.attributes) for line in dicts):
        return False
    return bool(lines[0].attributes or _COUNTED.fullmatch(lines[0].names))


def read_edge_dicts(text: str, hints: Hints) -> RawWeb:
    lines = _lines(text)
    if lines[0].attributes:
        return _edge_list(lines).web("networkx edge list", hints)
    return _multiline_list(lines).web("multiline adjacency list", hints)


def _lines(text: str) -> list[_Line]:
    lines = []
    for number, content in enumerate(map(str.strip, split_lines(text)), 1):
        if content and not content.startswith(COMMENT_MARKS):
            names, brace, rest = content.partition("{")
            lines.append(_Line(number, names, brace + rest))
    return lines


def _separator(line: _Line) -> str:
    """What stands before the dict."""
    mark = line.names.rstrip(" ")[-1]
    return mark if mark in DELIMITERS else line.names[-1]


def _edge_list(lines: list[_Line]) -> Graph:
    separator, edges = _separator(lines[0]), []
    for line in lines:
        cells = split_words(line.names) if separator == SPACES else line.names.split(separator)
        names = [label(name) for name in map(tidy, cells) if name]
        if len(names) != 2:
            raise BadInput(
                f"line {line.number}: {quoted(line.names.strip())} should be two names; if names contain the "
                "separator, write the file with another delimiter, such as a tab"
            )
        edges.append(Edge(names[0], names[1], _attributes(line), line.number))
    species = dict.fromkeys(name for edge in edges for name in edge[:2])
    return Graph([Node(name, {}) for name in species], edges)


def _multiline_list(lines: list[_Line]) -> Graph:
    """Each species and its number of links, then a line for each of those."""
    import networkx as nx

    separator = _separator(next(line for line in lines if line.attributes))
    plain, counted = [], set()
    for line in lines:
        name, _, count = line.names.rpartition(separator)
        plain.append(f"{tidy(name)}\t{_attributes(line) if line.attributes else count}")
        if not line.attributes:
            counted.add(tidy(name))
    try:
        graph = nx.parse_multiline_adjlist(iter(plain), comments="\0", delimiter="\t", create_using=nx.MultiDiGraph)
    except TypeError as error:
        raise BadInput(f"the counts of this multiline adjacency list do not fit its lines ({error})") from None
    if uncounted := [name for name in graph if name not in counted]:
        raise BadInput(f"{quoted(uncounted[0])} has no line with its number of links; is the file cut short?")
    return Graph.from_networkx(graph)


def _attributes(line: _Line) -> dict[str, str]:
    """Parsed and never run. `literal_eval`, as networkx uses it, would fail on nan and np.float64(0.5)."""
    try:
        with warnings.catch_warnings(action="ignore"):
            parsed = ast.parse(line.attributes or "{}", mode="eval").body
        if isinstance(parsed, ast.Dict):
            pairs = zip(parsed.keys, parsed.values, strict=True)
            return {_text(key).casefold(): _text(item) for key, item in pairs if key}
    except (SyntaxError, ValueError, MemoryError, RecursionError):
        pass
    raise BadInput(f"line {line.number}: {quoted(line.attributes)} is not a Python dict; is the file cut short?")


def _text(item: ast.expr) -> str:
    if isinstance(item, ast.Call) and len(item.args) == 1:
        item = item.args[0]
    if isinstance(item, ast.Attribute):  # np.True_
        return item.attr.rstrip("_")
    return text_of(item.value) if isinstance(item, ast.Constant) else ast.unparse(item)
