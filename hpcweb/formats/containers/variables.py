"""Finds the webs among a file's variables, with the names and traits that are stored beside them."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from hpcweb.errors import BadInput
from hpcweb.formats.cells import label, texts_of, tidy, value
from hpcweb.formats.containers.mappings import mapped_graph, mapped_table
from hpcweb.formats.containers.node_tables import read_with_nodes
from hpcweb.formats.containers.values import Array, Table
from hpcweb.formats.evidence import Ambiguous, Candidate
from hpcweb.formats.graphs.attributes import Graph
from hpcweb.formats.parts import Part, choose_web
from hpcweb.formats.raw import MAX_CELLS, Hints, RawWeb, check_directed, check_species_count
from hpcweb.formats.tables.block import SPARSE
from hpcweb.formats.tables.matrix import missing_notes
from hpcweb.formats.tables.table import read_table

_NODES = ("nodes", "vertices")
_LINKS = ("trophic.links", "links", "edges", "interactions")
_NAMES = re.compile(r"name|label|species|tax[ao]|node", re.IGNORECASE)


def read_variables(variables: dict[str, Any], kind: str, hints: Hints) -> RawWeb:
    parts = dict(_parts(variables, "", hints))
    if not parts and hints.layout is None and any(_parts(variables, "", replace(hints, layout="adjacency"))):
        lists = Candidate("each name is a species, with those it is linked to", {"layout": "adjacency"})
        raise Ambiguous("the file holds named lists, but no table, matrix or graph", [lists])
    web = choose_web(parts, "variable", hints)
    web.format = f"{kind} {web.format}"
    return web


def _parts(variables: dict[str, Any], path: str, hints: Hints) -> Iterator[tuple[str, Part]]:
    tables = {name.casefold(): item for name, item in variables.items() if isinstance(item, Table)}
    nodes, links = (next((tables[name] for name in names if name in tables), None) for names in (_NODES, _LINKS))
    if nodes and links:
        directed = variables.get("directed") != ["False"]
        yield path or "graph", Part(partial(_read_pair, nodes, links, directed, hints), is_web=True)
        return
    if graph := mapped_graph(variables, needs_chain=hints.layout != "adjacency"):
        yield path or "lists", Part(partial(graph.web, "adjacency list", hints), is_web=True)
        return
    if table := mapped_table(variables):
        yield path or "table", Part(partial(_read_frame, table, {}, hints), is_web=True)
        return
    for name, item in variables.items():
        title = f"{path}.{name}" if path else name
        if isinstance(item, dict):
            yield from _parts(item, title, hints)
        elif isinstance(item, Graph):
            yield title, Part(partial(item.web, "graph", hints), is_web=True)
        elif isinstance(item, Table):
            yield title, Part(partial(_read_frame, item, variables, hints), item.has_named_ends())
        elif isinstance(item, Array):
            yield title, Part(partial(_read_array, item, variables, hints))


def _read_pair(nodes: Table, links: Table, directed: bool, hints: Hints) -> RawWeb:
    check_directed(directed, hints)
    return read_with_nodes(nodes.grid(), links.grid(), hints)


def _read_frame(table: Table, siblings: dict[str, Any], hints: Hints) -> RawWeb:
    if table.titles is None:
        return _with_siblings(read_table(table.grid(), hints), siblings, in_order=False)
    return read_table(table.grid(), replace(hints, header=hints.header is not False))


def _read_array(array: Array, siblings: dict[str, Any], hints: Hints) -> RawWeb:
    values = array.dense()
    height, width = values.shape
    is_labelled = array.rows is not None or array.columns is not None
    is_large = height * width > MAX_CELLS // 4
    if height == width and hints.layout != "edges" and (not is_labelled or (is_large and array.rows == array.columns)):
        check_species_count(height)
        linked = np.nan_to_num(values) != 0
        names = [label(tidy(name)) for name in array.rows or map(str, range(1, height + 1))]
        web = RawWeb("matrix", names, np.argwhere(linked), values[linked].astype(float), is_matrix=True)
        web.details, web.certain = f"{height} rows by {width} columns", bool(0 < linked.mean() <= 1 - SPARSE)
        web.notes += missing_notes(values)
        return _with_siblings(web, siblings, in_order=True)
    if height * width > MAX_CELLS:
        raise BadInput(f"the matrix is not square, and has more cells than the limit of {MAX_CELLS:,}")
    table = Table(array.columns, [texts_of(row) for row in values.astype(float).tolist()])
    if array.rows is not None:
        rows = [[name, *row] for name, row in zip(array.rows, table.rows, strict=True)]
        table = Table(None if array.columns is None else ["", *array.columns], rows)
    if height == width and not hints.columns:
        hints = replace(hints, layout=hints.layout or "matrix")
    web = read_table(table.grid(), hints)
    return _with_siblings(web, siblings, in_order=web.names == array.rows)


def _with_siblings(web: RawWeb, siblings: dict[str, Any], in_order: bool) -> RawWeb:
    """Vectors with a value for each species are its traits, and one of them may name the numbered species.

    `in_order`: the species are the matrix's rows, so that the vectors fit them even if they are not numbered.
    """
    count = len(web.names)
    is_numbered = set(web.names) == set(map(str, range(1, count + 1)))
    if not is_numbered and not in_order:
        return web
    places = [int(name) - 1 for name in web.names] if is_numbered and not in_order else range(count)
    vectors = {
        name: [tidy(item[place]) for place in places]
        for name, item in siblings.items()
        if isinstance(item, list) and len(item) == count
    }
    words = [name for name, cells in vectors.items() if all(cells) and any(value(cell) is None for cell in cells)]
    words = [name for name in words if _NAMES.search(name) or len(set(vectors[name])) == count]
    if is_numbered and words:
        chosen = max(words, key=lambda name: (len(set(vectors[name])), bool(_NAMES.search(name))))
        web = replace(web, names=vectors.pop(chosen), details=f"{web.details}, named by {chosen!r}")
    web.traits |= {name: dict(enumerate(cells)) for name, cells in vectors.items() if cells != web.names}
    return web
