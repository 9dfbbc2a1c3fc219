"""Powell and McKane (2008), from the sweep `islands`. R here is the paper's, ten times that of the job file."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
from claims import Claim, Estimate, Missing, number
from common import load_table, main, save_report_figures, save_table, some
from islands_statements import assembly_statements, island_statements
from islands_sweep import EXPONENTS, SOURCE_R, Sweep
from scipy.stats import linregress

from hpcweb.statistics.means import mean_and_error

PAPER = "islands"
# Figures 1, 3 and 5 are in the first, 2, 4 and 6 in the second, and 7 is the third.
FIGURES = {
    "diversity_by_R": "measures_against_R",
    "diversity_by_species": "measures_against_S",
    "species_area": "species_area",
}


def mean_of(values: pd.Series, note: str) -> Estimate:
    mean, _, error, count = mean_and_error(values.to_frame()).iloc[0]
    return Estimate(mean, error, count, note)


def source_species(sweep: Sweep) -> Estimate:
    species = some(sweep.runs("evolution").query(f"paper_R == {SOURCE_R}"))["species"]
    return mean_of(species, "mainlands at R = 1e6; the paper has one source")


def population_share(sweep: Sweep) -> Estimate:
    share = mean_of(sweep.two_levels()["population_per_resource"], "over the means of islands with two levels")
    return share._replace(n=sweep.fewest_runs("immigration"))


def exponent(sweep: Sweep, assembly: str) -> Estimate:
    fit = sweep.fit(assembly)
    note = (
        f"R = {fit['paper_R_from']:.3g} to {fit['paper_R_to']:.3g} ({fit['z_all']:.3f} over every R; the paper prints "
        f"no range); the error omits {fit['interval_omits']}"
    )
    return Estimate(fit["z"], fit["z_se"], sweep.fewest_runs(assembly), note)


def exponent_over_sources(sweep: Sweep, assembly: str) -> Estimate:
    curves = sweep.curves(assembly).loc[sweep.fitted(assembly)["paper_R"]]
    living = [species[species > 0] for _, species in curves.items()]
    slopes = pd.Series([linregress(np.log(curve.index), np.log(curve)).slope for curve in living if len(curve) > 1])
    return mean_of(slopes, "one fit per source, all in one world; the paper has one source")


def gleason(sweep: Sweep, intercept: bool) -> Estimate:
    points = some(sweep.fitted("reduction"), 3)
    line = linregress(np.log10(points["paper_R"]), points["species"])
    ours, error = (line.intercept, line.intercept_stderr) if intercept else (line.slope, line.stderr)
    return Estimate(ours, error, sweep.fewest_runs("reduction"), "the error is the scatter of the mean curve alone")


def claims(root: Path, webs: Path | None) -> Iterator[Claim]:
    sweep = Sweep(root)
    yield number("source community: species", "103", lambda: source_species(sweep), published_n=1)
    yield number("islands: N / R", "0.08", lambda: population_share(sweep))
    for name, published in EXPONENTS.items():
        yield number(f"{name}: species-area exponent", published, lambda: exponent(sweep.judging(name), name))
    for name in ("immigration", "reduction"):
        quantity = f"{name}: species-area exponent over sources"
        yield number(
            quantity, EXPONENTS[name], lambda: exponent_over_sources(Sweep(root, own_sources=True), name), published_n=1
        )
    yield number("reduction: Gleason slope", "35", lambda: gleason(sweep.judging("reduction"), intercept=False))
    yield number("reduction: Gleason intercept", "-112", lambda: gleason(sweep.judging("reduction"), intercept=True))
    yield from island_statements(sweep)
    yield from assembly_statements(sweep)


def write_outputs(root: Path, webs: Path | None, out: Path) -> None:
    save_report_figures(root, "islands", "Diversity", out, FIGURES, source_per_replicate=False)
    means = {}
    for assembly in EXPONENTS:
        with suppress(Missing):
            means[assembly] = Sweep(root).means(assembly)
    if means:
        save_table(pd.concat(means, names=["assembly"]).reset_index(), out, "measures")
    with suppress(Missing):
        save_table(load_table(root, "islands", "species_area"), out, "species_area")


if __name__ == "__main__":
    main(PAPER, claims, write_outputs)
