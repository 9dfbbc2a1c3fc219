"""R's .RData, .rda and .rds files as plain values. No R code in a file is ever run.

`rdata` parses them. Its converter is not used: it fails on a workspace with functions, flattens matrices of strings,
and loses columns that share a name.
"""

import re
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from hpcweb.formats.containers.values import MAX_DEPTH, Array, Graph, Table, from_array, texts_of
from hpcweb.formats.graphs.attributes import Edge, Node
from hpcweb.formats.raw import distinct_names
from hpcweb.formats.text import decode

SIGNATURE = re.compile(rb"RD[XAB][23]\r?\n|X\n\0\0\0[\2\3]|A\r?\n[23]\r?\n\d{6}\r?\n")


def load_r_data(data: bytes) -> dict[str, Any]:
    from rdata.parser import parse_data

    is_workspace = data.startswith(b"RD")
    top = _Object(parse_data(data, extension=".rda" if is_workspace else ".rds").object)
    return {name: _plain(item, 0) for name, item in top.members} if is_workspace else {"object": _plain(top, 0)}


class _Object:
    """An object as `rdata` parsed it, or R's NULL."""

    def __init__(self, parsed: Any) -> None:
        self.parsed = parsed and (parsed.referenced_object or parsed)
        self.type = self.parsed.info.type.name if self.parsed else "NILVALUE"

    @cached_property
    def attributes(self) -> dict[str, "_Object"]:
        return dict(_Object(self.parsed and self.parsed.attributes).members)

    def attribute(self, name: str) -> "_Object":
        return self.attributes.get(name, _Object(None))

    @cached_property
    def members(self) -> list[tuple[str, "_Object"]]:
        """Of a list, with their names, or else their numbers."""
        if self.type == "LIST":
            return list(self._pairs())
        items = [_Object(item) for item in self.parsed.value] if self.type == "VEC" else []
        names = (self.attribute("names").texts if items else []) or [""] * len(items)
        return [(names[place] or str(place + 1), item) for place, item in enumerate(items)]

    def _pairs(self) -> Iterator[tuple[str, "_Object"]]:
        rest = self
        while rest.type == "LIST":
            symbol = _Object(rest.parsed.tag)
            yield _text(symbol.parsed.value) if symbol.type == "SYM" else "", _Object(rest.parsed.value[0])
            rest = _Object(rest.parsed.value[1])

    def __getitem__(self, key: str | int) -> "_Object":
        return self.members[key][1] if isinstance(key, int) else dict(self.members)[key]

    @cached_property
    def values(self) -> np.ndarray:
        """Of a vector or matrix, column after column. Empty for anything else, such as a function."""
        if self.type == "STR":
            return np.array([_text(item) for item in self.parsed.value], dtype=object)
        if self.type not in ("LGL", "INT", "REAL"):
            return np.zeros(0)
        if levels := self.attribute("levels").texts:
            return np.array(["NA", *levels], dtype=object)[np.ma.filled(self.parsed.value, 0)]
        return self.parsed.value

    @property
    def texts(self) -> list[str]:
        """In a list of vectors, each is one cell that lists names."""
        if self.type == "VEC":
            return ["; ".join(texts_of(item.values)) for _, item in self.members]
        return texts_of(self.values)


def _text(parsed: Any) -> str:
    return "NA" if parsed.value is None else decode(parsed.value)[0]


def _plain(item: _Object, depth: int) -> Any:
    classes = item.attribute("class").texts
    for name, convert in _CLASSES.items():
        if name in classes:
            return convert(item)
    if item.type in ("VEC", "LIST") and depth < MAX_DEPTH:
        names = distinct_names([name for name, _ in item.members])
        return {name: _plain(member, depth + 1) for name, (_, member) in zip(names, item.members, strict=True)}
    shape = item.attribute("dim").values.tolist() or [len(item.values)]
    return from_array(item.values.reshape(shape, order="F"), _labels(item.attribute("dimnames"))) if all(shape) else {}


def _labels(dimnames: _Object) -> list[list[str] | None]:
    return [*(names.texts or None for _, names in dimnames.members), None, None]


def _data_frame(frame: _Object) -> Table:
    columns = [(title, column.texts) for title, column in frame.members if "dim" not in column.attributes]
    columns = [(title, cells) for title, cells in columns if len(cells) == len(columns[0][1])]
    row_names = frame.attribute("row.names")
    if row_names.type == "STR" and all(cells != row_names.texts for _, cells in columns):
        columns.insert(0, ("", row_names.texts))
    rows = zip(*(cells for _, cells in columns), strict=False)
    return Table([title for title, _ in columns], [list(row) for row in rows])


def _sparse_matrix(matrix: _Object) -> Array:
    """Of the package Matrix, stored by columns."""
    from scipy.sparse import csc_array

    rows, starts, shape = (matrix.attribute(name).values for name in ("i", "p", "Dim"))
    entries = matrix.attribute("x").values if "x" in matrix.attributes else np.ones(len(rows))
    values = csc_array((np.ma.filled(entries, 0), rows, starts), tuple(shape))
    values.check_format()
    return Array(values, *_labels(matrix.attribute("Dimnames"))[:2])


def _igraph(graph: _Object) -> Graph:
    def records(columns: _Object, count: int) -> list[dict[str, str]]:
        cells = {name.casefold(): column.texts for name, column in columns.members}
        return [{name: column[place] for name, column in cells.items() if column} for place in range(count)]

    count, directed, tails, heads = (graph[place].values for place in range(4))
    nodes = [Node(str(place), record) for place, record in enumerate(records(graph[8][2], int(count[0])), 1)]
    ends = zip(texts_of(tails + 1), texts_of(heads + 1), records(graph[8][3], len(tails)), strict=True)
    return Graph(nodes, [Edge(*edge) for edge in ends], bool(directed[0]))


def _network(graph: _Object) -> Graph:
    """Of the package network, in which enaR keeps its models."""

    def record(fields: _Object) -> dict[str, str]:
        return {name.casefold(): "; ".join(field.texts) for name, field in fields.members if name != "na"}

    nodes = [Node(str(place), record(fields)) for place, (_, fields) in enumerate(graph["val"].members, 1)]
    edges = [
        Edge(edge["outl"].texts[0], edge["inl"].texts[0], record(edge["atl"]))
        for _, edge in graph["mel"].members
        if edge.members
    ]
    return Graph(nodes, edges, bool(graph["gal"]["directed"].values[0]))


_CLASSES = {
    "data.frame": _data_frame,
    "igraph": _igraph,
    "network": _network,
    **dict.fromkeys(("dgCMatrix", "lgCMatrix", "ngCMatrix"), _sparse_matrix),
}
