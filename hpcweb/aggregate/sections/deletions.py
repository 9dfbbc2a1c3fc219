"""The tables of single deletions."""

from collections import defaultdict
from typing import TYPE_CHECKING, NamedTuple

import pandas as pd

from hpcweb.aggregate.deletions.columns import SUMMARY, TABLES, WEB_MEASURES
from hpcweb.aggregate.ensemble import ensemble_table
from hpcweb.aggregate.notices import at_points
from hpcweb.aggregate.section import AnalysedRun, PointwiseSection, Table
from hpcweb.experiments.follow_up import settled_web

if TYPE_CHECKING:
    from hpcweb.aggregate.deletions.one_web import Frames

_COUNTS = ("species", "unsettled_deletions", "most_extinctions", "cycles", "longest_cycle")
_EMPTY_WEB = dict.fromkeys(_COUNTS, 0) | {"cycling_complete": True}


class _Measured(NamedTuple):
    row: dict[str, object]  # of deletion_webs
    frames: "Frames | None"  # None for a web without species
    link_threshold: float
    trophic: bool


class Deletions(PointwiseSection[_Measured]):
    def __init__(self) -> None:
        super().__init__()
        self.pieces: dict[str, list[pd.DataFrame]] = defaultdict(list)
        self.gaps: dict[tuple[str, str], list[int]] = defaultdict(list)  # points, by what is missing and why
        self.seen = self.interrupted = 0

    def measure(self, run: AnalysedRun) -> _Measured | None:
        if not run.deletable:
            return None
        self.seen += 1
        if (start := settled_web(run.spec, run.result_of)) is None:
            return None

        from hpcweb.aggregate.deletions.one_web import measure_deletions
        from hpcweb.aggregate.deletions.stored import deleted_web, stored_deletions

        if (deletions := stored_deletions(run, start)) is None:
            self.interrupted += 1
            return None
        threshold, lost = run.link_threshold, start.final_species - start.network.species
        row: dict[str, object] = {"run": run.number, "settled": start.settled, "lost_in_settling": lost}
        if not start.network.species:
            return _Measured(row | _EMPTY_WEB, None, threshold, run.model.trophic)
        frames = measure_deletions(deleted_web(start, deletions, threshold), run.number)
        return _Measured(row | _EMPTY_WEB | frames.webs.to_dict("records")[0], frames, threshold, run.model.trophic)

    def summarise(self, point: int, measured: list[_Measured]) -> None:
        from hpcweb.aggregate.deletions.one_web import Frames
        from hpcweb.aggregate.deletions.point import PointTables

        webs = pd.DataFrame([web.row for web in measured]).reindex(columns=list(TABLES["deletion_webs"][1]))
        self.pieces["deletion_webs"].append(webs.assign(point=point))
        inhabited = [web.frames for web in measured if web.frames is not None]
        if len(inhabited) < 2:
            gap = ("standard errors", "there is only one web") if inhabited else ("statistics", "every web is empty")
            self.gaps[gap].append(point)
        if inhabited:
            tables = PointTables(Frames.pool(inhabited), measured[0].link_threshold, measured[0].trophic)
            for name, frame in tables.frames:
                if not frame.empty:
                    self.pieces[name].append(frame.assign(point=point))
            for gap in dict.fromkeys(tables.gaps):
                self.gaps[gap].append(point)

    def tables(self) -> list[Table]:
        tables = super().tables()
        done = sum(len(table.frame) for table in tables if table.name == "deletion_webs")
        if (done or self.interrupted) and done < self.seen:
            self.warn(f"Deletions cover {done:,} of {self.seen:,} finished runs; `hpcweb delete` does the rest.")
        return tables

    def summaries(self) -> list[Table]:
        webs = pd.concat(self.pieces["deletion_webs"])
        self._warn_of_limits(webs)
        for (what, why), points in self.gaps.items():
            self.note(f"Deletions: no {what} {at_points(points)}: {why}.")
        tables = [ensemble_table(*SUMMARY, webs, WEB_MEASURES)]
        for name, (description, columns) in TABLES.items():
            if pieces := self.pieces.pop(name, None):
                frame = pd.concat(pieces, ignore_index=True).filter(["point", *columns])
                tables.append(Table(name, description, frame, columns))
        return tables

    def _warn_of_limits(self, webs: pd.DataFrame) -> None:
        from hpcweb.measures.cycling import MAX_CYCLES

        if count := (~webs["settled"]).sum():
            self.warn(
                f"{count:,} of {len(webs):,} webs did not settle tightly before their deletions. "
                "They are included, and flagged in deletion_webs."
            )
        if count := webs["unsettled_deletions"].sum():
            self.warn(
                f"{count:,} of {webs['species'].sum():,} deletions did not settle. "
                "They are included, and flagged in deletion_species."
            )
        if count := (~webs["cycling_complete"]).sum():
            self.note(
                f"In {count:,} of {len(webs):,} webs, cycling covers only the shortest cycles, as there are more than "
                f"{MAX_CYCLES:,}. They are included, and flagged in deletion_webs."
            )


SECTION = Deletions
