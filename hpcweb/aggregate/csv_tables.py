"""The tables as CSV files, with a README that explains their columns."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from hpcweb.aggregate.listed_files import replace_list
from hpcweb.aggregate.notices import Notice
from hpcweb.aggregate.section import Table
from hpcweb.formats.text import safe_cell
from hpcweb.store.sealed import replacing

TABLES_FOLDER = "tables"


def write_csv_tables(folder: Path, tables: Sequence[Table], notices: Sequence[Notice]) -> None:
    replace_list(folder / "README.md", _guide_text(tables, notices), r"^## (\w+)\.csv$", ["csv"])
    for table in tables:
        with replacing(folder / f"{table.name}.csv") as (draft, _):
            for number, piece in enumerate(table.rows):
                _without_formulas(piece).to_csv(
                    draft, mode="a", header=not number, index=False, lineterminator="\n", errors="replace"
                )


def _without_formulas(frame: pd.DataFrame) -> pd.DataFrame:
    texts = frame.select_dtypes(exclude=["number", "bool"])
    return frame.assign(**{name: texts[name].astype("category").map(safe_cell, na_action="ignore") for name in texts})


def _guide_text(tables: Sequence[Table], notices: Sequence[Notice]) -> str:
    lines = ["# Tables", "", "`hpcweb analyse` rewrites this file and the tables that it lists.", ""]
    lines += [f"> {' '.join(str(notice).split())}\n" for notice in notices]
    for table in tables:
        lines += [f"## {table.name}.csv", "", f"{table.description}.", ""]
        lines += [*(f"- `{name}`: {table.columns[name]}" for name in table.rows.columns), ""]
    return "\n".join(lines)
