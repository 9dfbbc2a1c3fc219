"""R's .RData, .rda and .rds files as plain values. No R code in a file is ever run.

`rdata` parses them. Its converter is not used: it fails on a workspace with functions, flattens matrices of strings,
and loses columns that share a name.
"""

import re
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import Any

import numpy as np

from hpcweb.formats.cells import texts_of
from hpcweb.formats.containers.values import MAX_DEPTH, Array, Table, from_array, with_nan
from hpcweb.formats.graphs.attributes import Edge, Graph, Node
from hpcweb.formats.raw import distinct_names
from hpcweb.formats.text import decode

SIGNATURE = re.compile(rb"RD[XAB][23]\r?\n|X\n\0\0\0[\2\3]|A\r?\n[23]\r?\n\d{6}\r?\n")

# The letters give the type of the entries, the structure, and how it is stored.
_MATRIX_CLASS = re.compile(r"([dlni]([gts][CRT]|ge|tr|tp|sy|sp|di)|dpo|dpp|ind|p)Matrix")


def load_r_data(data: bytes) -> dict[str, Any]:
    from rdata.parser import DEFAULT_ALTREP_MAP, parse_data

    expanders: dict[bytes, Any] = {
        **DEFAULT_ALTREP_MAP,
        b"compact_intseq": partial(_integer_sequence, DEFAULT_ALTREP_MAP[b"compact_realseq"]),
        b"wrap_list": DEFAULT_ALTREP_MAP[b"wrap_real"],
    }
    is_workspace = data.startswith(b"RD")
    extension = ".rda" if is_workspace else ".rds"
    top = _Object(parse_data(data, extension=extension, altrep_constructor_dict=expanders).object)
    return {name: _plain(item, 0) for name, item in top.members} if is_workspace else {"object": _plain(top, 0)}


def _integer_sequence(real_sequence: Callable[[Any], Any], state: Any) -> tuple[Any, np.ndarray]:
    """R stores 9:1 as its length, start and step. rdata 1.1 loses the last two values of one that descends."""
    kind, values = real_sequence(state)
    return kind, values.round().astype(np.int32)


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
    if classes and _MATRIX_CLASS.fullmatch(classes[0]):
        return _matrix(item, classes[0])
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


def _matrix(matrix: _Object, kind: str) -> Array:
    """Of the package Matrix, which leaves out a unit diagonal and one half of a symmetric matrix."""
    from scipy.sparse import coo_array, eye_array, tril, triu

    height, width = matrix.attribute("Dim").values.tolist()
    row_names, column_names = _labels(matrix.attribute("Dimnames"))[:2]
    rows, columns = _stored_places(matrix, kind, height, width)
    entries = with_nan(matrix.attribute("x").values) if "x" in matrix.attributes else np.ones(len(rows))
    values = coo_array((entries, (rows, columns)), (height, width))
    if half := matrix.attribute("uplo").texts:
        values = triu(values) if half == ["U"] else tril(values)
    if matrix.attribute("diag").texts == ["U"]:
        values = triu(values, 1) + tril(values, -1) + eye_array(height)
    elif half and kind[1] != "t":
        values = values + (triu(values, 1) + tril(values, -1)).T
        row_names = column_names = column_names or row_names
    return Array(values, row_names, column_names)


def _stored_places(matrix: _Object, kind: str, height: int, width: int) -> tuple[np.ndarray, ...]:
    """The row and the column of each stored entry."""
    rows, columns, starts, ones, entries = (matrix.attribute(name).values for name in ("i", "j", "p", "perm", "x"))
    if kind[2] in "CR":
        lines = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
        return (rows, lines) if kind[2] == "C" else (lines, columns)
    if kind[2] == "T":
        return rows, columns
    if kind[1:3] == "di":
        return (np.arange(len(entries)),) * 2
    if "perm" in matrix.attributes:
        places = np.arange(len(ones)), ones - 1
        return places[::-1] if matrix.attribute("margin").texts == ["2"] else places
    if kind[2] == "p":  # one half, packed column after column
        return (np.tril_indices if matrix.attribute("uplo").texts == ["U"] else np.triu_indices)(height)[::-1]
    return np.unravel_index(np.arange(height * width), (height, width), order="F")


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


_CLASSES = {"data.frame": _data_frame, "igraph": _igraph, "network": _network}
