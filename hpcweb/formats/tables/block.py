"""Where a table's block of numbers is, and which rows and columns label it."""

from dataclasses import dataclass, replace

from hpcweb.formats.cells import are_ids, are_rising_ids, is_total, label, number, value, weight
from hpcweb.formats.tables import headers
from hpcweb.formats.tables.grid import COMMENT_MARKS, HEAD_ROWS, SAMPLE_ROWS, Grid, Row, commonest

MOSTLY = 0.8
_FEWEST_IDS = 4
SPARSE = 0.2  # a food web's matrix has at least this share of zeros


@dataclass
class Block:
    heads: list[Row]  # rows of column labels
    body: list[Row]
    label_columns: list[int]
    columns: list[int]
    skipped: list[str]  # titles, totals and remarks

    def column(self, column: int) -> list[str]:
        return [label(row[column]) for row in self.body]

    def head(self, row: Row) -> list[str]:
        return [label(row[column]) for column in self.columns]

    def title(self, column: int) -> str:
        """The lowest header over a column."""
        return next((head[column] for head in reversed(self.heads) if head[column]), "")

    @property
    def species_columns(self) -> list[int]:
        """The label columns, but for those of sites and dates beside one of names."""
        others = [column for column in self.label_columns if not headers.names_sample(self.title(column))]
        return others if any(not are_ids(self.column(column)) for column in others) else self.label_columns

    def sample(self, columns: list[int]) -> list[float | None]:
        return [value(row[column]) for row in self.body[:SAMPLE_ROWS] for column in columns[:SAMPLE_ROWS]]

    def zero_share(self, columns: list[int]) -> float:
        values = self.sample(columns)
        return sum(amount is not None and not abs(amount) > 0 for amount in values) / max(len(values), 1)


def find_block(grid: Grid, labelled: bool = True) -> Block | None:
    """None if the table has no columns of numbers to the right of its names."""
    sample = [row for row in grid.rows[:SAMPLE_ROWS] if not row.comment and len(row.cells) > 1]
    if not sample:
        return None
    usual = commonest(len(row.cells) for row in sample)
    width = max(row.extent for row in sample if len(row.cells) == usual)
    start = _first_value_column(sample, width) if labelled else _first_filled_column(sample, width)
    heads, top = _find_heads(grid.rows, start, width, usual, labelled)
    body = [row for row in grid.rows[top:] if not row.comment or _is_full(row, start, width)]
    skipped = [row[0] for row in grid.rows[:top] if not row.comment and row not in heads]
    body, footer = _without_footer(body, start)
    if not body or start >= width:
        return None
    extent = max(row.extent for row in body)
    heads = [_aligned(head, body, extent, start) for head in heads]
    width = max(extent, heads[-1].extent if heads else 0)
    labels = [column for column in range(start) if any(row[column] for row in body)]
    block = Block(heads, body, labels, list(range(start, width)), skipped + footer)
    if labelled:
        _take_labels_from_the_right(block)
        _take_numeric_labels(block)
        _drop_totals(block)
    return block if block.columns and block.body else None


def _first_filled_column(sample: list[Row], width: int) -> int:
    """Past the empty columns of a table that does not start in the corner of its sheet."""
    rows = [row for row in sample if row.filled > 1]
    return next((column for column in range(width) if any(row[column] for row in rows)), 0)


def _first_value_column(sample: list[Row], width: int) -> int:
    start = left = _first_filled_column(sample, width)
    rows = [row for row in sample if any(row.cells[left:])]
    for column in range(left, width):
        if column > max(left + 2, start + 1):
            break
        if sum(value(row[column]) is None for row in rows) > len(rows) / 2:
            start = column + 1
    return start


def _is_full(row: Row, start: int, width: int) -> bool:
    """Whether it has numbers nearly all the way along. Such a "comment" is a species whose name starts with a mark."""
    if row.extent > width or (row.comment and (start == 0 or row[0] in COMMENT_MARKS)):
        return False
    return sum(number(cell) is not None for cell in row.cells[start:width]) >= MOSTLY * (width - start) > 0


def _find_heads(rows: list[Row], start: int, width: int, usual: int, labelled: bool) -> tuple[list[Row], int]:
    """The rows of column labels, and the place of the first row below them."""
    heads: list[Row] = []
    top = 0
    for place, row in enumerate(rows[:HEAD_ROWS]):
        if row.comment:
            continue
        below = rows[place + 1 : place + SAMPLE_ROWS]
        cells = row.cells[start:width] if len(row.cells) >= usual else row.cells
        words = sum(value(cell) is None for cell in cells)
        has_row_labels = start > 0 or are_ids([other[0] for other in below[-3:]])
        fits = usual - max(start, 1) * has_row_labels <= len(row.cells) and row.extent <= width + 1
        is_worded = words > (width - start) / 2 and row.filled > 1
        if fits and (is_worded or (labelled and _is_id_row(row, below, start, width, bool(heads)))):
            heads, top = [*heads, row], place + 1
        elif len(row.cells) < usual and words and not heads:
            continue
        elif _is_full(row, start, width) or (not words and any(cells) and (heads or (start == 0 and row.filled > 1))):
            return heads, top if heads else place
    if not heads:
        top = next((place for place, row in enumerate(rows) if row.filled > 1 and not row.comment), 0)
    return heads, top


def _is_id_row(row: Row, below: list[Row], start: int, width: int, has_head: bool) -> bool:
    """Whether a row of whole numbers labels the columns, rather than being the first row of weights."""
    if not below:
        return False
    if row.extent < width and len(row.cells) < len(below[0].cells):  # no corner cell
        return row.filled > 1 and are_ids(row.cells[: row.extent])
    first = max(start, 1)
    corner, ids = row[first - 1], row.cells[first:width]
    ids = _without_titles(ids)
    if len(ids) < 2 or not are_ids(ids):
        return False
    if not corner or (value(corner) is None and (start == 0 or headers.names_row_number(corner))):
        return True
    if has_head or not _has_zeros(below, first, width):
        return False
    if value(corner) is None:  # a title, unless the matrix is square with this row and so has no header
        return len(below) + 1 != len(ids)
    sides = [other[0] for other in below if not other.comment]
    labels_both_sides = len(ids) > 2 and (sides == ids or (are_rising_ids(ids) and are_rising_ids(sides)))
    return labels_both_sides or (width > 2 and len(below) == width and are_rising_ids(row.cells[:width]))


def _without_titles(cells: list[str]) -> list[str]:
    """A header of ids may have a few words among them, over columns of traits."""
    ids = [cell for cell in cells if value(cell) is not None]
    return ids if len(ids) >= max(_FEWEST_IDS, len(cells) / 2) else cells


def _has_zeros(rows: list[Row], start: int, width: int) -> bool:
    cells = [row[column] for row in rows[:20] for column in range(start, width)]
    return sum(not cell or number(cell) == 0 for cell in cells) >= SPARSE * len(cells)


def _without_footer(body: list[Row], start: int) -> tuple[list[Row], list[str]]:
    """Rows without numbers at the end are remarks, unless the matrix writes its zeros as empty cells."""
    writes_zeros = any(cell and number(cell) == 0 for row in body[:SAMPLE_ROWS] for cell in row.cells[start:])
    end = len(body)
    while end and not any(
        number(cell) is not None or (cell and weight(cell) > 0) for cell in body[end - 1].cells[start:]
    ):
        end -= 1
    for place in range(end, len(body)):
        row = body[place]
        if row.after_gap or (writes_zeros and (len(row.cells) <= max(start, 1) or ": " in row[0] or not start)):
            return body[:place], [max(row.cells, key=len) for row in body[place:]]
    return body, []


def _aligned(head: Row, body: list[Row], extent: int, start: int) -> Row:
    """A header with no corner cell starts over the row labels."""
    short = extent - head.extent
    cornerless = len(head.cells) < len(body[0].cells) or any(head[0] in row.cells[: max(start, 1)] for row in body)
    if 0 < short <= max(start, 1) and head[0] and cornerless:
        return replace(head, cells=[""] * short + head.cells)
    return head


def _take_labels_from_the_right(block: Block) -> None:
    """A column of the names that head the others labels the rows, wherever it stands.

    Failing that, columns of words at the end do, unless the numbers are square and so need no labels.
    """
    above = {name for head in block.heads for name in block.head(head) if value(name) is None}
    if above and not block.label_columns:
        named = [
            column for column in block.columns if sum(row[column] in above for row in block.body[:SAMPLE_ROWS]) > 1
        ][:1] or _words_at_the_end(block)
        block.label_columns += named
        block.columns = [column for column in block.columns if column not in named]


def _words_at_the_end(block: Block) -> list[int]:
    sample = block.body[:SAMPLE_ROWS]
    words = [column for column in block.columns if all(value(row[column]) is None for row in sample)]
    numbers = len(block.columns) - len(words)
    is_table = numbers > 2 and numbers != len(block.body) and not _first_column_labels_rows(block)
    return words if is_table and words == block.columns[numbers:] else []


def _take_numeric_labels(block: Block) -> None:
    """Ids down the side label the rows, when the header leaves room for them or the rest is square."""
    while len(block.columns) > 2 and _first_column_labels_rows(block):
        block.label_columns.append(block.columns.pop(0))


def _first_column_labels_rows(block: Block) -> bool:
    cells = block.column(block.columns[0])
    if not are_ids(cells):
        return False
    title, *rest = block.head(block.heads[-1]) if block.heads else [""]
    if not block.heads or headers.anonymous_number(title) is not None:
        return len(block.columns) == len(cells) + 1 > 3 and are_rising_ids(cells)
    if headers.names_row_number(title):
        return True
    rest = _without_titles(rest)
    # A number in the corner, such as the web's own, looks like the first of the ids above a square matrix.
    heads_square = are_ids([title, *rest]) and len(block.columns) == len(cells) and not are_rising_ids(cells)
    return not block.label_columns and (len(rest) == len(cells) or (are_ids(rest) and not heads_square))


def _drop_totals(block: Block) -> None:
    totals = [row for row in block.body if any(is_total(row[column]) for column in block.label_columns)]
    block.skipped += [row[block.label_columns[-1]] or row[0] for row in totals]
    block.body = [row for row in block.body if row not in totals]
    if not block.heads:
        return
    names = {name for column in block.label_columns for name in block.column(column)}
    for column in block.columns[:]:
        title = block.title(column)
        if not title and not any(row[column] for row in block.body):
            block.columns.remove(column)
        elif is_total(title) and title not in names:
            block.columns.remove(column)
            block.skipped.append(title)
