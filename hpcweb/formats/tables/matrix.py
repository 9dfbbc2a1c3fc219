"""Tables with one cell for each pair of species."""

import numpy as np

from hpcweb.errors import BadInput
from hpcweb.formats.cells import are_ids, entry, is_trace, label, value, whole
from hpcweb.formats.evidence import Ambiguous, Candidate
from hpcweb.formats.raw import Hints, RawWeb, check_species_count, listing, quoted
from hpcweb.formats.tables import headers
from hpcweb.formats.tables.block import Block
from hpcweb.formats.tables.grid import Row
from hpcweb.formats.tables.margins import Margins, set_aside_margins
from hpcweb.formats.tables.matching import Matching, by_position, match_labels, spelling_key

_UNLABELLED = "has no label; label it or remove it, and check that no name contains the separator"


def read_matrix(block: Block, hints: Hints, spaced: bool) -> RawWeb:
    """Every entry other than 0 is a link."""
    check_species_count(max(len(block.body), len(block.columns)))
    whole_block = block
    block, margins = set_aside_margins(block, *_labels(block), hints)
    values, notes = _entries(block, spaced)
    if (margins.rows or margins.columns) and not values.any():
        raise BadInput(f"line {block.body[0].line}: no link is left once traits and columns of text are set aside")
    matching = _species(block, values != 0, hints)
    rows, columns = np.nonzero(values)
    pairs = np.column_stack([np.array(matching.rows)[rows], np.array(matching.columns)[columns]])
    web = RawWeb("matrix", matching.names, pairs, values[rows, columns], is_matrix=True)
    web.lines = np.array([row.line for row in block.body])[rows]
    web.details = f"{len(block.body)} rows by {len(block.columns)} columns from line {block.body[0].line}"
    web.notes += matching.notes + margins.notes + notes
    web.set_aside = [*margins.columns.values(), *margins.rows.values()]
    _add_traits(web, whole_block, block, margins, matching)
    if block.skipped:
        web.notes.append(f"skipped beside the matrix: {listing(block.skipped, 3)}")
    web.certain = len(matching.names) < len(matching.rows) + len(matching.columns) or _is_presence_table(values)
    _take_direction(web, block)
    return web


def _labels(block: Block) -> tuple[list[str], list[str]]:
    """Of the rows and of the columns, empty where there are none."""
    if block.heads and block.label_columns:
        head, column, _ = best_labels(block)
        names = _row_names(block) or block.column(column)
        above = set(block.head(head)) - {""}
        rows = [
            own if own in above or (own and whole(own) is None) else name
            for own, name in zip(block.column(column), names, strict=True)
        ]
        return rows, [own or block.title(place) for own, place in zip(block.head(head), block.columns, strict=True)]
    return _row_names(block) or [""] * len(block.body), [block.title(column) for column in block.columns]


def _add_traits(web: RawWeb, whole_block: Block, block: Block, margins: Margins, matching: Matching) -> None:
    columns = {column: block.title(column) for column in block.label_columns} | margins.columns
    for column, title in columns.items():
        cells = [row[column] for row in block.body]
        names_rows = {*map(label, cells)} <= {*web.names} or are_ids(cells) or len(block.label_columns) == 1
        if column in margins.columns or (title and not names_rows):
            web.traits[title] = dict(zip(matching.rows, cells, strict=True))
    for place, title in margins.rows.items():
        cells = [whole_block.body[place][column] for column in block.columns]
        if any(cell and value(cell) != 0 for cell in cells):
            web.traits[title] = dict(zip(matching.columns, cells, strict=True))


def _take_direction(web: RawWeb, block: Block) -> None:
    """From the corner cell, or else from one word that spans the columns, such as Predators."""
    for corner in (head[column] for head in block.heads for column in [*range(block.columns[0]), *block.label_columns]):
        if (direction := headers.corner_direction(corner)) is not None:
            web.prey_first, web.evidence = direction, f"the corner cell {quoted(corner)}"
            return
    for head in block.heads[:-1]:
        banner, *others = set(block.head(head))
        if not others and (are_prey := headers.names_prey(banner)) is not None:
            web.prey_first, web.firm, web.evidence = not are_prey, False, f"the word {quoted(banner)} over the columns"


def _is_presence_table(values: np.ndarray) -> bool:
    return min(values.shape) > 2 and np.unique(values).tolist() == [0, 1]


def _entries(block: Block, spaced: bool) -> tuple[np.ndarray, list[str]]:
    values = np.empty((len(block.body), len(block.columns)))
    for place, row in enumerate(block.body):
        entries = [entry(row[column]) for column in block.columns]
        if None in entries:
            column = block.columns[entries.index(None)]
            raise BadInput(
                f"line {row.line}, column {column + 1}: {quoted(row[column])} is not a number; a matrix holds 0 or "
                "nothing where there is no link, and any other number where there is one"
            )
        values[place] = entries
    if spaced or (values == 0).any():  # else empty cells stand for zeros, and may be left off the end of a row
        _check_row_lengths(block)
    notes = missing_notes(values)
    if any(map(is_trace, {cell for row in block.body for cell in row.cells[block.columns[0] :]})):
        notes.append("trace amounts, such as <0.01 or tr, are links")
    values[np.isnan(values)] = 0
    return values, notes


def missing_notes(values: np.ndarray) -> list[str]:
    """In a matrix with no zeros, missing cells merely stand for them."""
    missing = np.isnan(values).sum()
    return [f"{missing} empty or NA cell(s) were read as no link"] if missing and (values == 0).any() else []


def _check_row_lengths(block: Block) -> None:
    lengths = [len(row.cells) for row in block.body]
    usual = max(set(lengths), key=lengths.count)
    odd = [row for row in block.body if row.extent > usual] or [
        row for row in block.body if len(row.cells) <= block.columns[-1]
    ]
    if odd:
        raise BadInput(
            f"line {odd[0].line} has {len(odd[0].cells)} cells, which does not fit the rest of the matrix; is a value "
            "missing, or does a name contain the separator?"
        )


def best_labels(block: Block) -> tuple[Row, int, int]:
    """The header row and the label column with the most labels in common, and how many that is."""
    choices = []
    for head in block.heads:
        above = set(map(spelling_key, block.head(head))) - {""}
        for column in block.species_columns:
            side = set(map(spelling_key, block.column(column)))
            choices.append(((len(above & side), len(above), len(side), head.line, column), head, column))
    score, head, column = max(choices, key=lambda choice: choice[0])
    return head, column, score[0]


def _species(block: Block, linked: np.ndarray, hints: Hints) -> Matching:
    names = _row_names(block)
    if not block.heads:
        return _one_side_labelled(names, None, linked.shape, hints)
    if not block.label_columns:
        above = _column_labels(block, block.heads[-1])
        return _one_side_labelled(
            None, None if all(map(headers.anonymous_number, above)) else above, linked.shape, hints
        )
    head, column, shared = best_labels(block)
    rows, columns = _row_labels(block, column), _column_labels(block, head)
    numbered_apart = None not in map(whole, rows) and are_ids(
        columns
    )  # ids that no row and column share are different species
    if not shared and not numbered_apart and hints.match in (None, "position"):
        if (places := _numbered_columns(columns, len(rows))) is not None and names is not None:
            notes = [] if len(places) == len(rows) else ["the numbers over the columns were read as row numbers"]
            return Matching(names, list(range(len(rows))), places, notes)
        if are_ids(rows) and len(rows) == len(columns):
            return by_position(columns)
    has_empty_line = not (linked.any(axis=0).all() and linked.any(axis=1).all())
    matching = match_labels(rows, columns, has_empty_line, hints.match)
    if names is not None and are_ids(rows):
        for species, name in zip(matching.rows, names, strict=True):
            matching.names[species] = name
    return matching


def _row_names(block: Block) -> list[str] | None:
    """The label column that tells the rows apart best, words before numbers."""
    sides = [side for side in map(block.column, block.species_columns) if all(side)]
    return max(
        sides, key=lambda side: (not are_ids(side) and len(set(side)) > len(side) / 2, len(set(side))), default=None
    )


def _row_labels(block: Block, column: int) -> list[str]:
    labels = block.column(column)
    if "" in labels:
        raise BadInput(f"line {block.body[labels.index('')].line}: this row of the matrix {_UNLABELLED}")
    return labels


def _column_labels(block: Block, head: Row) -> list[str]:
    labels = block.head(head)
    if "" in labels:
        raise BadInput(f"line {head.line}: column {block.columns[labels.index('')] + 1} of the matrix {_UNLABELLED}")
    return labels


def _numbered_columns(columns: list[str], rows: int) -> list[int] | None:
    """The rows that headers such as 3 or V3 stand for."""
    numbers = [
        whole(name) if headers.anonymous_number(name) is None else headers.anonymous_number(name) for name in columns
    ]
    known = [number for number in numbers if number is not None]
    if len(set(known)) < len(columns):
        return None
    if len(known) == rows and known == sorted(known):
        return list(range(rows))
    if are_ids(columns) and min(known) >= 1 and max(known) <= rows:
        return [number - 1 for number in known]
    return None


def _one_side_labelled(
    rows: list[str] | None, columns: list[str] | None, shape: tuple[int, ...], hints: Hints
) -> Matching:
    height, width = shape
    if height == width and hints.match != "name":
        return by_position(rows or columns or [str(place + 1) for place in range(height)])
    if hints.match == "position" or (abs(height - width) == 1 and min(shape) > 8 and hints.match is None):
        raise Ambiguous(
            f"the matrix is {height} by {width} and lacks the labels to match rows with columns; if a line is missing "
            "or extra, mend it",
            [Candidate("only if no species is both a row and a column", {"match": "name"})],
        )
    rows = rows or [f"row {place + 1}" for place in range(height)]
    columns = columns or [f"column {place + 1}" for place in range(width)]
    note = f"the matrix is {height} by {width} with no labels to match, so rows and columns are different species"
    return Matching(rows + columns, list(range(height)), list(range(height, height + width)), [note])
