"""The structure paper's claims about growth and about the effects of R, c and b (sections 3 to 5)."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from claims import Claim, Finding, Missing, statement
from common import first_row, load_table, select, some
from curves import FALLS, RISES, curve, falls, finding, flat, humped, listed, rises, within

import hpcweb

# Chains of at most four levels with one or two species each, and some room for chance.
COLLAPSED_SPECIES = 10
_COLLAPSE = f"the grid value from which on the mean stays at or below {COLLAPSED_SPECIES} species"
_HUMP = "the largest mean is neither the first nor the last"
_WEBS_FOR_HEIGHTS = 100
_DIRECTIONS: dict[str, tuple[str, Callable[..., Finding]]] = {"rise": (RISES, rises), "fall": (FALLS, falls)}
_LEVELS_AGAINST_R = {
    "species": ("rise", (2, 3, 4)),
    "predators": ("rise", (1, 2)),
    "prey": ("fall", (2, 3)),
    "score": ("rise", (2, 3)),
}


def along(root: Path, swept: str, table: str, where: str = "", fewest: int = 2, **equalities: Any) -> pd.DataFrame:
    """A curve against R, c or b, from the sweep of that parameter."""
    return curve(load_table(root, f"structure_{swept}", table), swept, where, fewest, **equalities)


def growth_claims(root: Path) -> Iterator[Claim]:
    def early_share() -> Finding:
        series = some(load_table(root, "ensemble", "series").query("event >= 10000"), 2)
        early, late = series.iloc[0], series.iloc[-1]
        return Finding(early["mean"] >= 0.8 * late["mean"], f"{early['mean']:.1f} of {late['mean']:.1f}", late["count"])

    def steady(sweep: str) -> Finding:
        row = first_row(load_table(root, sweep, "trends"))
        return Finding(not row["trend"], f"{row['relative_change']:+.1%}, p = {row['p_value']:.2g}", row["runs"])

    def heights_near_levels() -> Finding:
        runs = select(load_table(root, "ensemble", "webs"), final=True)["run"][:_WEBS_FOR_HEIGHTS]
        with hpcweb.open_results(root / "ensemble") as results:
            gaps = np.concatenate([web["heights"] - web["levels"] for web in map(results.arrays, runs)])
        return Finding((share := np.mean(np.abs(gaps) < 0.25)) > 0.5, f"{share:.0%}", len(runs))

    no_trend = "analyse finds no trend in the averaging window"
    yield statement(
        "species after 10,000 events", "near the long-time mean", "at least 80% of the final mean", early_share
    )
    yield statement("species at 100,000 to 120,000 events", "stationary", no_trend, lambda: steady("ensemble"))
    yield statement("species over a million events", "no long-term trend", no_trend, lambda: steady("structure_long"))
    yield statement("trophic height", "near the level for most species", "over half within 0.25", heights_near_levels)


def resource_claims(root: Path) -> Iterator[Claim]:
    def by_resources(measure: str, level: int, where: str = "") -> pd.DataFrame:
        return along(root, "R", "levels", where, measure=measure, level=level)

    def by_level(measure: str, where: str = "level <= 3") -> pd.DataFrame:
        return curve(load_table(root, "structure_R", "levels"), "level", where, measure=measure, R=1e5)

    def geometric() -> Finding:
        rows = by_level("population")
        ratios = rows["mean"].to_numpy()[1:] / rows["mean"].to_numpy()[:-1]
        return finding(ratios.max() < min(1, 3 * ratios.min()), rows)

    def proportional(level: int) -> Finding:
        rows = by_resources("population", level, "R >= 9999 and mean > 0")
        slope = np.polyfit(np.log(rows.index), np.log(rows["mean"]), 1)[0]
        return Finding(abs(slope - 1) <= 0.15, f"slope {slope:.2f}", rows["count"].min())

    def highest_level(where: str, least: float) -> Finding:
        return within(along(root, "R", "structure", where, 1, measure="max_level"), low=least)

    yield statement("species against R", "rise", RISES, lambda: rises(along(root, "R", "structure", measure="species")))
    yield statement("species against level, R = 1e5", "hump", _HUMP, lambda: humped(by_level("species", "level <= 4")))
    quantity, published = "peak of species against level", "moves up with R"
    test = f"of the mean level, {RISES}"
    yield statement(quantity, published, test, lambda: rises(along(root, "R", "structure", measure="mean_level")))
    test = "levels 1 to 3 fall, by factors within 3 of each other"
    yield statement("population against level, R = 1e5", "falls about geometrically", test, geometric)
    for level in (1, 2, 3):
        quantity, test = f"population of level {level} against R", "log-log slope within 0.15 of 1 from R = 1e4"
        yield statement(quantity, "roughly proportional", test, lambda: proportional(level))
    for measure, published in (("predators", "fall"), ("prey", "rise"), ("score", "fall")):
        test, find = _DIRECTIONS[published]
        yield statement(f"{measure} against level, R = 1e5", published, test, lambda: find(by_level(measure)))
    for measure, (published, levels) in _LEVELS_AGAINST_R.items():
        test, find = _DIRECTIONS[published]
        for level in levels:
            quantity = f"{measure} on level {level} against R"
            yield statement(quantity, published, test, lambda: find(by_resources(measure, level)))
    quantity, published = "species on level 1 against R", "constant but for the smallest R"
    test = "within a factor 1.25 from R = 1e4"
    yield statement(quantity, published, test, lambda: flat(by_resources("species", 1, "R >= 9999"), 1.25))
    quantity, published = "species on level 2 from R = 1e5", "saturate at the highest R"
    test = "within a factor 1.25 from R = 1e5"
    yield statement(quantity, published, test, lambda: flat(by_resources("species", 2, "R >= 99999"), 1.25))
    test = "mean highest level at least 2.95 from R = 1e4"
    yield statement("levels, but for very low R", "at least three", test, lambda: highest_level("R >= 9999", 2.95))
    test = "mean highest level at least 3.5 from R = 1e5"
    yield statement("levels at larger R", "generally four", test, lambda: highest_level("R >= 99999", 3.5))


def collapse_value(rows: pd.DataFrame) -> float:
    large = np.flatnonzero(rows["mean"] > COLLAPSED_SPECIES)
    if len(large) == 0:
        return float(rows.index[0])
    return float(rows.index[large[-1] + 1]) if large[-1] + 1 < len(rows) else np.inf


def _collapse_near(root: Path, swept: str, resources: float, published: float, step: float) -> Finding:
    rows = along(root, swept, "structure", measure="species", R=resources)
    if not rows.index[0] <= published < rows.index[-1]:
        raise Missing("the grid does not bracket the published value")
    value = collapse_value(rows)
    return Finding(abs(value - published) < 1.01 * step, f"{value:g} ({listed(rows['mean'])})", rows["count"].min())


def competition_claims(root: Path) -> Iterator[Claim]:
    def by_c(measure: str, level: int, where: str = "c < 0.71") -> pd.DataFrame:
        return along(root, "c", "levels", where, measure=measure, level=level, R=1e4)

    def chains() -> Finding:
        rows = some(select(load_table(root, "structure_c", "levels").query("c > 0.79"), measure="species"))
        most, highest = rows["mean"].max(), rows.query("mean >= 0.5")["level"].max()
        ours = f"up to {most:.1f} species on a level, {highest} levels"
        return Finding(most <= 2.5 and highest <= 4, ours, select(rows, level=1)["count"].min())

    for resources in (1e4, 5e4, 1e5):
        quantity, test = f"critical c at R = {resources:g}", f"{_COLLAPSE} is within 0.1"
        yield statement(quantity, "around 0.7", test, lambda: _collapse_near(root, "c", resources, 0.7, 0.1))
    for measure in ("species", "links_per_species"):
        yield statement(
            f"{measure} against c up to 0.7, R = 1e4",
            "fall",
            FALLS,
            lambda: falls(along(root, "c", "structure", "c < 0.71", measure=measure, R=1e4)),
        )
    test = "from c = 0.8, no level's mean exceeds 2.5, and no fifth level's reaches 0.5"
    yield statement("webs above the critical c", "one or two species a level, at most four levels", test, chains)
    for measure, on_levels in (("species", (1, 2)), ("predators", (1, 2)), ("prey", (2, 3))):
        for level in on_levels:
            quantity = f"{measure} on level {level} against c up to 0.7, R = 1e4"
            yield statement(quantity, "fall", FALLS, lambda: falls(by_c(measure, level)))
    quantity, test = "prey on level 1 against c, R = 1e4", "every mean is at most 1.2"
    yield statement(quantity, "the environment alone", test, lambda: within(by_c("prey", 1, ""), high=1.2))
    quantity, test = "species on level 3 against c, R = 1e4", "within a factor 1.5 up to c = 0.6"
    yield statement(quantity, "roughly constant", test, lambda: flat(by_c("species", 3, "c < 0.61"), 1.5))
    for level in (1, 2, 3):
        yield statement(
            f"score on level {level} against c, R = 1e4", "hump", _HUMP, lambda: humped(by_c("score", level, ""))
        )


def saturation_claims(root: Path) -> Iterator[Claim]:
    def against_resources(b: float, fewest: int = 2) -> pd.DataFrame:
        return curve(load_table(root, "structure_b", "structure"), "R", "", fewest, measure="species", b=b)

    for resources, critical in ((1e4, 0.04), (1e6, 0.06)):
        quantity, published = f"critical b at R = {resources:g}", f"around {critical}"
        test = f"{_COLLAPSE} is within 0.01"
        yield statement(quantity, published, test, lambda: _collapse_near(root, "b", resources, critical, 0.01))
    for resources in (1e4, 1e5, 1e6):
        yield statement(
            f"species against b at R = {resources:g}",
            "fall",
            FALLS,
            lambda: falls(along(root, "b", "structure", measure="species", R=resources)),
        )
    quantity, published = "species at b = 0.1 against R", "just a few"
    test = f"every mean is at most {COLLAPSED_SPECIES}"
    yield statement(quantity, published, test, lambda: within(against_resources(0.1, fewest=1), high=COLLAPSED_SPECIES))
    yield statement("species at b = 0.02 against R", "rise", RISES, lambda: rises(against_resources(0.02)))
