"""Quince, Higgs and McKane (2005), Topological structure and interaction strengths in model food webs.

Reads the sweeps ensemble, structure_R, structure_c, structure_b and structure_long.
"""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from claims import Claim, Estimate, Missing, number
from common import estimate, first_row, load_table, main, save_report_figures, save_table
from structure_strengths import effort_claims, strength_claims
from structure_sweeps import competition_claims, growth_claims, resource_claims, saturation_claims

PAPER = "structure"
EXPONENT_NOTE = "maximum likelihood for efforts from 1e-5 to 0.1; the paper gives neither its method nor its range"
_BY_LEVEL = "measure in ('species', 'predators', 'score', 'prey')"
# The paper's figure: the parameter swept, the table, its keys and rows, and the figure's name in the report.
SWEEP_FIGURES = {
    "figure04_species_against_R": ("R", "structure", ["c", "R"], "measure == 'species'", "structure_by_R"),
    "figure06_levels": ("R", "levels", ["R", "level"], "measure in ('species', 'population') and level <= 4", "levels"),
    "figure07_levels_against_R": ("R", "levels", ["level", "R"], f"{_BY_LEVEL} and level <= 4", "levels_by_R"),
    "figure09_against_c": (
        "c",
        "structure",
        ["R", "c"],
        "measure in ('species', 'links_per_species')",
        "structure_by_c",
    ),
    "figure10_levels_against_c": (
        "c",
        "levels",
        ["level", "c"],
        f"{_BY_LEVEL} and level <= 3 and R == 1e4",
        "levels_by_c",
    ),
    "figure11_species_against_b": ("b", "structure", ["R", "b"], "measure == 'species'", "structure_by_b"),
}
STRENGTH_FIGURES = {
    "jacobian_elements": "figure13_jacobian_classes",
    "jacobian_levels": "figure14_jacobian_levels",
    "per_capita_strengths": "figure15_per_capita",
}


def effort_estimate(root: Path, column: str, scale: float = 1) -> Estimate:
    row = first_row(load_table(root, "ensemble", "efforts"))
    return Estimate(scale * row[column], scale * row[f"{column}_se"], row["webs"])


def claims(root: Path, webs: Path | None) -> Iterator[Claim]:
    def links() -> Estimate:
        return estimate(load_table(root, "ensemble", "structure"), measure="links_per_species")

    def exponent() -> Estimate:
        return effort_estimate(root, "exponent")

    yield number("links per species, long-time mean", "1.69", links, published_n=80)
    yield number("efforts at or below 0.5 (%)", "60", lambda: effort_estimate(root, "weak_share", 100), published_n=400)
    yield number("small-effort exponent", "-0.74", exponent, published_error=0.01, note=EXPONENT_NOTE)
    for group in (
        growth_claims,
        resource_claims,
        competition_claims,
        saturation_claims,
        effort_claims,
        strength_claims,
    ):
        yield from group(root)


def write_efforts(root: Path, out: Path, name: str) -> None:
    save_report_figures(root, "ensemble", "Interaction strengths", out, {"efforts": name})
    with suppress(Missing):
        bins = load_table(root, "ensemble", "effort_histogram")
        save_table(bins[["scale", "low", "high", "count", "density"]], out, name)


def write_outputs(root: Path, webs: Path | None, out: Path) -> None:
    save_report_figures(root, "ensemble", "Growth", out, {"species_by_time": "figure02_growth"})
    for name, (swept, table, keys, where, in_report) in SWEEP_FIGURES.items():
        sweep, chapter = f"structure_{swept}", "Structure" if table == "structure" else "Trophic levels"
        point = {"R": 1e4} if in_report == "levels_by_c" else {}
        save_report_figures(root, sweep, chapter, out, {in_report: name}, **point)
        with suppress(Missing):
            rows = load_table(root, sweep, table).query(where)
            save_table(rows[[*keys, "measure", "mean", "sd", "se", "count"]], out, name)
    write_efforts(root, out, "figure12_efforts")
    save_report_figures(root, "ensemble", "Interaction strengths", out, STRENGTH_FIGURES)
    with suppress(Missing):
        save_table(load_table(root, "ensemble", "interactions").drop(columns="point"), out, "interactions")


if __name__ == "__main__":
    main(PAPER, claims, write_outputs)
