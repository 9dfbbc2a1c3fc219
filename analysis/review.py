"""McKane and Drossel, Models of food web evolution: Table 1 and Figure 3.

Reads the sweeps review and ensemble, and large_webs if review lacks the column for R = 1e6.
The claims about other functional responses are in variants.py.
"""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd
from claims import Claim, number
from common import Estimate, estimate, load_table, main, save_table
from structure import EXPONENT_NOTE, effort_estimate
from structure_figures import effort_figure

PAPER = "review"
POINTS = ((1e5, 0.4), (1e5, 0.5), (1e5, 0.6), (1e6, 0.5))  # R, c
# Row: our measure, its level if any, its scale, and the printed values at POINTS.
TABLE_1 = {
    "species": ("species", None, 1, "79 57 55 270"),
    "links per species": ("links_per_species", None, 1, "2.33 1.91 1.70 2.96"),
    "mean level": ("mean_level", None, 1, "2.38 2.35 2.28 3.07"),
    "highest level": ("max_level", None, 1, "3.69 3.9 3.91 4.4"),
    "basal species (%)": ("basal_fraction", None, 100, "8 9 9 11"),
    "intermediate species (%)": ("intermediate_fraction", None, 100, "90 89 90 89"),
    "top species (%)": ("top_fraction", None, 100, "2 2 1 1"),
    "overlap on level 1": ("overlap", 1, 1, "0.22 0.34 0.37 0.27"),
    "overlap on level 2": ("overlap", 2, 1, "0.08 0.12 0.13 0.15"),
    "overlap on level 3": ("overlap", 3, 1, "0.07 0.09 0.09 0.12"),
}
_NOTE = "the review gives no error and no number of runs, so only our error counts"


def _first_estimate(tables: list[pd.DataFrame | None], **key: object) -> Estimate:
    found = (estimate(table, **key) for table in tables)
    return next((ours for ours in found if ours.mean is not None), Estimate())


def _cells(root: Path) -> Iterator[tuple[str, float, float, str, Estimate]]:
    tables = {
        table: [load_table(root, sweep, table, ("R", "c")) for sweep in ("review", "large_webs")]
        for table in ("structure", "levels")
    }
    for row, (measure, level, scale, printed) in TABLE_1.items():
        for (resources, competition), published in zip(POINTS, printed.split(), strict=True):
            key = {"measure": measure, "R": resources, "c": competition}
            if level is None:
                ours = _first_estimate(tables["structure"], **key)
            else:
                ours = _first_estimate(tables["levels"], level=level, **key)
            if ours.mean is not None:
                ours = Estimate(scale * ours.mean, scale * ours.se, ours.count, scale * ours.sd)
            yield row, resources, competition, published, ours


def _note(resources: float) -> str:
    return _NOTE + "; runs differ hugely here, so agreement says little (docs/species-gap.md)" * (resources == 1e6)


def claims(root: Path, webs: Path | None = None) -> list[Claim]:
    table = [
        number(
            PAPER, f"Table 1: {row}, R = {resources:g}, c = {competition}", published, *ours[:3], note=_note(resources)
        )
        for row, resources, competition, published, ours in _cells(root)
    ]
    exponent = effort_estimate(root, "exponent")
    return [*table, number(PAPER, "Figure 3: small-effort exponent", "-0.75", *exponent[:3], note=EXPONENT_NOTE)]


def write_outputs(root: Path, webs: Path | None, out: Path) -> None:
    rows = [(*cell, *ours) for *cell, ours in _cells(root)]
    save_table(pd.DataFrame(rows, columns=["quantity", "R", "c", "published", *Estimate._fields]), out, "table1")
    effort_figure(root, out, "figure3_efforts")


if __name__ == "__main__":
    main(PAPER, claims, write_outputs)
