"""From text to rows of cells, whatever the separator."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from hpcweb.errors import BadInput
from hpcweb.formats.cells import are_ids, number, tidy, value
from hpcweb.formats.raw import MAX_LINES, MAX_SPECIES
from hpcweb.formats.tables.headers import role_pairs

SPACES, WIDE_SPACES = " ", "  "
DELIMITERS = ("\t", ";", "|", ",")  # the comma last, since it also occurs in names and decimals
SEPARATOR_WORDS = {"tab": "\t", "\\t": "\t", "space": SPACES}
COMMENT_MARKS = ("#", "%", "//")
MAX_COLUMNS = MAX_SPECIES + 20
HEAD_ROWS = 60  # how far down a header is looked for
SAMPLE_ROWS = 300
_QUOTED = re.compile(r'"[^"]*"')
_RULE = re.compile(r"(?=.*(---|===))[-=:+ ]+|```\w*")  # drawn under a header or round a table, as in Markdown
_WORD = re.compile(r""""((?:[^"]|"")*)"(?!\S)|'([^']*)'(?!\S)|(\S+)""")


@dataclass(slots=True)
class Row:
    line: int
    cells: list[str]
    comment: bool = False
    heads: bool | None = False  # whether a comment is the header, as `% of diet,Kelp,Urchin` is; None if it may be
    after_gap: bool = False
    wrapped: dict[int, str] | None = None  # cells of several lines, with their line breaks

    def __getitem__(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def filled(self) -> int:
        return len(self.cells) - self.cells.count("")

    @property
    def extent(self) -> int:
        """The number of cells up to the last that is not empty."""
        return next((column + 1 for column in reversed(range(len(self.cells))) if self.cells[column]), 0)


@dataclass(frozen=True)
class Grid:
    """A table's rows without the empty ones. In a `spaced` one, a cell cannot be empty and a space shifts the rest."""

    rows: list[Row]
    spaced: bool = False

    def with_marked_headers(self, asked: bool | None) -> "Grid":
        """Comments that are headers become plain rows, and those that may be so if `asked`."""
        kinds = {None: (True,), True: (True, None), False: ()}[asked]
        return replace(self, rows=[uncommented(row) if row.heads in kinds else row for row in self.rows])


def uncommented(row: Row) -> Row:
    """Without its mark. One that stands alone keeps its cell only where a header needs it."""
    if not row.comment:
        return row
    first = row[0].lstrip("#%/ ")
    cells = [first, *row.cells[1:]] if first or row.heads is not False else row.cells[1:]
    return replace(row, cells=cells, comment=False)


def split_lines(text: str) -> list[str]:
    if text.count("\n") > MAX_LINES:
        raise BadInput(f"the file has more lines than the limit of {MAX_LINES:,}")
    return text.split("\n")


def split_words(line: str) -> list[str]:
    """Split at white space, except inside quotes."""
    if '"' not in line and "'" not in line:
        return line.split()
    return [double.replace('""', '"') or single or bare for double, single, bare in _WORD.findall(line)]


def text_grid(text: str, separator: str | None = None) -> Grid:
    lines = split_lines(text)
    if declared := re.fullmatch(r'"?sep=(.)"?', lines[0].strip(" ")):
        separator, lines[0] = separator or declared[1], ""
    separator = SEPARATOR_WORDS.get(separator, separator) if separator else find_separator(lines)
    if separator == SPACES:
        records: Iterable[tuple[int, list[str]]] = enumerate(map(split_words, lines), 1)
    elif separator == WIDE_SPACES:
        records = enumerate((re.split(r"\s{2,}|\t", line.strip()) for line in lines), 1)
    elif len(separator) == 1 and separator not in '"\n\r':
        records = _delimited(lines, separator)
    else:
        raise BadInput(f"the separator must be one character, `tab` or `space`, not {separator!r}")
    rows = collect_rows(records)
    _mark_comments(rows, lines)
    grid = Grid(rows, separator in (SPACES, WIDE_SPACES))
    _mark_headers(grid, lines, separator)
    return grid


def collect_rows(records: Iterable[tuple[int, list[str]]]) -> list[Row]:
    rows: list[Row] = []
    after_gap = False
    for line, cells in records:
        if any(cells[MAX_COLUMNS:]):
            raise BadInput(f"line {line} has {len(cells):,} cells; the limit is {MAX_SPECIES:,} species")
        wrapped = _wrapped_cells(cells) if "\n" in "".join(cells) else None
        cells = list(map(tidy, cells[:MAX_COLUMNS]))
        if _RULE.fullmatch("".join(cells)) and any(map(_RULE.fullmatch, cells)):
            continue
        if any(cells):
            rows.append(Row(line, cells, after_gap=after_gap, wrapped=wrapped))
        after_gap = not any(cells)
    return rows


def _wrapped_cells(cells: list[str]) -> dict[int, str]:
    lines = {column: map(tidy, cell.split("\n")) for column, cell in enumerate(cells) if "\n" in cell}
    return {column: "\n".join(filter(None, parts)) for column, parts in lines.items()}


def commonest(values: Iterable[int]) -> int:
    """The most frequent value; of equally frequent ones, the last to appear, since titles come first."""
    counts = Counter(values)
    return max(reversed(counts), key=counts.__getitem__, default=0)


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith(COMMENT_MARKS)


def _mark_comments(rows: list[Row], lines: list[str]) -> None:
    """A line that starts with a comment mark is data only if its first cell is also a name elsewhere."""
    marked = [row for row in rows if _is_comment(lines[row.line - 1])]
    if marked:
        names = {cell for row in rows if not _is_comment(lines[row.line - 1]) for cell in row.cells}
        for row in marked:
            row.comment = row[0] in COMMENT_MARKS or not row[0] or row[0] not in names


def _mark_headers(grid: Grid, lines: list[str], separator: str) -> None:
    """Finds the comments above the data that have a title for each column."""
    table = [row for row in grid.rows[:SAMPLE_ROWS] if not row.comment and row.filled > 1]
    if not table:
        return
    top = next((row for row in table if any(number(cell) is not None for cell in row.cells)), table[0])
    usual, widest = commonest(len(row.cells) for row in table), max(len(row.cells) for row in table)
    labels = {cell for row in table for cell in row.cells[:3] if value(cell) is None}
    for row in grid.rows[: grid.rows.index(top)]:
        if not row.comment or not _are_titles(row.cells):
            continue
        if grid.spaced:
            _mark_spaced_header(row, labels, usual)
        elif not labels.isdisjoint(row.cells[1:]):
            row.heads = len(row.cells) >= usual - 1
        elif len(row.cells) >= usual:
            is_prose = f"{separator} " in lines[row.line - 1] and f"{separator} " not in lines[top.line - 1]
            row.heads = None if is_prose or row.extent > widest else True


def _are_titles(cells: list[str]) -> bool:
    """Words or ids, unlike a row of data that was commented out."""
    corner, *titles = cells
    are_words = 2 * sum(value(cell) is None for cell in titles) > len(titles)
    return are_words or (are_ids(titles) and number(corner.lstrip("#%/ ")) is None)


def _mark_spaced_header(row: Row, labels: set[str], width: int) -> None:
    """Any sentence has cells, so only the rows' own labels make it sure. The corner may have several words."""
    words = row.cells[1:] if row[0] in COMMENT_MARKS else row.cells
    corner, titles = words[: 1 - width], words[1 - width :]
    shared = labels.intersection(titles)
    if len(titles) < width - 1 or width < 3:
        return
    if len(corner) > 1 and 2 * len(shared) > len(titles) and labels.isdisjoint(corner):
        row.heads, row.cells = True, [" ".join(corner), *titles]
    elif len(corner) <= 1:
        row.heads, row.cells = True if shared else None, words


def _delimited(lines: list[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    # An odd quotation mark in a comment must not swallow the lines below it.
    plain = (line.replace('"', "") if _is_comment(line) and line.count('"') % 2 else line for line in lines)
    reader = csv.reader((f"{line}\n" for line in plain), delimiter=separator, skipinitialspace=True)
    start = 1
    try:
        for cells in reader:
            if reader.line_num > start and any(_swallowed_rows(cell, separator, len(cells)) for cell in cells):
                raise BadInput(f"line {start} opens a quotation mark that it does not close")
            yield start, cells
            start = reader.line_num + 1
    except csv.Error as error:
        raise BadInput(f"line {start} cannot be split into cells ({error}); is a quotation mark left open?") from None


def _swallowed_rows(cell: str, separator: str, width: int) -> bool:
    """Whether the lines inside a quoted cell look like rows of the table, rather than a wrapped remark."""
    lines = cell.strip().split("\n")
    return cell.endswith("\n\n") or (
        len(lines) > 1 and all(line.count(separator) >= max(width - 1, 1) for line in lines)
    )


def find_separator(lines: Sequence[str]) -> str:
    sample = [line for line in lines[: 10 * SAMPLE_ROWS] if line.strip() and not _is_comment(line)][:SAMPLE_ROWS]
    sample = _without_lone_names([line[:20_000] for line in sample])
    masked = [_QUOTED.sub("q", line) for line in sample]
    support = {mark: _support([line.count(mark) for line in masked]) for mark in DELIMITERS}
    enough = max(len(sample) // 2, min(2, len(sample)), max(support.values()) * 0.8 - 2)
    for mark in DELIMITERS:
        headed = (place for place, line in enumerate(sample[:HEAD_ROWS]) if role_pairs(line.split(mark)))
        if (place := next(headed, None)) is not None and all(mark in line for line in sample[place : place + 2]):
            return mark
    if steady := _separator_beside_lists(masked):
        return steady
    present = [mark for mark in DELIMITERS if sum(mark in line for line in masked) > len(sample) / 2]
    for mark in [mark for mark in DELIMITERS if support[mark] >= enough] + present:
        if not _spaces_separate_instead(masked, mark):
            return mark
    if all(":" in line and " " not in line.strip() for line in masked[len(masked) // 2 :]):
        return ":"
    return WIDE_SPACES if _is_aligned_text(masked[len(masked) // 2 :]) else SPACES


def _without_lone_names(lines: list[str]) -> list[str]:
    """A species that an adjacency list has on a line of its own says nothing of the separator."""
    rows = [[name.strip() for name in re.split(r"[\t;|,]", line)] for line in lines]
    listed = {name for row in rows for name in row[1:]}
    is_closed = listed and listed <= {row[0] for row in rows}
    return [line for line, row in zip(lines, rows, strict=True) if row[1:] or not (is_closed or row[0] in listed)]


def _separator_beside_lists(lines: list[str]) -> str | None:
    """One mark that every line has equally often, where the others vary from line to line as they do in lists."""
    counts = {mark: {line.count(mark) for line in lines[1:]} for mark in DELIMITERS}
    steady = [mark for mark in DELIMITERS if counts[mark] != {0} and len(counts[mark]) == 1]
    if len(lines) > 2 and not steady and all(re.fullmatch(r"[^\t;|,:{]+:( [^\t:]*)?", line) for line in lines):
        return ":"
    if len(lines) < 3 or len(steady) != 1 or counts[steady[0]] != {lines[0].count(steady[0])}:
        return None
    in_header = [mark for mark in DELIMITERS if mark in lines[0]]
    return steady[0] if in_header == steady and not _spaces_separate_instead(lines, steady[0]) else None


def _support(counts: list[int]) -> int:
    """How many lines agree on the number of separators."""
    return max(Counter(count for count in counts if count).values(), default=0)


def _spaces_separate_instead(lines: list[str], mark: str) -> bool:
    """True for decimal commas between spaces, and for numbers parted by a mixture of tabs and spaces."""
    body = [line for line in lines[len(lines) // 2 :] if mark in line]
    if mark == ",":
        words = [line.split() for line in body]
        decimals = all(
            re.fullmatch(r"[+-]?\d+,\d+([eE][+-]?\d+)?", word) for row in words for word in row if "," in word
        )
        return decimals and all(len(row) >= 3 for row in words)
    numeric = all(number(word) is not None for line in body for word in line.split())
    mixed = any(" " in cell.strip() for line in body for cell in line.split("\t"))
    return mark == "\t" and numeric and (mixed or len(body) < len(lines) - len(lines) // 2)


def _is_aligned_text(lines: list[str]) -> bool:
    """Columns parted by two or more spaces, whose names contain single ones."""
    rows = [re.split(r"\s{2,}", line.strip()) for line in lines]
    phrases = [cell for row in rows for cell in row if " " in cell]
    named = bool(phrases) and all(any(number(word) is None for word in cell.split()) for cell in phrases)
    return named and len({len(row) for row in rows}) == 1 and len(rows[0]) > 1
