"""Matrices as ECOWeB has them: the web's number and the predators' ids, then a line for each prey's id."""

from hpcweb.formats.cells import ECOWEB_NO_LINK, ECOWEB_UNMEASURED, are_ids, are_rising_ids, number, whole
from hpcweb.formats.evidence import DECISIVE, FAIR, SLIGHT, STRONG, Candidate, weigh
from hpcweb.formats.raw import Hints
from hpcweb.formats.tables.block import SPARSE, Block
from hpcweb.formats.tables.grid import Grid


def numbered_block(grid: Grid, hints: Hints) -> Block | None:
    """None unless the table is such a matrix. A small one is hard to tell from an edge list with weights."""
    head, *body = [row for row in grid.rows if not row.comment]
    width = len(head.cells)
    if (
        width < 2
        or not body
        or whole(head[0]) is None
        or not are_ids(head.cells[1:])
        or 0 in map(whole, head.cells[1:])
    ):
        return None
    prey = [whole(row[0]) or 0 for row in body]
    entries = [number(cell) for row in body for cell in row.cells[1:]]
    if 0 in prey or None in entries or any(len(row.cells) != width for row in body) or 2 * len(set(prey)) <= len(prey):
        return None
    ids = {*prey, *(whole(cell) or 0 for cell in head.cells[1:])}
    are_codes = set(entries) <= {0, 1, ECOWEB_UNMEASURED, ECOWEB_NO_LINK}
    counts_up, has_own_corner = len(ids) == max(ids), whole(head[0]) not in {1, *ids}
    if not (are_codes or are_rising_ids(head.cells[1:])):
        return None
    if width == 2 and not (are_codes and counts_up and has_own_corner and whole(head[0])):
        return None
    matrix = Candidate("a matrix with ids above and beside it", {"layout": "matrix"})
    edges = Candidate("an edge list", {"layout": "edges"}, STRONG if width <= 3 else FAIR)
    matrix.add(STRONG, "its entries are 0, 1 and ECOWeB's codes", are_codes)
    matrix.add(FAIR, "many entries are 0", entries.count(0) >= SPARSE * len(entries))
    matrix.add(DECISIVE, "the second column holds no ids", any(whole(row[1]) is None for row in body))
    matrix.add(SLIGHT, "the ids count up from 1", counts_up)
    matrix.add(SLIGHT, "the corner is no id", has_own_corner)
    matrix.add(FAIR, "it is wide", width > 4)
    if hints.layout == "matrix" or weigh("the numbers may be an edge list or a matrix", edges, matrix) is matrix:
        return Block([head], body, [0], list(range(1, width)), [])
    return None
