"""The claims about the model of Bastolla, Lässig and colleagues, from the sweep `bastolla-lassig`.

Our reconstruction was tuned to them, so every row is marked as fitted.
"""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd
from claims import NOT_RUN, Claim, Finding, fitted, statement
from common import load_table, save_report_figures, select, some

PAPER = "bastolla-lassig"


def species_per_level(root: Path, inherit_predators: bool) -> pd.DataFrame:
    """A row for each run at the standard R, and a column for each level."""
    runs = load_table(root, PAPER, "level_runs", ("R", "inherit_predators"))
    runs = some(select(runs, R=1000.0, inherit_predators=inherit_predators))
    return runs.pivot(index="run", columns="level", values="species").fillna(0)


def peaks_between(root: Path, inherit_predators: bool) -> Finding:
    levels = species_per_level(root, inherit_predators)
    peaks, highest = levels.idxmax(axis=1), (levels >= 1).sum(axis=1)
    humped = (peaks > 1) & (peaks < highest)
    shape = ", ".join(f"{count:.1f}" for count in levels.mean() if count >= 1)
    return Finding(humped.all(), f"{shape} species; a hump in {humped.sum()} of {len(humped)} runs", len(humped))


def several_levels(root: Path) -> Finding:
    held = (species_per_level(root, True) >= 1).sum(axis=1)
    return Finding(held.min() >= 3, f"at least {held.min()} levels in each run", len(held))


def claims(root: Path, webs: Path | None) -> Iterator[Claim]:
    peak, hump = "peak at an intermediate level", "every run has most species between its lowest and highest level"
    yield fitted(statement("species per level", peak, hump, lambda: peaks_between(root, True)))
    control = "species per level, without our rule of inherited predators"
    yield fitted(statement(control, peak, hump, lambda: peaks_between(root, False)))
    yield fitted(
        statement(
            "several trophic levels under Lotka-Volterra dynamics",
            "left open by the review",
            "every run averages a species or more on at least three levels, which our rules keep apart",
            lambda: several_levels(root),
        )
    )
    yield Claim("mean-field species per level", "realistic", "", "", 0, NOT_RUN, "we have not seen the paper's numbers")


def write_outputs(root: Path, webs: Path | None, out: Path) -> None:
    save_report_figures(root, PAPER, "Models' own results", out, {"bastolla_lassig_shape": "species_per_level"})
