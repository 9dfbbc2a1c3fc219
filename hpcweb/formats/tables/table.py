"""Tells an edge list from a matrix and an adjacency list."""

from dataclasses import replace
from itertools import combinations

from hpcweb.errors import BadInput
from hpcweb.formats.cells import MISSING, are_ids, number, whole
from hpcweb.formats.evidence import FAIR, Ambiguous, Candidate, weigh
from hpcweb.formats.raw import Hints, RawWeb, listing
from hpcweb.formats.tables import headers
from hpcweb.formats.tables.adjacency import is_adjacency_list, read_adjacency
from hpcweb.formats.tables.block import SPARSE, Block, find_block
from hpcweb.formats.tables.ecoweb import numbered_block
from hpcweb.formats.tables.edgelist import read_edges
from hpcweb.formats.tables.edgetable import named_header
from hpcweb.formats.tables.grid import SAMPLE_ROWS, Grid
from hpcweb.formats.tables.lists import is_id_list, lists_names_across
from hpcweb.formats.tables.margins import may_name_species
from hpcweb.formats.tables.matrix import best_labels, read_matrix

_ZEROS_UNLIKE_IDS = 0.4
_FEW_COLUMNS = 5  # an edge list of bare numbers seldom has more
_EDGES, _MATRIX = Candidate("an edge list", {"layout": "edges"}), Candidate("a matrix", {"layout": "matrix"})


def read_table(grid: Grid, hints: Hints) -> RawWeb:
    if not any(not row.comment for row in grid.rows):
        raise BadInput("the file holds no data")
    if hints.layout == "adjacency" or (hints.layout is None and not hints.columns and is_adjacency_list(grid)):
        return read_adjacency(grid, hints)
    if hints.layout == "edges" or (hints.layout is None and (hints.columns or named_header(grid) is not None)):
        return read_edges(grid, hints)
    headed = grid.with_marked_headers(hints.header)
    if hints.layout is None and (_has_numbered_prey(headed) or lists_names_across(headed.rows)):
        return read_edges(grid, hints)
    if hints.layout != "unlabelled-matrix" and (block := numbered_block(grid, hints)):
        return read_matrix(block, replace(hints, match=hints.match or "name"), grid.spaced)
    block = find_block(headed, labelled=hints.layout != "unlabelled-matrix")
    if block is None and hints.layout is not None:
        raise BadInput("found no block of numbers to read as a matrix")
    if block is not None and (hints.layout is not None or _is_matrix(block)):
        _check_comments(grid, block, hints)
        return read_matrix(block, hints, grid.spaced)
    return read_edges(grid, hints)


def _check_comments(grid: Grid, block: Block, hints: Hints) -> None:
    """Without its header, a matrix that is square by chance would have its rows and columns paired."""
    if block.heads or hints.header is not None:
        return
    for row in grid.rows:
        if row.heads is None and (block.label_columns or (are_ids(row.cells) and len(row.cells) < len(block.columns))):
            raise Ambiguous(
                f"line {row.line} ({listing(row.cells, 3)}) may be a comment or the header",
                [Candidate("the header", {"header": True}), Candidate("a comment", {"header": False})],
            )


def _has_numbered_prey(grid: Grid) -> bool:
    """Species, Prey 1, Prey 2 and so on, where no row is a species of such a name."""
    titles = next(row for row in grid.rows if not row.comment).cells
    series = [title for title in titles if headers.loose_role(title) is not None and title[-1].isdecimal()]
    entries = {cell for row in grid.rows[1:SAMPLE_ROWS] for cell in row.cells[1:]}
    is_own_kind = "0" not in entries and not any(row[0] in series for row in grid.rows[1:])
    return len(series) > max(len(titles) / 2, 1) and is_own_kind and len(entries) > 3


def _is_matrix(block: Block) -> bool:
    named = [column for column in block.label_columns if not are_ids(block.column(column))]
    if block.heads and block.label_columns:
        shared = best_labels(block)[2]
        if shared >= (1 if len(named) == 1 else max(len(block.columns) / 2, 2)) and (named or not _is_long(block)):
            return True
    if _has_column_of_prey(block):
        return False
    if _may_number_prey_across(block):
        raise Ambiguous("the columns of prey may hold ids or amounts", [_EDGES, _MATRIX])
    if named and named[0] > block.columns[-1]:
        if not all(may_name_species(block.title(column)) for column in block.columns):
            return False
        raise Ambiguous("the last columns may label the rows of a matrix, or describe links", [_MATRIX, _EDGES])
    if not named:
        has_ids_on_both_sides = block.heads and block.label_columns and are_ids(block.head(block.heads[-1]))
        return bool(has_ids_on_both_sides and not _is_long(block)) or _numbers_are_matrix(block)
    binary = _is_binary(block, block.columns)
    sparse = binary or block.zero_share(block.columns) >= SPARSE
    one_row_each = any(len(set(side)) > 0.8 * len(side) for side in map(block.column, named))
    if one_row_each and sparse and len(block.columns) > (3 if len(named) > 1 else 1):
        return True
    return _is_diet_table(block, named)


def _is_diet_table(block: Block, named: list[int]) -> bool:
    """Species above the numbers and others beside them. With few zeros, that looks like links and their amounts."""
    titles = [title for title in map(block.title, block.columns) if may_name_species(title)]
    sides = [set(block.column(column)) for column in named if column in block.species_columns]
    if len(titles) < max(2, len(block.columns) / 2) or any(one & other for one, other in combinations(sides, 2)):
        return False
    matrix = Candidate(f"a matrix, with species such as {listing(titles, 2)}", {"layout": "matrix"})
    edges = Candidate("an edge list", {"layout": "edges"})
    roles = [headers.loose_role(block.title(column)) for column in named]
    has_sample = any(headers.names_sample(block.title(column)) for column in block.label_columns + block.columns)
    matrix.add(FAIR, "its other labels are places or times", len(sides) == 1 and has_sample)
    if len(sides) > 1:
        is_long = all(len(side) < len(block.body) for side in sides) and not block.zero_share(block.columns)
        edges.add(FAIR, "its labels repeat, and every row has every amount", is_long)
        edges.add(FAIR, "one of its labels is the prey", True in roles and len(titles) < _FEW_COLUMNS)
    return weigh("the table may be a matrix or an edge list", matrix, edges) is matrix


def _has_column_of_prey(block: Block) -> bool:
    """One that lists each species' prey, or its predators, by their ids."""
    titled = [column for column in block.columns if headers.loose_role(block.title(column)) is not None]
    has_lists = any(is_id_list(cell) and number(cell) is None for column in titled for cell in block.column(column))
    is_plain = any(
        headers.names_prey(title) is not None and not title[-1].isdecimal() for title in map(block.title, titled)
    )
    return has_lists or (is_plain and len(block.columns) <= _FEW_COLUMNS and not _is_binary(block, titled))


def _may_number_prey_across(block: Block) -> bool:
    """Under Prey 1, Prey 2 and so on stand only numbers that are also the rows' ids."""
    series = [column for column in block.columns if headers.loose_role(block.title(column)) is not None]
    listed = {cell for column in series for cell in block.column(column)} - MISSING - {"0"}
    others = [block.column(column) for column in block.label_columns + block.columns if column not in series]
    return len(series) > 1 and len(listed) > 1 and any(are_ids(ids) and listed <= set(ids) for ids in others)


def _is_long(block: Block) -> bool:
    """A few columns numbered from 0 and with few zeros, as pandas saves an edge list that has no names."""
    numbered = block.head(block.heads[-1]) == [str(place) for place in range(min(len(block.columns), _FEW_COLUMNS))]
    return numbered and block.zero_share(block.columns[:2]) < _ZEROS_UNLIKE_IDS


def _is_binary(block: Block, columns: list[int]) -> bool:
    return all(amount is not None and not (amount > 1 or 0 < amount < 1) for amount in block.sample(columns))


def _numbers_are_matrix(block: Block) -> bool:
    """In a table of numbers alone, an edge list starts with two columns of ids and a matrix is full of zeros."""
    ends = block.columns[:2]
    if len(ends) < 2:
        return False
    ids = [whole(row[column]) for row in block.body[:SAMPLE_ROWS] for column in ends if row[column]]
    if None in ids or _is_binary(block, block.columns):
        return len(block.columns) > 2 or len(block.body) == 2
    if len(block.columns) == 2:
        return False
    square = len(block.body) == len(block.columns)
    zeros = block.zero_share(block.columns if square or len(block.columns) > _FEW_COLUMNS else ends)
    if len(block.columns) > _FEW_COLUMNS and (square or zeros >= SPARSE):
        return True
    if zeros < (SPARSE if square else _ZEROS_UNLIKE_IDS):
        return False
    named_columns = any(headers.anonymous_number(cell) is None for head in block.heads for cell in block.head(head))
    starts_empty = any(whole(row[ends[0]]) == whole(row[ends[1]]) == 0 for row in block.body)
    if (square and named_columns) or (starts_empty and zeros >= _ZEROS_UNLIKE_IDS):
        return True
    raise Ambiguous("the numbers may be an edge list or a matrix", [_EDGES, _MATRIX])
