"""Excel workbooks: finds the sheet that holds the web."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from hpcweb.errors import BadInput
from hpcweb.formats.raw import MAX_LINES, Hints, RawWeb, choose_part, listing, quoted
from hpcweb.formats.tables.edgetable import named_header
from hpcweb.formats.tables.grid import MAX_COLUMNS, Grid, collect_rows
from hpcweb.formats.tables.table import read_table

MAX_UNPACKED_BYTES = 64 * 2**20
MAX_CELLS = 4_000_000
_UNCOMPUTED_FORMULA = re.compile(rb'<c (?![^>]*t="str")[^>]*><f>[^<]*</f>(<v ?/>|<v></v>)?</c>')


def check_archive(archive: zipfile.ZipFile) -> None:
    """zipfile never unpacks more than an entry declares, so the declared sizes bound the work."""
    if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise BadInput(f"the file unpacks to more than the limit of {MAX_UNPACKED_BYTES // 2**20} MB")


def read_workbook(data: bytes, archive: zipfile.ZipFile, hints: Hints) -> RawWeb:
    grids = _load_sheets(data, archive, hints.sheet)
    title, web = _choose_sheet({title: grid for title, grid in grids.items() if grid.rows}, hints)
    web.format = f"{web.format} on sheet {quoted(title)}"
    return web


def _load_sheets(data: bytes, archive: zipfile.ZipFile, wanted: str | int | None) -> dict[str, Grid]:
    import openpyxl

    try:
        computed = _check_parts(archive)
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions that do not affect the cells
            sheets = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=computed).worksheets
            if wanted is not None:
                sheets = [sheets[choose_part([sheet.title for sheet in sheets], wanted, "sheet")]]
            budget = [MAX_CELLS]
            return {sheet.title: _grid(sheet, budget) for sheet in sheets}
    except BadInput:
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise on a damaged file
        raise BadInput(f"the workbook is damaged ({error}); save it again as .xlsx or .csv") from None


def _check_parts(archive: zipfile.ZipFile) -> bool:
    """Refuse XML entities. Return whether every formula has a stored result, without which it would read as empty."""
    computed = True
    for entry in archive.infolist():
        part = archive.read(entry)
        if b"<!ENTITY" in part.replace(b"\0", b""):
            raise BadInput("the workbook defines XML entities, which no spreadsheet program does")
        computed = computed and not (b"<f>" in part and _UNCOMPUTED_FORMULA.search(part))
    return computed


def _grid(sheet: Any, budget: list[int]) -> Grid:
    sheet.reset_dimensions()  # the stored size is often wrong
    rows = collect_rows(_records(sheet, budget))
    width = max((row.extent for row in rows), default=0)
    _spend(budget, sum(max(width - len(row.cells), 0) for row in rows))
    for row in rows:
        row.cells = (row.cells + [""] * width)[:width]
        row.comment = row.filled == 1 and row[0].startswith(("# ", "% "))
    return Grid(rows)


def _records(sheet: Any, budget: list[int]) -> Iterator[tuple[int, list[str]]]:
    for line, cells in enumerate(sheet.iter_rows(values_only=True), 1):
        _spend(budget, max(min(len(cells), MAX_COLUMNS), 1))
        texts = ["" if cell is None else str(cell) for cell in cells]
        if line > MAX_LINES and any(texts):
            raise BadInput(f"sheet {quoted(sheet.title)} has more rows than the limit of {MAX_LINES:,}")
        yield line, texts


def _spend(budget: list[int], cells: int) -> None:
    budget[0] -= cells
    if budget[0] < 0:
        raise BadInput(f"the workbook has more cells than the limit of {MAX_CELLS:,}; choose one sheet with --sheet")


def _choose_sheet(grids: dict[str, Grid], hints: Hints) -> tuple[str, RawWeb]:
    if not grids:
        raise BadInput("the workbook holds no data")
    webs, errors = {}, {}
    for title, grid in grids.items():
        try:
            webs[title] = read_table(grid, hints)
        except BadInput as error:
            errors[title] = f"sheet {quoted(title)}: {error}"
    # A sheet that is plainly a web must not be passed over because of a flaw in it.
    likely = [
        title for title in grids if (title in webs and webs[title].certain) or named_header(grids[title]) is not None
    ]
    likely = likely or list(grids)
    if len(likely) > 1:
        reasons = "".join(f"\n  {errors[title]}" for title in likely[:5] if title in errors)
        raise BadInput(f"cannot tell which sheet holds the web; choose {listing(likely, 20)} with --sheet{reasons}")
    if likely[0] in errors:
        raise BadInput(errors[likely[0]])
    web = webs[likely[0]]
    if others := [title for title in grids if title != likely[0]]:
        web.notes.append(f"sheets not read: {listing(others)}; --sheet picks another")
    return likely[0], web
