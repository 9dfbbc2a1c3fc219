"""What McKane and Drossel's review says of the model's variants, from the sweep `variants`."""

import math
from collections.abc import Iterator
from contextlib import suppress
from itertools import product
from pathlib import Path

import pandas as pd
from claims import Claim, Finding, Missing, statement
from common import load_table, main, save_report_figures, save_table, select, some

from hpcweb.models.webworld.parameters import Parameters

PAPER = "review"
RESPONSES = ("lotka-volterra", "holling", "beddington")
STARTS = {"one species": False, "a mature web": True}
CHOICES = {
    "parent_choice": ("population",),
    "score_distribution": ("uniform", "laplace", "two-point"),
    "K": (250, 1000),
    "L": (5, 20),
}
# How far from the standard model's mean a web may be and still count as similar.
SIMILAR = {"species": 0.25, "links_per_species": 0.15, "mean_level": 0.15}
MEASURES = ["species", "links_per_species", "mean_level", "max_level"]
KEYS = ["R", "functional_response", "attack_rate", "mature", *CHOICES]
STANDARD = Parameters()


def ensembles(root: Path) -> pd.DataFrame:
    """A row per point with the mean and standard error of each measure."""
    settings = [key for key in KEYS if key != "mature"]
    runs = load_table(root, "variants", "structure_runs", (*settings, "source_events"))
    points = runs.assign(mature=runs["source_events"] > 0).groupby(KEYS, sort=False)[MEASURES]
    return points.mean().join(points.sem().add_suffix("_se")).assign(runs=points.size()).reset_index()


def standard_except(root: Path, **changes: object) -> pd.DataFrame:
    defaults = {name: getattr(STANDARD, name) for name in ("functional_response", *CHOICES)}
    return some(select(ensembles(root), **{**defaults, "mature": False, **changes}))


def levels_between(root: Path, low: float, high: float, **changes: object) -> Finding:
    row = standard_except(root, **changes).iloc[0]
    ours = f"{row['max_level']:.2f} levels, {row['species']:.1f} species"
    return Finding(low <= row["max_level"] < high, ours, row["runs"])


def never_realistic(root: Path, **changes: object) -> Finding:
    found = standard_except(root, **changes)
    rates = ", ".join(f"{rate:g}" for rate in found["attack_rate"])
    ours = f"at most {found['max_level'].max():.2f} levels and {found['species'].max():.1f} species"
    return Finding((found["max_level"] < 2.5).all(), ours, found["runs"].sum(), f" ({rates})")


def all_on_level_1(root: Path) -> Finding:
    row = standard_except(root, functional_response=RESPONSES[0], attack_rate=STANDARD.attack_rate).iloc[0]
    ours = f"mean level {row['mean_level']:.2f}, {row['links_per_species']:.2f} links per species"
    return Finding(row["mean_level"] < 1.1 and row["links_per_species"] >= 0.5, ours, row["runs"])


def similar(root: Path, **changes: object) -> Finding:
    row = standard_except(root, **changes).iloc[0]
    standard = standard_except(root, R=row["R"]).iloc[0]
    ours = "; ".join(f"{measure} {row[measure]:.3g} against {standard[measure]:.3g}" for measure in SIMILAR)
    holds = all(abs(row[measure] / standard[measure] - 1) <= share for measure, share in SIMILAR.items())
    return Finding(holds, ours, row["runs"], f" at R = {row['R']:g}")


def claims(root: Path, webs: Path | None) -> Iterator[Claim]:
    levels = "the time-averaged number of levels is"
    quantity, test = "ratio-dependent: trophic levels", f"{levels} at least 2.5"
    yield statement(quantity, "several", test, lambda: levels_between(root, 2.5, math.inf, R=STANDARD.R))
    for response, (start, mature) in product(RESPONSES, STARTS.items()):
        point, case = {"functional_response": response, "mature": mature}, f"{response} from {start}"
        yield statement(
            f"{case}: trophic levels",
            "about one",
            f"{levels} below 1.5 at the default attack_rate; the formulas are ours",
            lambda: levels_between(root, 0, 1.5, attack_rate=STANDARD.attack_rate, **point),
        )
        test = f"{levels} below 2.5 at every attack_rate run"
        yield statement(f"{case}: no realistic web", "collapses", test, lambda: never_realistic(root, **point))
    published = "species feed on the resources and on each other"
    test = "mean level below 1.1, with at least 0.5 links to other species per species"
    yield statement("lotka-volterra: diet", published, test, lambda: all_on_level_1(root))
    published = "similar to the standard model's"
    test = ", ".join(f"{measure} within {share:.0%}" for measure, share in SIMILAR.items())
    for name, values in CHOICES.items():
        for value in values:
            yield statement(f"{name} = {value}: web structure", published, test, lambda: similar(root, **{name: value}))


def write_outputs(root: Path, webs: Path | None, out: Path) -> None:
    save_report_figures(root, "variants", "Structure", out, {"structure_by_attack_rate": "responses"})
    with suppress(Missing):
        save_table(ensembles(root), out, "variants")


if __name__ == "__main__":
    main(PAPER, claims, write_outputs)
