"""What McKane and Drossel's review says of the model's variants, from the sweep `variants`."""

from pathlib import Path

import pandas as pd
from claims import Claim, not_run, statement
from common import load_table, main, new_figure, save_figure, save_table, select

from hpcweb.models.webworld.parameters import RATIO_DEPENDENT, Parameters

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
MISSING = "the sweep `variants` lacks this point"


def ensembles(root: Path) -> pd.DataFrame:
    """A row per point with the mean and standard error of each measure; empty if the sweep is missing."""
    settings = [key for key in KEYS if key != "mature"]
    runs = load_table(root, "variants", "structure_runs", (*settings, "source_events"))
    if runs is None:
        return pd.DataFrame(columns=[*KEYS, "runs", *MEASURES])
    points = runs.assign(mature=runs["source_events"] > 0).groupby(KEYS, sort=False)[MEASURES]
    return points.mean().join(points.sem().add_suffix("_se")).assign(runs=points.size()).reset_index()


def standard_except(points: pd.DataFrame, **changes: object) -> pd.DataFrame:
    defaults = {name: getattr(STANDARD, name) for name in ("functional_response", *CHOICES)}
    return select(points, **{**defaults, "mature": False, **changes}) if len(points) else points


def collapse_claims(points: pd.DataFrame, response: str, start: str) -> list[Claim]:
    found = standard_except(points, functional_response=response, mature=STARTS[start])
    default = found[found["attack_rate"] == STANDARD.attack_rate]
    level, realistic = (f"{response} from {start}: {what}" for what in ("trophic levels", "no realistic web"))
    if default.empty:
        return [not_run(PAPER, level, "about one", MISSING), not_run(PAPER, realistic, "collapses", MISSING)]
    row = default.iloc[0]
    rates = ", ".join(f"{rate:g}" for rate in found["attack_rate"])
    return [
        statement(
            PAPER, level, "about one", f"{row['max_level']:.2f} levels, {row['species']:.1f} species",
            row["max_level"] < 1.5, row["runs"],
            "the time-averaged number of levels is below 1.5 at the default attack_rate; the formulas are ours",
        ),
        statement(
            PAPER, realistic, "collapses",
            f"at most {found['max_level'].max():.2f} levels and {found['species'].max():.1f} species",
            (found["max_level"] < 2.5).all(), found["runs"].sum(),
            f"the time-averaged number of levels is below 2.5 at every attack_rate run ({rates})",
        ),
    ]  # fmt: skip


def all_basal_claim(points: pd.DataFrame) -> Claim:
    quantity, published = "lotka-volterra: diet", "species feed on the resources and on each other"
    found = standard_except(points, functional_response=RESPONSES[0], attack_rate=STANDARD.attack_rate)
    if found.empty:
        return not_run(PAPER, quantity, published, MISSING)
    row = found.iloc[0]
    ours = f"mean level {row['mean_level']:.2f}, {row['links_per_species']:.2f} links per species"
    holds = row["mean_level"] < 1.1 and row["links_per_species"] >= 0.5
    test = "mean level below 1.1, with at least 0.5 links to other species per species"
    return statement(PAPER, quantity, published, ours, holds, row["runs"], test)


def standard_claim(points: pd.DataFrame) -> Claim:
    quantity, published = "ratio-dependent: trophic levels", "several"
    found = standard_except(points, R=STANDARD.R)
    if found.empty:
        return not_run(PAPER, quantity, published, MISSING)
    row = found.iloc[0]
    ours = f"{row['max_level']:.2f} levels, {row['species']:.1f} species"
    test = "the time-averaged number of levels is at least 2.5"
    return statement(PAPER, quantity, published, ours, row["max_level"] >= 2.5, row["runs"], test)


def similarity_claim(points: pd.DataFrame, name: str, value: object) -> Claim:
    quantity, published = f"{name} = {value}: web structure", "similar to the standard model's"
    found = standard_except(points, **{name: value})
    control = standard_except(points, R=found["R"].iloc[0]) if len(found) else found
    if control.empty:
        return not_run(PAPER, quantity, published, MISSING)
    row, standard = found.iloc[0], control.iloc[0]
    ours = "; ".join(f"{measure} {row[measure]:.3g} against {standard[measure]:.3g}" for measure in SIMILAR)
    holds = all(abs(row[measure] / standard[measure] - 1) <= share for measure, share in SIMILAR.items())
    test = ", ".join(f"{measure} within {share:.0%}" for measure, share in SIMILAR.items()) + f" at R = {row['R']:g}"
    return statement(PAPER, quantity, published, ours, holds, row["runs"], test)


def claims(root: Path, webs: Path | None) -> list[Claim]:
    points = ensembles(root)
    return [
        standard_claim(points),
        *(claim for response in RESPONSES for start in STARTS for claim in collapse_claims(points, response, start)),
        all_basal_claim(points),
        *(similarity_claim(points, name, value) for name, values in CHOICES.items() for value in values),
    ]


def write_outputs(root: Path, webs: Path | None, out: Path) -> None:
    points = ensembles(root)
    if points.empty:
        return
    save_table(points, out, "variants")
    figure, panels = new_figure(1, 2)
    standard = standard_except(points, R=STANDARD.R)
    for axes, measure, label in zip(panels, ("species", "max_level"), ("species", "trophic levels"), strict=True):
        for colour, response in enumerate(RESPONSES):
            for mature in STARTS.values():
                rows = standard_except(points, functional_response=response, mature=mature)
                axes.errorbar(
                    rows["attack_rate"], rows[measure], rows[f"{measure}_se"], color=f"C{colour}",
                    fmt="s--" if mature else "o-", markersize=4, label=response + ", mature start" * mature,
                )  # fmt: skip
        for value in standard[measure]:
            axes.axhline(value, color="black", linewidth=1, label=RATIO_DEPENDENT)
        axes.set(xscale="log", xlabel="attack_rate", ylabel=label, ylim=(0, None))
    panels[0].legend(fontsize=7)
    save_figure(figure, out, "responses")


if __name__ == "__main__":
    main("variants", claims, write_outputs)
