"""What the review's section 4.4 says of Tokita and Yasutomi's model, from the sweep `tokita-yasutomi`.

Our reconstruction was tuned to these claims, so every row is marked as fitted and is no evidence about the original.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from claims import Claim, Finding, fitted, statement
from common import first_row, load_table, save_report_figures, select, some
from scipy.stats import linregress

PAPER = "Tokita and Yasutomi"
SWEEP = "tokita-yasutomi"
COUPLING_SD = 0.4
FIT_FROM = 1000  # events; by then the founders are long gone
FLAT, STRAIGHT = 0.05, 0.95  # the largest exponent that counts as no growth, and the least R^2 of a power law


def rows_of(root: Path, table: str, newcomer: str, measure: str) -> pd.DataFrame:
    return select(load_table(root, SWEEP, table), newcomer=newcomer, coupling_sd=COUPLING_SD, measure=measure)


def average(root: Path, newcomer: str, measure: str) -> pd.Series:
    return first_row(rows_of(root, "structure", newcomer, measure))


def power_of_time(root: Path, newcomer: str, measure: str) -> tuple[float, float]:
    """The exponent and R^2 of a line through the logarithms of the mean over runs."""
    rows = rows_of(root, "tokita_yasutomi_growth", newcomer, measure)
    rows = some(rows[rows["event"] >= FIT_FROM], 3)
    line = linregress(np.log(rows["event"]), np.log(rows["mean"]))
    return line.slope, line.rvalue**2


def grows_as_a_power(root: Path, measure: str) -> Finding:
    (exponent, fit), late = power_of_time(root, "local", measure), average(root, "local", measure)
    ours = f"exponent {exponent:.2f}, R^2 {fit:.3f}; late mean {late['mean']:.3g}"
    return Finding(exponent > FLAT and fit > STRAIGHT, ours, late["count"])


def settles_near_ten(root: Path, newcomer: str) -> Finding:
    (exponent, _), late = power_of_time(root, newcomer, "species"), average(root, newcomer, "species")
    ours = f"{late['mean']:.2f} +- {late['se']:.2f}, exponent {exponent:.3f}"
    return Finding(abs(exponent) <= FLAT and 7 <= late["mean"] <= 13, ours, late["count"])


def couplings_stay_small(root: Path, newcomer: str) -> Finding:
    late = average(root, newcomer, "mean_coupling")
    return Finding(abs(late["mean"]) < COUPLING_SD, f"{late['mean']:.3f} +- {late['se']:.3f}", late["count"])


def only_local_mutualists(root: Path) -> Finding:
    late = {newcomer: average(root, newcomer, "mutualism") for newcomer in ("invader", "global", "local")}
    mutualistic = [newcomer for newcomer, row in late.items() if row["mean"] > 0.5]
    ours = ", ".join(f"{newcomer} {row['mean']:.0%}" for newcomer, row in late.items())
    return Finding(mutualistic == ["local"], ours, sum(row["count"] for row in late.values()))


def unmarked_claims(root: Path) -> Iterator[Claim]:
    test = f"from event {FIT_FROM:,} on, the exponent exceeds {FLAT} and the line's R^2 exceeds {STRAIGHT}"
    for measure in ("species", "mean_coupling"):
        quantity = f"review: local newcomers: {measure}"
        yield statement(quantity, "grows as a power of time", test, lambda: grows_as_a_power(root, measure))
    for newcomer in ("invader", "global"):
        case = f"review: {newcomer} newcomers"
        test = f"7 to 13 species, and from event {FIT_FROM:,} on an exponent within {FLAT} of 0"
        yield statement(f"{case}: species", "settles around 10", test, lambda: settles_near_ten(root, newcomer))
        test = f"the mean coupling is below the {COUPLING_SD} that is the deviation of a newly drawn one"
        yield statement(f"{case}: mean_coupling", "remains small", test, lambda: couplings_stay_small(root, newcomer))
    published, test = (
        "grow only with local mutants",
        "most pairs are mutualistic with local mutants, and only with them",
    )
    yield statement("review: mutualistic groups", published, test, lambda: only_local_mutualists(root))


def claims(root: Path, webs: Path | None) -> Iterator[Claim]:
    return map(fitted, unmarked_claims(root))


def write_outputs(root: Path, webs: Path | None, out: Path) -> None:
    names = {"tokita_yasutomi_growth": "growth", "tokita_yasutomi_couplings": "couplings"}
    save_report_figures(root, SWEEP, "Models' own results", out, names)
