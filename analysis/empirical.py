"""Table 2 of Quince, Higgs and McKane (2005), "Topological structure and interaction strengths in model food webs".

Fourteen empirical webs by trophic level. It needs --webs, and no sweep.
"""

from collections.abc import Callable
from itertools import pairwise, zip_longest
from pathlib import Path
from typing import Any, NamedTuple

import common
import pandas as pd
from claims import Claim, not_run, number, statement
from web_folder import PAPER_WEBS, published_webs

import hpcweb

PAPER = "structure"
MODEL_LINKS_PER_SPECIES = 1.69  # the paper's figure for its standard webs
NO_FILE = "no file of this web; give --webs"


class Printed(NamedTuple):
    links_per_species: str
    levels: str
    mean_prey: str
    marks: str  # * hump-shaped levels; + more prey per species on each higher level


TABLE_2 = {
    "Bridge Brook Lake": Printed("7.37", "39 34 2", "1.0 15.2 18.0", "+"),
    "Scotch Broom": Printed("2.40", "1 24 117 12", "1.0 2.5 2.5 1.8", "*"),
    "Canton Creek": Printed("6.56", "56 52", "1.0 13.6", "+"),
    "Chesapeake Bay": Printed("2.18", "5 15 13", "1.0 2.5 2.6", "*+"),
    "Coachella Valley": Printed("9.67", "3 22 5", "1.0 10.7 10.8", "*+"),
    "El Verde Rainforest": Printed("9.68", "28 98 28 2", "1.0 13.5 6.6 1.0", "*"),
    "Grassland": Printed("1.51", "8 15 52", "1.0 1.1 1.9", "+"),
    "Little Rock Lake": Printed("13.12", "63 80 38", "1.0 17.9 24.8", "*+"),
    "Skipwith Pond": Printed("10.86", "1 18 16", "1.0 1.8 21.7", "*+"),
    "St. Marks Seagrass": Printed("4.60", "6 31 11", "1.0 5.0 5.9", "*+"),
    "St. Martin Island": Printed("4.95", "6 29 6 3", "1.0 5.0 11.7 1.3", "*"),
    "Stony Stream": Printed("7.43", "63 46 3", "1.0 17.9 2.7", ""),
    "Ythan Estuary 2": Printed("4.58", "5 44 42 1", "1.0 3.1 6.7 4.0", "*"),
    "Ythan Estuary 1": Printed("4.46", "5 44 81 4", "1.0 3.1 5.6 2.0", "*"),
}
Stats = dict[str, Any]


def measure(webs: Path | None) -> dict[str, Stats]:
    return {title: {"file": entry.file, **hpcweb.web_stats(entry.web)} for title, entry in published_webs(webs).items()}


def is_humped(stats: Stats) -> bool:
    """The fullest level is neither the lowest nor the highest."""
    return max(stats["levels"]) > max(stats["levels"][0], stats["levels"][-1])


def widens_upwards(stats: Stats) -> bool:
    """Each level has more prey per species than the one below."""
    return all(lower < upper for lower, upper in pairwise(stats["mean_prey_by_level"]))


PATTERNS = {"*": ("hump-shaped levels", is_humped), "+": ("more prey on each higher level", widens_upwards)}


def claims(root: Path, webs: Path | None) -> list[Claim]:
    measured = measure(webs)
    rows = [claim for title in TABLE_2 for claim in _row_claims(title, measured.get(title))]
    return rows + _overall_claims(measured)


def _row_claims(title: str, stats: Stats | None) -> list[Claim]:
    """Level 1's mean prey is left out: it is 1 by definition."""
    printed, species = TABLE_2[title], PAPER_WEBS[title][1]
    ours = stats or {"levels": [], "mean_prey_by_level": []}
    note = NO_FILE if stats is None else stats["file"]
    if stats is not None and stats["species"] != species:
        note += f": another version of the web, with {stats['species']} species"
    cells = [("species", str(species), ours.get("species"))]
    cells.append(("links per species", printed.links_per_species, ours.get("links_per_species")))
    levels = zip_longest(printed.levels.split(), ours["levels"], fillvalue=0)
    cells += [(f"species on level {n}", str(text), stats and count) for n, (text, count) in enumerate(levels, 1)]
    means = dict(enumerate(ours["mean_prey_by_level"], 1))
    cells += [
        (f"mean prey on level {n}", text, means.get(n)) for n, text in enumerate(printed.mean_prey.split()[1:], 2)
    ]
    rows = [number(PAPER, f"Table 2, {title}: {name}", text, value, note=note) for name, text, value in cells]
    for mark, (pattern, test) in PATTERNS.items():
        quantity, published = f"Table 2, {title}: {pattern}", _yes_or_no(mark in printed.marks)
        if stats is None:
            rows.append(not_run(PAPER, quantity, published, NO_FILE))
        else:
            found = _yes_or_no(test(stats))
            rows.append(statement(PAPER, quantity, published, found, found == published, 1, f"{test.__doc__} {note}"))
    return rows


def _overall_claims(measured: dict[str, Stats]) -> list[Claim]:
    complete = len(measured) == len(TABLE_2)
    missing = f"needs all {len(TABLE_2)} webs; found {len(measured)}"

    def count(test: Callable[[Stats], bool]) -> int | None:
        return sum(map(test, measured.values())) if complete else None

    counts = {
        "with hump-shaped levels": ("10", count(is_humped)),
        "with more prey on each higher level": ("8", count(widens_upwards)),
        "with two levels": ("1", count(lambda stats: stats["max_level"] == 2)),
        "with three or four levels": ("13", count(lambda stats: stats["max_level"] in (3, 4))),
    }
    rows = [
        number(PAPER, f"Empirical webs {name}", text, ours, n=len(measured), note="" if complete else missing)
        for name, (text, ours) in counts.items()
    ]
    quantity, published = "Model webs are link poor beside empirical ones", "rarely approach their links per species"
    richer = count(lambda stats: stats["links_per_species"] > MODEL_LINKS_PER_SPECIES)
    if richer is None:
        return [*rows, not_run(PAPER, quantity, published, missing)]
    test = f"over three quarters of the webs exceed the published model figure, {MODEL_LINKS_PER_SPECIES}"
    holds = richer > 0.75 * len(measured)
    return [*rows, statement(PAPER, quantity, published, f"{richer} exceed it", holds, len(measured), test)]


def _yes_or_no(holds: bool) -> str:
    return "yes" if holds else "no"


def write_outputs(root: Path, webs: Path | None, out: Path) -> None:
    if measured := measure(webs):
        common.save_table(pd.DataFrame(_table_row(title, stats) for title, stats in measured.items()), out, "table_2")
        common.save_figure(_levels_figure(measured), out, "levels")


def _table_row(title: str, stats: Stats) -> Stats:
    depth = range(max(4, len(stats["levels"])))
    levels, means = (dict(enumerate(stats[name])) for name in ("levels", "mean_prey_by_level"))
    return {
        "web": title,
        **{name: stats[name] for name in ("file", "species", "links_per_species")},
        **{f"species_level_{level + 1}": levels.get(level, 0) for level in depth},
        **{f"mean_prey_level_{level + 1}": means.get(level) for level in depth},
        "hump_shaped": is_humped(stats),
        "more_prey_on_higher_levels": widens_upwards(stats),
    }


def _levels_figure(measured: dict[str, Stats]) -> Any:
    figure, panels = common.new_figure(3, 5)
    figure.set_size_inches(9, 5)
    for axes in panels.flat[len(measured) :]:
        axes.set_visible(False)
    for axes, (title, stats) in zip(panels.flat, measured.items(), strict=False):
        printed = [int(text) for text in TABLE_2[title].levels.split()]
        axes.bar(range(1, len(stats["levels"]) + 1), stats["levels"], color=common.COLOURS[5], label="from the file")
        axes.plot(range(1, len(printed) + 1), printed, "k.", label="published")
        axes.set(title=title, xticks=range(1, 5), xlim=(0.4, 4.6))
    figure.legend(*panels.flat[0].get_legend_handles_labels(), loc="lower right", borderaxespad=4)
    figure.supxlabel("Trophic level")
    figure.supylabel("Species")
    return figure


if __name__ == "__main__":
    common.main("empirical", claims, write_outputs)
