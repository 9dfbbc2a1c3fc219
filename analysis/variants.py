"""What McKane and Drossel's review says of the model's variants, from the sweep `variants`."""

import math
from collections.abc import Iterator
from contextlib import suppress
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from claims import Claim, Finding, Missing, fitted, statement
from common import load_table, main, open_sweep_results, save_report_figures, save_table, select, some

from hpcweb import FoodWeb, web_stats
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
KEYS = ["R", "functional_response", "attack_rate", "direct_competition", "c", "mature", *CHOICES]
STANDARD = Parameters()
# The review names no direct competition. These were chosen so that Lotka-Volterra webs look as it describes them.
COMPETING = {"direct_competition": 1.0}
LIKE_FIGURE_2 = {"direct_competition": 1.0, "c": 0.0}


def ensembles(root: Path) -> pd.DataFrame:
    """A row per point with the mean and standard error of each measure."""
    settings = [key for key in KEYS if key != "mature"]
    runs = load_table(root, "variants", "structure_runs", (*settings, "source_events"))
    points = runs.assign(mature=runs["source_events"] > 0).groupby([*KEYS, "point"], sort=False)[MEASURES]
    return points.mean().join(points.sem().add_suffix("_se")).assign(runs=points.size()).reset_index()


def standard_except(root: Path, **changes: object) -> pd.DataFrame:
    defaults = {name: getattr(STANDARD, name) for name in ("functional_response", "direct_competition", "c", *CHOICES)}
    return some(select(ensembles(root), **{**defaults, "mature": False, **changes}))


def levels_between(root: Path, low: float, high: float, **changes: object) -> Finding:
    row = standard_except(root, **changes).iloc[0]
    ours = f"{row['max_level']:.2f} levels, {row['species']:.1f} species"
    return Finding(low <= row["max_level"] < high, ours, row["runs"])


def never_realistic(root: Path, **changes: object) -> Finding:
    found = standard_except(root, **changes)
    rates = ", ".join(f"{rate:g}" for rate in found["attack_rate"])
    ours = f"at most {found['max_level'].max():.2f} levels and {found['species'].max():.1f} species"
    return Finding((found["max_level"] < 2.5).all(), ours, found["runs"].min(), f" ({rates})")


def webs_of(root: Path, row: pd.Series, final: bool) -> dict[int, FoodWeb]:
    """A point's final webs, or those of its `save_at`, by run."""
    stored = some(select(load_table(root, "variants", "webs"), point=row["point"], final=final))
    with open_sweep_results(root, "variants") as results:
        return {run: results.food_web(run, event) for run, event in zip(stored["run"], stored["event"], strict=True)}


def eat_resources_and_species(root: Path, **changes: object) -> Finding:
    row = standard_except(root, **changes).iloc[0]
    webs = webs_of(root, row, final=True).values()
    both = np.concatenate([web.basal & web.links_to_others.any(axis=1) for web in webs])
    ours = f"{both.sum()} of {len(both)} species; {row['links_per_species']:.2f} links per species"
    return Finding(both.mean() >= 0.9, ours, len(webs))


def stable_web_collapses(root: Path, **changes: object) -> Finding:
    row = standard_except(root, mature=True, attack_rate=STANDARD.attack_rate, **changes).iloc[0]
    at_rest = webs_of(root, row, final=False)
    if not (runs := [run for run, web in at_rest.items() if len(web) >= 10 and web_stats(web)["max_level"] >= 3]):
        largest = max(map(len, at_rest.values()))
        raise Missing(f"no mature web stays complex under these dynamics: at most {largest} species come to rest")
    later = load_table(root, "variants", "structure_runs").set_index("run").loc[runs, "max_level"].mean()
    return Finding(later < 1.5, f"{later:.2f} levels", len(runs))


def response_claims(root: Path) -> Iterator[Claim]:
    levels = "the time-averaged number of levels is"
    quantity, test = "ratio-dependent: trophic levels", f"{levels} at least 2.5"
    yield statement(quantity, "several", test, lambda: levels_between(root, 2.5, math.inf, R=STANDARD.R))
    for term, settings, mark in (("", {}, lambda claim: claim), (" with direct competition", LIKE_FIGURE_2, fitted)):
        point = {"functional_response": RESPONSES[0], "attack_rate": STANDARD.attack_rate, **settings}
        case, published = f"{RESPONSES[0]}{term}", "one, and a second only briefly"
        test = f"{levels} below 1.5 at the default attack_rate; the formulas are ours"
        yield mark(statement(f"{case}: trophic levels", published, test, lambda: levels_between(root, 0, 1.5, **point)))
        published = "all species feed on the resources and on other species"
        test = "at least 90% of the final webs' species take over 1% of their diet from each"
        yield mark(statement(f"{case}: diet", published, test, lambda: eat_resources_and_species(root, **point)))
    for response in RESPONSES:
        yield statement(
            f"{response}: a complex and stable web, under evolution",
            "collapses",
            f"of mature webs that keep 10 species and 3 levels when brought to rest, {levels} later below 1.5",
            lambda: stable_web_collapses(root, functional_response=response),
        )
    for response, (start, mature) in product(RESPONSES, STARTS.items()):
        point, test = (
            {"functional_response": response, "mature": mature},
            f"{levels} below 2.5 at every attack_rate run",
        )
        quantity, published = f"from {start}: no realistic web", "none found"
        yield statement(f"{response} {quantity}", published, test, lambda: never_realistic(root, **point))
        quantity = f"{response} with direct competition {quantity}"
        yield fitted(statement(quantity, published, test, lambda: never_realistic(root, **point, **COMPETING)))


def response_matters(root: Path) -> Finding:
    standard = standard_except(root, R=STANDARD.R).iloc[0]
    others = pd.concat(
        standard_except(root, functional_response=name, attack_rate=STANDARD.attack_rate) for name in RESPONSES
    )
    ours = f"{standard['max_level']:.2f} levels, against at most {others['max_level'].max():.2f}"
    return Finding(
        standard["max_level"] >= 2 * others["max_level"].max(), ours, min(standard["runs"], others["runs"].min())
    )


def similar(root: Path, **changes: object) -> Finding:
    row = standard_except(root, **changes).iloc[0]
    standard = standard_except(root, R=row["R"]).iloc[0]
    ours = "; ".join(f"{measure} {row[measure]:.3g} against {standard[measure]:.3g}" for measure in SIMILAR)
    holds = all(abs(row[measure] / standard[measure] - 1) <= share for measure, share in SIMILAR.items())
    return Finding(holds, ours, min(row["runs"], standard["runs"]), f" at R = {row['R']:g}")


def claims(root: Path, webs: Path | None) -> Iterator[Claim]:
    yield from response_claims(root)
    test = "ratio dependence gives at least twice the levels of each other response, from one species"
    yield statement("section 4.1: effect of the functional response", "large", test, lambda: response_matters(root))
    published = "similar to the standard model's"
    test = ", ".join(f"{measure} within {share:.0%}" for measure, share in SIMILAR.items())
    for name, values in CHOICES.items():
        for value in values:
            yield statement(f"{name} = {value}: web structure", published, test, lambda: similar(root, **{name: value}))


def write_outputs(root: Path, webs: Path | None, out: Path) -> None:
    save_report_figures(root, "variants", "Structure", out, {"structure_by_attack_rate": "responses"})
    with suppress(Missing):
        save_table(ensembles(root).drop(columns="point"), out, "variants")


if __name__ == "__main__":
    main(PAPER, claims, write_outputs)
