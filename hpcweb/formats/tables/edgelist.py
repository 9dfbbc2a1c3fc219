"""Tables with one link a row."""

import math
from collections.abc import Sequence

import numpy as np

from hpcweb.errors import BadInput
from hpcweb.formats.cells import MISSING, label, value, weight
from hpcweb.formats.raw import Hints, RawWeb, check_species_count, choose_part, listing, quoted
from hpcweb.formats.tables import headers
from hpcweb.formats.tables.edgetable import SURE_ROW_NUMBERS, EdgeTable, find_edge_table, find_ends
from hpcweb.formats.tables.grid import SAMPLE_ROWS, Grid, commonest
from hpcweb.formats.tables.headers import Ends

# Columns of an exported web.
FROM_ENVIRONMENT, POPULATION = "from_environment", "predator_population"
_GROUPING_TITLES = {
    **dict.fromkeys(("foodwebname", "foodweb", "web", "webid", "network", "networkid", "site", "year"), "pooled"),
    **dict.fromkeys(("type", "linktype", "interactiontype", "interactiontypename"), "all counted as feeding links"),
}


def read_edges(grid: Grid, hints: Hints, declared: Sequence[str] = ()) -> RawWeb:
    """`declared` species come first, and count even if they have no link."""
    table = find_edge_table(grid, hints)
    ends = find_ends(table, hints)
    _check_widths(table, ends, grid.spaced)
    firsts, seconds = _names(table, ends.first, declared), _names(table, ends.second, declared)
    weights = _weights(table, ends, hints)
    exported = FROM_ENVIRONMENT in table.titles and ends.prey_first is True
    from_environment = _numbers(table, FROM_ENVIRONMENT) == 1 if exported else np.zeros(len(firsts), dtype=bool)
    firsts = ["" if outside else name for name, outside in zip(firsts, from_environment, strict=True)]

    ordered = [*seconds, *firsts] if exported else [name for pair in zip(firsts, seconds, strict=True) for name in pair]
    index = {name: place for place, name in enumerate(dict.fromkeys(filter(None, [*declared, *ordered])))}
    check_species_count(len(index))
    pairs = np.array([[index.get(name, -1) for name in names] for names in (firsts, seconds)]).T
    linked = _are_links(table, pairs, weights, from_environment)
    web = RawWeb("edge list", list(index), pairs[linked], None if weights is None else weights[linked])
    web.prey_first, web.notes = ends.prey_first, table.notes + _column_notes(table, ends, len(index))
    web.evidence = f"the headers {quoted(table.title(ends.first))} and {quoted(table.title(ends.second))}"
    web.certain = headers.named_ends(table.titles) is not None or _has_chains(pairs[linked])
    if exported:
        _add_exported_columns(web, table, pairs[:, 1], from_environment, weights)
    return web


def _has_chains(pairs: np.ndarray) -> bool:
    """Unlike a table of taxa and their groups, a web has species on both sides, and neither side is a mere list."""
    firsts, seconds = map(set, pairs[pairs[:, 0] != pairs[:, 1]].T)
    return bool(firsts & seconds) and (len(pairs) < SURE_ROW_NUMBERS or max(len(firsts), len(seconds)) < len(pairs))


def _names(table: EdgeTable, column: int, declared: Sequence[str]) -> list[str]:
    missing = MISSING.difference(declared)
    return ["" if cell in missing else label(cell) for cell in table.column(column)]


def _numbers(table: EdgeTable, title: str) -> np.ndarray:
    return np.array([weight(cell) for cell in table.column(table.titles.index(title))])


def _check_widths(table: EdgeTable, ends: Ends, spaced: bool) -> None:
    """A stray or missing separator moves names into the wrong column."""
    usual = commonest(len(row.cells) for row in table.body[:SAMPLE_ROWS])
    # A title may be missing over a last column of remarks, but not in a row that then reads differently.
    width = len(table.header.cells) if table.header else usual
    needed = max(ends.first, ends.second) + 1
    if spaced and not table.header and sum(value(cell) is None for cell in table.body[0].cells) > 3:
        raise BadInput("names with spaces need quotation marks, or a tab or comma between the columns")
    for row in table.body:
        if row.extent > width or len(row.cells) < (usual if spaced else needed):
            raise BadInput(
                f"line {row.line} has {len(row.cells)} cell(s) where {max(width, needed)} are expected: "
                f"{listing(row.cells, 4)}; put quotation marks round a name that contains the separator, and # before "
                "a remark"
            )


def _weights(table: EdgeTable, ends: Ends, hints: Hints) -> np.ndarray | None:
    titles = table.titles
    if hints.columns and len(hints.columns) == 3:
        columns = [choose_part(titles, hints.columns[2], "column")]
    else:
        columns = [column for column, title in enumerate(titles) if headers.names_weight(title)]
        after = max(ends.first, ends.second) + 1
        if after < len(titles) and (table.header is None or headers.anonymous_number(titles[after])):
            columns.append(after)
    for column in columns:
        values = [value(cell) for cell in table.column(column)]
        numbers = sum(amount is not None and not math.isnan(amount) for amount in values)
        if column not in ends[:2] and numbers > values.count(None):
            return np.array(values, dtype=float)
    return None


def _are_links(table: EdgeTable, pairs: np.ndarray, weights: np.ndarray | None, outside: np.ndarray) -> np.ndarray:
    """Rows with one name, or with weight 0, declare species but no link."""
    linked = pairs.min(axis=1) >= 0
    if lone := [str(table.body[place].line) for place in np.flatnonzero(~linked & ~outside)]:
        table.notes.append(f"a name is empty or NA, so there is no link, on lines {listing(lone)}")
    if weights is not None and (zeros := linked & (weights == 0)).any():
        table.notes.append(f"{zeros.sum()} row(s) with weight 0 are not links")
        linked &= ~zeros
    return linked


def _column_notes(table: EdgeTable, ends: Ends, species: int) -> list[str]:
    notes = []
    titles = table.titles
    if headers.named_ends(titles) is None and len(titles) > 2:
        notes.append(f"species were read from columns {ends.first + 1} and {ends.second + 1}; --columns picks others")
    for other in headers.role_pairs(titles):
        count = len({*table.column(other.first), *table.column(other.second)} - MISSING)
        if {*other[:2]} != {*ends[:2]} and count != species:
            pair = listing([titles[other.first], titles[other.second]])
            notes.append(f"columns {pair} would give {count} species; --columns picks them")
    for column, title in enumerate(titles):
        treatment = _GROUPING_TITLES.get(headers.squeezed(title))
        if treatment and len(kinds := sorted(set(table.column(column)) - MISSING)) > 1:
            notes.append(f"column {quoted(title)} has several values, {treatment}: {listing(kinds)}")
    return notes


def _add_exported_columns(
    web: RawWeb, table: EdgeTable, predators: np.ndarray, outside: np.ndarray, weights: np.ndarray | None
) -> None:
    named = predators >= 0
    web.environment_shares = np.zeros(len(web.names))
    web.environment_shares[predators[outside & named]] = 1 if weights is None else weights[outside & named]
    if POPULATION in table.titles:
        web.populations = np.full(len(web.names), np.nan)
        web.populations[predators[named]] = _numbers(table, POPULATION)[named]
