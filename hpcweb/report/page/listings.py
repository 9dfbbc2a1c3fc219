"""The tables on the page."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
import pandas as pd

from hpcweb.aggregate.reading import Aggregate
from hpcweb.formats.text import printable
from hpcweb.report.figures.labels import label_of, number, setting_text
from hpcweb.report.figures.sweep_grid import SweepGrid
from hpcweb.report.summary_text import with_error

MOST_ROWS = 300
_NOT_SETTINGS = ("runs", "finished")
_OVERVIEW = {
    "structure": ("species", "links_per_species", "omnivory", "mean_level", "max_level"),
    "samples": ("species", "links_per_species", "connectance"),
    "deletion_summary": ("stability",),
}


@dataclass(frozen=True)
class Listing:
    title: str
    cells: pd.DataFrame  # of text
    meanings: dict[str, str] = field(default_factory=dict)  # by heading
    source: str = ""  # the table of aggregate.h5 that has it all
    rows: int = 0  # before it was cut to MOST_ROWS
    unfolded: bool = False


Lister = Callable[[Aggregate, SweepGrid], Iterator[Listing]]


def ensemble(name: str, keys: Sequence[str] = (), unfolded: bool = False) -> Lister:
    """A table with a row per measure, turned to have a column of mean ± standard error for each."""

    def listings(results: Aggregate, grid: SweepGrid) -> Iterator[Listing]:
        frame = results[name]
        meanings = _measure_meanings(frame)
        wide = _estimates(frame, keys)
        title = f"{frame.attrs['description']}, ± standard error"
        if len(wide) == 1 and not keys and len(grid.settings) == 1:
            rows = [(label_of(measure), wide[measure].iloc[0], meanings.get(measure, "")) for measure in wide]
            yield Listing(title, pd.DataFrame(rows, columns=["Measure", "Value", "Meaning"]), {}, name, unfolded=True)
        elif len(wide):
            shown = wide.head(MOST_ROWS).reset_index()
            cells = _labelled(shown.rename(columns={measure: label_of(measure) for measure in wide}), grid)
            yield Listing(
                title, cells, {label_of(key): text for key, text in meanings.items()}, name, len(wide), unfolded
            )

    return listings


def plain(name: str, columns: Sequence[str] = (), where: str = "", unfolded: bool = False) -> Lister:
    """These columns, or all that are the table's own, of the rows that match."""

    def listings(results: Aggregate, grid: SweepGrid) -> Iterator[Listing]:
        frame = results[name]
        meanings, settings = frame.attrs["columns"], _setting_meanings(results)
        own = list(columns) or [column for column in frame if meanings[column] != settings.get(column)]
        rows = frame.query(where) if where else frame
        if len(rows):
            cells = _labelled(rows.head(MOST_ROWS)[["point"] * ("point" in frame) + own], grid)
            described = {column: meanings[column] for column in own}
            short = unfolded and len(rows) <= 20
            yield Listing(frame.attrs["description"], cells, described, name, len(rows), short)

    return listings


def overview(results: Aggregate, grid: SweepGrid) -> Iterator[Listing]:
    columns = [
        _estimates(results[name], ()).reindex(columns=list(measures))
        for name, measures in _OVERVIEW.items()
        if name in results
    ]
    if not columns:
        return
    wide = columns[0]
    for more in columns[1:]:
        wide = wide.combine_first(more)[list(dict.fromkeys([*wide, *more]))]
    wide = wide.fillna("–").rename(columns=label_of)
    wide.insert(0, "runs", results.points["finished"])
    cells = _labelled(wide.head(MOST_ROWS).reset_index(), grid)
    yield Listing("Main results (mean ± standard error)", cells, rows=len(wide), unfolded=len(wide) <= 20)


def points(results: Aggregate, grid: SweepGrid) -> Iterator[Listing]:
    frame = results["points"]
    meanings = frame.attrs["columns"]
    cells = _labelled(frame.head(MOST_ROWS)[["point", *_NOT_SETTINGS]], grid, numbered=True)
    yield Listing("Parameter points", cells, {name: meanings[name] for name in cells}, "points", len(frame))
    shared = []
    for name in frame.columns.drop(["point", *grid.settings, *_NOT_SETTINGS]):
        if len(values := frame[name].dropna()):
            shared.append((name, _setting_cell(values.iloc[0]), meanings[name]))
    yield Listing("Settings that do not vary", pd.DataFrame(shared, columns=["Setting", "Value", "Meaning"]))


def provenance(results: Aggregate, _: SweepGrid) -> Iterator[Listing]:
    stages = pd.DataFrame(results.provenance).fillna("–")
    cells = stages[[name for name in ("sweep", "analysis") if name in stages]].rename_axis("").reset_index()
    yield Listing("Where and with what it ran", cells.map(printable), unfolded=True)


@lru_cache(maxsize=1)
def _setting_meanings(results: Aggregate) -> dict[str, str]:
    return results["points"].attrs["columns"]


def _estimates(frame: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame:
    texts = [with_error(*pair).replace("+-", "±").replace("-", "−") for pair in frame[["mean", "se"]].to_numpy()]
    long = frame[["point", *keys, "measure"]].assign(text=texts)[frame["mean"].notna()]
    wide = long.pivot(index=["point", *keys], columns="measure", values="text")
    return wide[list(long["measure"].unique())].fillna("–").rename_axis(columns=None)


def _measure_meanings(frame: pd.DataFrame) -> dict[str, str]:
    """An ensemble table describes its measures as `name: meaning; name: meaning`."""
    parts = re.split(r"(?:^|; )(\w+): ", frame.attrs["columns"]["measure"])
    present = set(frame["measure"])
    return {name: text for name, text in zip(parts[1::2], parts[2::2], strict=True) if name in present}


def _labelled(frame: pd.DataFrame, grid: SweepGrid, numbered: bool = False) -> pd.DataFrame:
    """As text, with the swept settings beside the point's number. A lone point needs neither."""
    cells = frame.reset_index(drop=True).map(_cell)
    if "point" not in frame:
        return cells
    if len(grid.settings) == 1 and not numbered:
        return cells.drop(columns="point")
    settings = grid.settings.loc[frame["point"]].reset_index(drop=True).astype(object).map(_setting_cell)
    own = cells.drop(columns="point").rename(columns={name: f"{name} (measured)" for name in settings})
    return pd.concat([cells[["point"]], settings, own], axis=1)


def _setting_cell(value: object) -> str:
    if isinstance(value, str):
        return printable(value) or "–"
    return "–" if pd.isna(value) else setting_text(value)


def _cell(value: object) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, int | np.integer):
        return f"{value:,}"
    return number(value, 3) if isinstance(value, float) else printable(str(value))
