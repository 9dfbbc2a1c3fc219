"""A family tree beside the trophic levels, and the distribution of lifetimes."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from hpcweb.aggregate.reading import Aggregate
from hpcweb.ancestry import ANCESTOR_COLUMNS, Clade, family_tree
from hpcweb.report.figures.panels import Plot, logarithmic, panel_figure
from hpcweb.report.figures.style import COLOURS, GREY
from hpcweb.report.figures.sweep_grid import SweepGrid

_MOST_TREES = 3
_TREE_SHARE = 0.82  # of the width; the levels get the rest


def draw_tree(axes: Axes, ancestors: pd.DataFrame, events: int) -> None:
    """A branch has a level's colour where all the species that descend from it are on that level."""
    levels = ancestors[ancestors["species"] > 0].set_index("species")["level"].to_dict()
    rows: dict[int, int] = {}  # by species
    drawn: dict[int, tuple[float, str]] = {}  # by clade: its height and its colour
    lines: list[list[tuple[float, float]]] = []
    colours: list[str] = []
    for clade in family_tree(ancestors[list(ANCESTOR_COLUMNS)].to_numpy(np.int64), events).walk():
        if clade.species:
            rows[clade.species] = len(rows)
            drawn[id(clade)] = rows[clade.species], _colour(levels[clade.species])
        elif clade.branches:
            heights, shades = zip(*(drawn.pop(id(branch)) for branch in clade.branches), strict=True)
            middle = (min(heights) + max(heights)) / 2
            drawn[id(clade)] = middle, shades[0] if len(set(shades)) == 1 else GREY
            lines += [_elbow(clade, middle, *end) for end in zip(clade.branches, heights, strict=True)]
            colours += shades
    crowding = max(len(rows), 60) / 60
    axes.add_collection(LineCollection(lines, colors=colours, linewidths=max(1.2 / crowding**0.5, 0.25)))
    axes.set(xlim=(0, events), ylim=(-1, max(len(rows), 1)), yticks=[], xlabel="Events")
    axes.spines[["left", "top", "right"]].set_visible(False)
    if any(levels.values()):
        _draw_levels(axes, events, [levels[species] for species in rows], max(16 / crowding, 1.5))


def _elbow(clade: Clade, middle: float, branch: Clade, height: float) -> list[tuple[float, float]]:
    return [(clade.event, middle), (clade.event, height), (branch.event, height)]


def _colour(level: int) -> str:
    return COLOURS[(level - 1) % (len(COLOURS) - 1)] if level else GREY


def _draw_levels(axes: Axes, events: int, levels: list[int], size: float) -> None:
    axes.set_xticks([tick for tick in axes.get_xticks() if 0 <= tick <= events])
    axes.set_xlim(0, events / _TREE_SHARE)
    axes.spines["bottom"].set_bounds(0, events)
    beside = axes.inset_axes((_TREE_SHARE + 0.04, 0, 0.96 - _TREE_SHARE, 1), sharey=axes)
    beside.scatter(levels, range(len(levels)), size, list(map(_colour, levels)), linewidths=0)
    beside.set(xlim=(0.5, max(levels) + 0.5), xticks=range(1, max(levels) + 1), xlabel="Trophic level")
    beside.spines[["left", "top", "right"]].set_visible(False)


def trees(results: Aggregate, grid: SweepGrid) -> Iterator[Plot]:
    ancestors = results["ancestors"]
    for _, rows in grid.select(ancestors["point"], _MOST_TREES).rows(ancestors):
        point, run = rows["point"].iloc[0], rows["run"].iloc[0]
        figure = Figure(figsize=(7.5, 4.6))
        axes = figure.add_axes((0.03, 0.11, 0.94, 0.87))
        draw_tree(axes, rows[rows["run"] == run], int(results.points.loc[point, "events"]))
        title = f"A family tree at {label}" if (label := grid.label(point)) else "A family tree"
        caption = f"The ancestry of run {run}'s final species. Lines that have died out are not shown."
        yield Plot(f"tree_point_{point}", title, caption, figure)


def lifetimes(results: Aggregate, grid: SweepGrid) -> Iterator[Plot]:
    bins = results["lifetimes"].groupby(["point", "shortest"], as_index=False)[["extinct", "total_events"]].sum()
    if (bins := bins[bins["extinct"] > 0]).empty:
        return
    share = bins["extinct"] / bins.groupby("point")["extinct"].transform("sum")
    bins = bins.assign(lifetime=bins["total_events"] / bins["extinct"], density=share / bins["shortest"])
    shown = grid.select(bins["point"])
    figure, (axes,) = panel_figure(1, shown.legend)
    shown.draw(axes, bins, "lifetime", "density")
    axes.set(xlabel="Lifetime in events", ylabel="Share of species, per event of lifetime")
    logarithmic(axes, "x")
    logarithmic(axes, "y")
    caption = "All species that arose and died out. The living are left out, so the longest lives are undercounted."
    yield Plot("lifetimes", "Lifetimes of species", caption + shown.note, figure)
