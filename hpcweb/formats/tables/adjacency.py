"""Adjacency lists: each line is a species, and then all that it is linked to."""

from hpcweb.errors import BadInput
from hpcweb.formats.cells import label, whole
from hpcweb.formats.evidence import Ambiguous, Candidate
from hpcweb.formats.graphs.attributes import Graph
from hpcweb.formats.raw import Hints, RawWeb, listing
from hpcweb.formats.tables import headers
from hpcweb.formats.tables.grid import Grid, Row
from hpcweb.formats.tables.lists import NO_SPECIES

ADJACENCY = Candidate("each line is a species and all that it is linked to", {"layout": "adjacency"})
WEIGHTS_MISSING = Candidate("an edge list in which some links have no weight", {"layout": "edges"})


def is_adjacency_list(grid: Grid) -> bool:
    """Plainly one: lines differ in length, and every species starts one of them. networkx writes them so."""
    rows = [row for row in grid.rows if not row.comment]
    starts = {row[0] for row in rows}
    is_closed = len(starts) == len(rows) and all(starts.issuperset(row.cells[: row.extent]) for row in rows)
    if any(row.comment and " ".join(row.cells).startswith("# GMT ") for row in grid.rows[:3]):
        if not is_closed:
            raise BadInput(
                "in networkx's adjacency lists every species starts one line, but not in this one; if names contain "
                "spaces, write it with another delimiter, such as a tab"
            )
        return True
    if len(starts) < len(rows) or any(len(set(row.cells[1:]) - {""}) != row.extent - 1 for row in rows):
        return False
    lengths = [row.extent for row in rows]
    are_ids = all(whole(cell) is not None for row in rows for cell in row.cells if cell)
    if is_closed and len(set(lengths)) > 1 and (1 in lengths or not are_ids):
        return max(lengths) > 2 or any(len(row.cells) == 1 for row in rows)  # else an edge list says the same
    if are_ids and max(lengths) > 2 and len(set(lengths if is_closed else lengths[1:])) > 1:
        other = WEIGHTS_MISSING if max(lengths) == 3 else Candidate("a matrix", {"layout": "matrix"})
        raise Ambiguous("the lines of numbers differ in length", [ADJACENCY, other])
    return False


def read_adjacency(grid: Grid, hints: Hints) -> RawWeb:
    import networkx as nx

    rows = [row for row in grid.rows if not row.comment]
    header = rows.pop(0) if _has_header(rows, hints) else None
    lines = ["\t".join(label(cell) for cell in row.cells if cell not in NO_SPECIES) for row in rows]
    graph = nx.parse_adjlist(lines, comments="\0", delimiter="\t", create_using=nx.MultiDiGraph)
    web = Graph.from_networkx(graph).web("adjacency list", hints)
    if header:
        web.prey_first = headers.direction_of(header[0], header[1])
        web.evidence = f"the headers {listing(header.cells[:2])}"
        web.notes.append(f"line {header.line} was read as a header: {listing(header.cells, 3)}")
    starts = {label(row[0]) for row in rows}
    if others := [name for name in web.names if name not in starts]:
        web.notes.append(
            f"counted as species, though they start no line: {listing(others)}; a name that contains the separator "
            "needs quotation marks"
        )
    return web


def _has_header(rows: list[Row], hints: Hints) -> bool:
    first, *rest = rows
    if hints.header is not None:
        return hints.header
    if first.filled == 1 or not {*first.cells}.isdisjoint(cell for row in rest for cell in row.cells if cell):
        return False
    if any(map(headers.is_title, first.cells)):
        return True
    raise Ambiguous(
        f"line {first.line} ({listing(first.cells, 3)}) may be a header, since its names occur nowhere else",
        [Candidate("a header", {"header": True}), Candidate("links", {"header": False})],
    )
