"""The tables as CSV files, with a README that explains their columns."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

import pandas as pd

from hpcweb.aggregate.notices import Notice
from hpcweb.aggregate.section import Table
from hpcweb.formats.text import safe_cell
from hpcweb.store.sealed import committing

TABLES_FOLDER = "tables"
_GUIDE = "README.md"
_GUIDE_HEADING = re.compile(r"^## (\w+\.csv)$", re.MULTILINE)


def write_csv_tables(folder: Path, tables: Sequence[Table], notices: Sequence[Notice]) -> None:
    """Tables that the last guide lists and that no longer exist are removed; the user's own files are left alone."""
    folder.mkdir(exist_ok=True)
    guide = folder / _GUIDE
    earlier = _GUIDE_HEADING.findall(guide.read_text("utf-8", "replace")) if guide.is_file() else []
    for name in set(earlier) - {f"{table.name}.csv" for table in tables}:
        (folder / name).unlink(missing_ok=True)
    with _text_file(guide) as file:
        file.write(_guide_text(tables, notices))
    for table in tables:
        with _text_file(folder / f"{table.name}.csv") as file:
            _without_formulas(table.frame).to_csv(file, index=False, lineterminator="\n")


@contextmanager
def _text_file(path: Path) -> Iterator[TextIO]:
    with (
        committing(path) as (_, descriptor),
        open(descriptor, "w", encoding="utf-8", errors="replace", newline="", closefd=False) as file,
    ):
        yield file


def _without_formulas(frame: pd.DataFrame) -> pd.DataFrame:
    texts = frame.select_dtypes(exclude=["number", "bool"])
    return frame.assign(**{name: texts[name].astype("category").map(safe_cell, na_action="ignore") for name in texts})


def _guide_text(tables: Sequence[Table], notices: Sequence[Notice]) -> str:
    lines = ["# Tables", "", "`hpcweb analyse` rewrites this file and the tables that it lists.", ""]
    lines += [f"> {' '.join(str(notice).split())}\n" for notice in notices]
    for table in tables:
        lines += [f"## {table.name}.csv", "", f"{table.description}.", ""]
        lines += [*(f"- `{name}`: {table.columns[name]}" for name in table.frame), ""]
    return "\n".join(lines)
