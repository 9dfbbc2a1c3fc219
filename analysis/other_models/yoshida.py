"""What section 4.4 of the review says of Yoshida's model, from the sweep `yoshida`.

Our reconstruction was tuned to it, so every row is marked as fitted.
"""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd
from claims import Claim, Finding, fitted, statement
from common import load_table, save_report_figures, select, some

PAPER = "yoshida"
MATURE = 10_000  # events


def standard(root: Path, table: str) -> pd.DataFrame:
    return select(load_table(root, PAPER, table, ("benefit_weight",)), benefit_weight=0.12)


def every_run_above(root: Path, measure: str, least: float) -> Finding:
    values = some(standard(root, "structure_runs"))[measure]
    return Finding(values.min() > least, f"{values.min():.3g} to {values.max():.3g}", len(values))


def stable(root: Path) -> Finding:
    rates = some(standard(root, "structure_runs"))["runaways"] * 10_000
    return Finding(rates.mean() < 1, f"{rates.mean():.2f} runaways per 10,000 events", len(rates))


def mature_runaways(root: Path) -> pd.DataFrame:
    return standard(root, "yoshida_runaways").query(f"event > {MATURE}")


def destabilised(root: Path) -> Finding:
    removed = mature_runaways(root)["removed_share"]
    ours = f"{len(removed)} runaways, which removed {removed.mean():.0%} of species on average"
    return Finding((removed > 0.5).any(), ours, len(standard(root, "structure_runs")))


def taken_over(root: Path) -> Finding:
    harmers = some(mature_runaways(root))["harmer_share"]
    ours = f"{harmers.min():.0%} to {harmers.max():.0%} harmers; a minority in {(harmers < 0.5).sum()} runaways"
    return Finding((harmers < 0.5).mean() > 0.5, ours, len(harmers))


def claims(root: Path, webs: Path | None) -> Iterator[Claim]:
    dominated, late = "dominated by species that harm others", f"after event {MATURE:,}"
    rows = [
        ("species", "large networks", "every run averages over 30", lambda: every_run_above(root, "species", 30)),
        ("stability", "stable networks", "under one runaway in 10,000 events", lambda: stable(root)),
        (
            "harmers: a majority",
            dominated,
            "every run averages a share above 1/2",
            lambda: every_run_above(root, "harmer_share", 1 / 2),
        ),
        (
            "harmers: a clear majority",
            dominated,
            "every run averages a share above 2/3",
            lambda: every_run_above(root, "harmer_share", 2 / 3),
        ),
        (
            "crashes",
            "destabilised from time to time",
            f"a runaway {late} removes over half of the species; that size follows from our removal rule",
            lambda: destabilised(root),
        ),
        (
            "before a crash",
            "a group of mutualists takes over",
            f"harmers are a minority at most runaways {late}",
            lambda: taken_over(root),
        ),
    ]
    return (fitted(statement(*row)) for row in rows)


def write_outputs(root: Path, webs: Path | None, out: Path) -> None:
    save_report_figures(root, PAPER, "Models' own results", out, {"yoshida_diversity": "diversity"})
