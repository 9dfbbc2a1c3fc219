"""McKane and Drossel, Models of food web evolution: Table 1 and Figure 3.

Reads the sweeps review and ensemble, and large_webs if review lacks the column for R = 1e6.
The claims about other functional responses are in variants.py.
"""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from claims import Claim, Estimate, Missing, number
from common import first_row, load_table, main
from structure import EXPONENT_NOTE, effort_estimate, write_efforts

from hpcweb.models.link_rule import EFFORT, FLOW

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
_COUNTED_BY = {EFFORT: "links by effort", FLOW: "links by flow, a rule that we inferred from this table"}


def cells() -> Iterator[tuple[str, float, float, str]]:
    """Row, R, c and the printed value."""
    for row, (*_, printed) in TABLE_1.items():
        for (resources, competition), published in zip(POINTS, printed.split(), strict=True):
            yield row, resources, competition, published


def our_cell(root: Path, row: str, resources: float, competition: float) -> Estimate:
    measure, level, scale, _ = TABLE_1[row]
    table, keys = ("structure", {}) if level is None else ("levels", {"level": level})
    for sweep in ("review", "large_webs"):
        with suppress(Missing):
            frame = load_table(root, sweep, table, ("R", "c", "link_rule"))
            found = first_row(frame, measure=measure, R=resources, c=competition, **keys)
            note = f"{_NOTE}; {_COUNTED_BY[found['link_rule']]}"
            return Estimate(scale * found["mean"], scale * found["se"], found["count"], note)
    raise Missing("neither the sweep review nor large_webs has this point")


def claims(root: Path, webs: Path | None) -> Iterator[Claim]:
    for row, resources, competition, published in cells():
        quantity = f"Table 1: {row}, R = {resources:g}, c = {competition}"
        yield number(quantity, published, lambda: our_cell(root, row, resources, competition))
    yield number(
        "Figure 3: small-effort exponent", "-0.75", lambda: effort_estimate(root, "exponent"), note=EXPONENT_NOTE
    )


def write_outputs(root: Path, webs: Path | None, out: Path) -> None:
    write_efforts(root, out, "figure3_efforts")


if __name__ == "__main__":
    main(PAPER, claims, write_outputs)
