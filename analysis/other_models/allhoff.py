"""The claims in the abstracts of Allhoff et al. (2015) and Morris et al. (2021), from the sweep `allhoff`."""

import math
from collections.abc import Iterator
from pathlib import Path

import pandas as pd
from claims import Claim, Finding, statement
from common import estimate, load_table, open_sweep_results, save_report_figures, select, some

PAPER = "allhoff"
STANDARD, STRANGE = 0.4, 2.0  # invaders' deviations
WAVE = 1000  # events


def table(root: Path, name: str, deviation: float = STANDARD) -> pd.DataFrame:
    return some(select(load_table(root, PAPER, name, ("invader_deviation",)), invader_deviation=deviation))


def turnover(root: Path) -> Finding:
    species = table(root, "allhoff_species")
    final = species[species["event"] == species["event"].max()]
    young = (final["born"] > 0.9 * final["event"]).groupby(final["run"]).mean()
    return Finding(young.min() > 0, f"{young.min():.0%} to {young.max():.0%} of the final species", len(young))


def no_mass_extinction(root: Path) -> Finding:
    runs, sizes = table(root, "structure_runs"), table(root, "extinction_sizes")
    largest = sizes["size"][sizes["occurrences"] > 0].max()
    ours = f"at most {largest} species in an event, from webs of {runs['species'].mean():.1f} on average"
    return Finding(runs["mass_extinctions"].max() == 0, ours, len(runs))


def no_wave(root: Path) -> Finding:
    falls = []
    with open_sweep_results(root, PAPER) as results:
        for run in table(root, "structure_runs")["run"]:
            species = results.series(run)["species"]
            peaks = species.rolling(WAVE // species.index[1] + 1).max()
            falls.append((1 - species / peaks)[species.index > species.index[-1] / 5].max())
    return Finding(max(falls) <= 0.5, f"the largest fall is {max(falls):.0%}", len(falls))


def generalists(root: Path) -> Finding:
    usual, strange = (estimate(table(root, "structure", z), measure="mean_feeding_range") for z in (STANDARD, STRANGE))
    ours = f"mean range {usual.mean:.4f} +- {usual.se:.4f}, then {strange.mean:.4f} +- {strange.se:.4f}"
    return Finding(strange.mean - usual.mean > 2 * math.hypot(usual.se, strange.se), ours, usual.n + strange.n)


def claims(root: Path, webs: Path | None) -> Iterator[Claim]:
    waves = "no extinction wave above 50%"
    yield statement("turnover", "lasting", "every run ends with species born in its last tenth", lambda: turnover(root))
    yield statement(
        "extinctions in one event", waves, "no averaged event removes over half", lambda: no_mass_extinction(root)
    )
    yield statement(
        f"extinctions within {WAVE:,} events",
        waves,
        "after the first fifth of a run, the sampled number of species never falls by over half",
        lambda: no_wave(root),
    )
    yield statement(
        "stranger invaders",
        "favour generalists",
        f"the mean feeding range rises by two standard errors as their deviation goes from {STANDARD} to {STRANGE:g}",
        lambda: generalists(root),
    )


def write_outputs(root: Path, webs: Path | None, out: Path) -> None:
    save_report_figures(root, PAPER, "Models' own results", out, {"allhoff_masses": "body_masses"})
