"""Community folders of the R package cheddar: nodes.csv beside trophic.links.csv."""

import re
from pathlib import Path

import numpy as np

from hpcweb.errors import BadInput
from hpcweb.formats.cells import label, weight
from hpcweb.formats.raw import Hints, RawWeb, listing
from hpcweb.formats.tables.edgelist import read_edges
from hpcweb.formats.tables.grid import HEAD_ROWS, Grid, text_grid
from hpcweb.formats.text import read_text

NODES, LINKS = "nodes.csv", "trophic.links.csv"


def read_cheddar(folder: Path, hints: Hints) -> RawWeb:
    files = {path.name.casefold(): path for path in folder.iterdir()}
    if missing := [name for name in (NODES, LINKS) if name not in files]:
        raise BadInput(
            f"a folder is read as one cheddar community, but this has no {' and no '.join(missing)}; name the web "
            "files themselves (for a sweep's webs, use `hpcweb export`)"
        )
    nodes, links = (read_text(files[name], hints.encoding) for name in (NODES, LINKS))
    # A lone column has no separator to detect, and the spaces in its names are none.
    lone_column = re.match(r'\s*"?node"?[ \t]*\n', nodes, re.IGNORECASE)
    names, abundances = _nodes(text_grid(nodes, "\t" if lone_column else hints.separator))
    web = read_edges(text_grid(links, hints.separator), hints, names)
    if strangers := web.names[len(names) :]:
        raise BadInput(f"{LINKS} has species that {NODES} lacks: {listing(strangers)}")
    web.format, web.populations = "cheddar community", abundances
    return web


def _nodes(grid: Grid) -> tuple[list[str], np.ndarray | None]:
    for place, header in enumerate(grid.rows[:HEAD_ROWS]):
        titles = [title.casefold() for title in header.cells]
        if "node" in titles:
            body = [row for row in grid.rows[place + 1 :] if not row.comment and row[titles.index("node")]]
            names = [label(row[titles.index("node")]) for row in body]
            if len(set(names)) < len(names):
                raise BadInput(f"{NODES} lists a species twice")
            if "N" not in header.cells:
                return names, None
            return names, np.array([weight(row[header.cells.index("N")]) for row in body])
    raise BadInput(f"{NODES} has no column headed `node`")
