"""The structure paper's claims about growth and about the effects of R, c and b (sections 3 to 5)."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from common import load_table
from worded import (
    FALLS,
    RISES,
    Finding,
    Missing,
    Worded,
    curve,
    deferred,
    falls,
    finding,
    flat,
    humped,
    listed,
    rises,
    rows_of,
    within,
)

import hpcweb

# Chains of at most four levels with one or two species each, and some room for chance.
COLLAPSED_SPECIES = 10
_COLLAPSE = f"the grid value from which on the mean stays at or below {COLLAPSED_SPECIES} species"
_HUMP = "the largest mean is neither the first nor the last"
_WEBS_FOR_HEIGHTS = 100


def growth_claims(root: Path) -> Iterator[Worded]:
    def early_share() -> Finding:
        series = rows_of(load_table(root, "ensemble", "series"), "event >= 10000", fewest=2)
        early, late = series.iloc[0], series.iloc[-1]
        return Finding(early["mean"] >= 0.8 * late["mean"], f"{early['mean']:.1f} of {late['mean']:.1f}", late["count"])

    def steady(sweep: str) -> Finding:
        row = rows_of(load_table(root, sweep, "trends")).iloc[0]
        return Finding(not row["trend"], f"{row['relative_change']:+.1%}, p = {row['p_value']:.2g}", row["runs"])

    def heights_near_levels() -> Finding:
        runs = rows_of(load_table(root, "ensemble", "webs"), final=True)["run"][:_WEBS_FOR_HEIGHTS]
        with hpcweb.open_results(root / "ensemble") as results:
            gaps = np.concatenate([web["heights"] - web["levels"] for web in map(results.arrays, runs)])
        return Finding((share := np.mean(np.abs(gaps) < 0.25)) > 0.5, f"{share:.0%}", len(runs))

    no_trend = "analyse finds no trend in the averaging window"
    yield Worded(
        "species after 10,000 events", "near the long-time mean", "at least 80% of the final mean", early_share
    )
    yield Worded("species at 100,000 to 120,000 events", "stationary", no_trend, partial(steady, "ensemble"))
    yield Worded("species over a million events", "no long-term trend", no_trend, partial(steady, "structure_long"))
    yield Worded("trophic height", "near the level for most species", "over half within 0.25", heights_near_levels)


def resource_claims(root: Path) -> Iterator[Worded]:
    webs, levels = (load_table(root, "structure_R", table) for table in ("structure", "levels"))

    def by_resources(measure: str, level: int, where: str = "") -> pd.DataFrame:
        return curve(levels, "R", where, measure=measure, level=level)

    def by_level(measure: str, where: str = "level <= 3") -> pd.DataFrame:
        return curve(levels, "level", where, measure=measure, R=1e5)

    def geometric() -> Finding:
        rows = by_level("population")
        ratios = rows["mean"].to_numpy()[1:] / rows["mean"].to_numpy()[:-1]
        return finding(ratios.max() < min(1, 3 * ratios.min()), rows)

    def proportional(level: int) -> Finding:
        rows = by_resources("population", level, "R >= 9999 and mean > 0")
        slope = np.polyfit(np.log(rows.index), np.log(rows["mean"]), 1)[0]
        return Finding(abs(slope - 1) <= 0.15, f"slope {slope:.2f}", rows["count"].sum())

    def highest_level(where: str, least: float) -> Finding:
        return within(curve(webs, "R", where, 1, measure="max_level"), low=least)

    yield Worded("species against R", "rise", RISES, lambda: rises(curve(webs, "R", measure="species")))
    yield Worded("species against level, R = 1e5", "hump", _HUMP, lambda: humped(by_level("species", "level <= 4")))
    yield Worded(
        "peak of species against level", "moves up with R", f"of the mean level, {RISES}",
        lambda: rises(curve(webs, "R", measure="mean_level")),
    )  # fmt: skip
    yield Worded(
        "population against level, R = 1e5", "falls about geometrically",
        "levels 1 to 3 fall, by factors within 3 of each other", geometric,
    )  # fmt: skip
    for level in (1, 2, 3):
        yield Worded(
            f"population of level {level} against R", "roughly proportional",
            "log-log slope within 0.15 of 1 from R = 1e4", partial(proportional, level),
        )  # fmt: skip
    for measure, published, test in (("predators", "fall", falls), ("prey", "rise", rises), ("score", "fall", falls)):
        rule = RISES if test is rises else FALLS
        yield Worded(f"{measure} against level, R = 1e5", published, rule, deferred(test, by_level, measure))
    for measure, on_levels, test in (
        ("species", (2, 3, 4), rises), ("predators", (1, 2), rises), ("prey", (2, 3), falls), ("score", (2, 3), rises),
    ):  # fmt: skip
        published, rule = ("rise", RISES) if test is rises else ("fall", FALLS)
        for level in on_levels:
            yield Worded(
                f"{measure} on level {level} against R", published, rule,
                deferred(test, by_resources, measure, level),
            )  # fmt: skip
    yield Worded(
        "species on level 1 against R", "constant but for the smallest R", "within a factor 1.25 from R = 1e4",
        lambda: flat(by_resources("species", 1, "R >= 9999"), 1.25),
    )  # fmt: skip
    yield Worded(
        "species on level 2 from R = 1e5", "saturate at the highest R", "within a factor 1.25 from R = 1e5",
        lambda: flat(by_resources("species", 2, "R >= 99999"), 1.25),
    )  # fmt: skip
    yield Worded(
        "levels, but for very low R", "at least three", "mean highest level at least 2.95 from R = 1e4",
        partial(highest_level, "R >= 9999", 2.95),
    )  # fmt: skip
    yield Worded(
        "levels at larger R", "generally four", "mean highest level at least 3.5 from R = 1e5",
        partial(highest_level, "R >= 99999", 3.5),
    )  # fmt: skip


def collapse_value(rows: pd.DataFrame) -> float:
    large = np.flatnonzero(rows["mean"] > COLLAPSED_SPECIES)
    if len(large) == 0:
        return float(rows.index[0])
    return float(rows.index[large[-1] + 1]) if large[-1] + 1 < len(rows) else np.inf


def _collapse_near(webs: pd.DataFrame | None, along: str, resources: float, published: float, step: float) -> Finding:
    rows = curve(webs, along, measure="species", R=resources)
    if not rows.index[0] <= published < rows.index[-1]:
        raise Missing("the grid does not bracket the published value")
    value = collapse_value(rows)
    return Finding(abs(value - published) < 1.01 * step, f"{value:g} ({listed(rows['mean'])})", rows["count"].sum())


def competition_claims(root: Path) -> Iterator[Worded]:
    webs, levels = (load_table(root, "structure_c", table) for table in ("structure", "levels"))

    def by_c(measure: str, level: int, where: str = "c < 0.71") -> pd.DataFrame:
        return curve(levels, "c", where, measure=measure, level=level, R=1e4)

    def chains() -> Finding:
        rows = rows_of(levels, "c > 0.79", measure="species")
        most, highest = rows["mean"].max(), rows.query("mean >= 0.5")["level"].max()
        ours = f"up to {most:.1f} species on a level, {highest} levels"
        return Finding(most <= 2.5 and highest <= 4, ours, rows_of(rows, level=1)["count"].sum())

    for resources in (1e4, 5e4, 1e5):
        yield Worded(
            f"critical c at R = {resources:g}", "around 0.7", f"{_COLLAPSE} is within 0.1",
            partial(_collapse_near, webs, "c", resources, 0.7, 0.1),
        )  # fmt: skip
    for measure in ("species", "links_per_species"):
        yield Worded(
            f"{measure} against c up to 0.7, R = 1e4", "fall", FALLS,
            deferred(falls, curve, webs, "c", "c < 0.71", measure=measure, R=1e4),
        )  # fmt: skip
    yield Worded(
        "webs above the critical c", "one or two species a level, at most four levels",
        "from c = 0.8, no level's mean exceeds 2.5, and no fifth level's reaches 0.5", chains,
    )  # fmt: skip
    for measure, on_levels in (("species", (1, 2)), ("predators", (1, 2)), ("prey", (2, 3))):
        for level in on_levels:
            yield Worded(
                f"{measure} on level {level} against c up to 0.7, R = 1e4", "fall", FALLS,
                deferred(falls, by_c, measure, level),
            )  # fmt: skip
    yield Worded(
        "prey on level 1 against c, R = 1e4", "the environment alone", "every mean is at most 1.2",
        lambda: within(by_c("prey", 1, ""), high=1.2),
    )  # fmt: skip
    yield Worded(
        "species on level 3 against c, R = 1e4", "roughly constant", "within a factor 1.5 up to c = 0.6",
        lambda: flat(by_c("species", 3, "c < 0.61"), 1.5),
    )  # fmt: skip
    for level in (1, 2, 3):
        yield Worded(
            f"score on level {level} against c, R = 1e4", "hump", _HUMP, deferred(humped, by_c, "score", level, "")
        )


def saturation_claims(root: Path) -> Iterator[Worded]:
    webs = load_table(root, "structure_b", "structure")
    for resources, published in ((1e4, 0.04), (1e6, 0.06)):
        yield Worded(
            f"critical b at R = {resources:g}", f"around {published}", f"{_COLLAPSE} is within 0.01",
            partial(_collapse_near, webs, "b", resources, published, 0.01),
        )  # fmt: skip
    for resources in (1e4, 1e5, 1e6):
        yield Worded(
            f"species against b at R = {resources:g}", "fall", FALLS,
            deferred(falls, curve, webs, "b", measure="species", R=resources),
        )  # fmt: skip
    yield Worded(
        "species at b = 0.1 against R", "just a few", f"every mean is at most {COLLAPSED_SPECIES}",
        lambda: within(curve(webs, "R", "", 1, measure="species", b=0.1), high=COLLAPSED_SPECIES),
    )  # fmt: skip
    yield Worded(
        "species at b = 0.02 against R", "rise", RISES, lambda: rises(curve(webs, "R", measure="species", b=0.02))
    )
