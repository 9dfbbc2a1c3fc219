"""A food web drawn by trophic height."""

import math
import warnings
from os import PathLike
from typing import NamedTuple

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from hpcweb.foodweb import FoodWeb
from hpcweb.formats.text import printable
from hpcweb.measures.dependence import diet_shares
from hpcweb.measures.trophic import NO_LEVEL, trophic_heights, trophic_levels
from hpcweb.report.figures.labels import shortened
from hpcweb.report.figures.placement import FULL_ROW, ROW_GAP, horizontal_places, rows_by_height, tree_places
from hpcweb.report.figures.style import GREEN, ORANGE, PURPLE, SKY, VERMILION, YELLOW

# Light enough for black numbers; the last serves all higher levels.
LEVEL_COLOURS = (GREEN, SKY, ORANGE, PURPLE, YELLOW)
UPWARD, DOWNWARD = "#444444", VERMILION
UNFED_HEIGHT, ARCH = 0.4, 0.18
# In points.
LARGEST_NODE, SMALLEST_NODE, SMALLEST_FONT, KEY_FONT, THICKEST_LINK = 22.0, 4.0, 4.0, 7.0, 2.2
# In a larger web the links would merge into one grey area, so each species shows only its chief one.
MOST_WITH_ALL_LINKS = 400
SHORT_NAME, KEY_LETTERS, MOST_IN_KEY = 3, 34, 200


class Layout(NamedTuple):
    points: np.ndarray  # (S, 2): a place between 0 and 1, and the trophic height
    levels: np.ndarray
    chief: np.ndarray | None  # in a web too large to show all links: the one prey that each species shows, or -1


def lay_out(web: FoodWeb, start: np.ndarray | None = None) -> Layout:
    """`start` has places between 0 and 1 that the species should stay near."""
    levels = trophic_levels(web)
    heights = np.where(levels == NO_LEVEL, UNFED_HEIGHT, trophic_heights(web))
    if len(web) <= MOST_WITH_ALL_LINKS:
        return Layout(np.column_stack([horizontal_places(web.links, heights, start), heights]), levels, None)
    chief = _chief_prey(web, levels)
    return Layout(np.column_stack([tree_places(chief, levels), heights]), levels, chief)


def save_diagram(web: FoodWeb, path: str | PathLike[str], format: str | None = None) -> None:
    """The diagram on a page sized for the web, above a key to long names. The format defaults to the path's ending."""
    crowd = max(map(len, rows_by_height(trophic_heights(web))), default=0)
    width, height = float(np.clip(0.26 * crowd + 1, 8, 20)), 5.5 if crowd < 45 else 7.5
    key = [] if _names_are_short(web) or len(web) > MOST_IN_KEY else _key_lines(web)
    columns = int(width / 2.4)
    lines = math.ceil(len(key) / columns)
    key_height = lines * KEY_FONT * 1.35 / 72
    # A user's own settings might send names through TeX.
    with matplotlib.rc_context({"text.usetex": False}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(width, height + key_height))
        total = height + key_height
        axes = figure.add_axes((0.65 / width, (key_height + 0.45) / total, 1 - 0.8 / width, (height - 0.6) / total))
        draw_web(axes, web)
        for place, line in enumerate(key):
            column, row = divmod(place, lines)
            y = (key_height + 0.05 - row * key_height / lines) / total
            figure.text(0.03 + 0.96 * column / columns, y, line, fontsize=KEY_FONT, va="top", parse_math=False)
        figure.savefig(path, format=format, dpi=150)


def draw_web(axes: Axes, web: FoodWeb) -> None:
    """Species by trophic height, coloured by level, sized by log population, with links as thick as their diet share.

    A species shows its name if all names are short, else its number from 1. The legend lies below the axes.
    """
    points, levels, chief = lay_out(web)
    heights = points[:, 1]
    crowd = max([FULL_ROW, *map(len, rows_by_height(heights))])
    room = axes.bbox.width * 72 / axes.figure.dpi / crowd
    largest = float(np.clip(0.92 * room, SMALLEST_NODE, LARGEST_NODE))
    link_keys = _draw_links(axes, web, points) if chief is None else _draw_chief_links(axes, points, chief)
    _draw_environment(axes, web, points)
    _draw_species(axes, web, points, levels, largest)
    _draw_frame(axes, float(heights.max(initial=1)))
    if len(web):
        _draw_legend(axes, web, levels, link_keys)
    else:
        axes.text(0.5, 0.5, "no species", ha="center", transform=axes.transAxes)


def _draw_links(axes: Axes, web: FoodWeb, points: np.ndarray) -> list[Line2D]:
    """Returns the legend's entries. A link has a colour of its own where height does not show who eats whom."""
    shares = diet_shares(web)
    predators, prey = np.nonzero(web.links_to_others)
    opacity = float(np.clip(9 / math.sqrt(len(prey) + 1), 0.2, 0.7))
    falling = points[prey, 1] >= points[predators, 1] - 1e-9
    starts, ends = points[prey, None], points[predators, None]
    # A link within a row is arched, or it would hide behind the species between its ends.
    arched = falling | (points[predators, 1] - points[prey, 1] < 2 * ROW_GAP)
    along = np.linspace(0, 1, 13)[:, None]
    curves = starts + along * (ends - starts) + ARCH * 4 * along * (1 - along) * (0, 1)
    lines = [
        curve if arch else ends for curve, ends, arch in zip(curves, np.hstack([starts, ends]), arched, strict=True)
    ]
    colours, widths = [DOWNWARD if falls else UPWARD for falls in falling], _link_widths(shares[predators, prey])
    axes.add_collection(LineCollection(lines, colors=colours, linewidths=widths, alpha=opacity, zorder=1))
    keys = [Line2D([], [], color=UPWARD, label="width: " + ("1 / prey" if web.diet is None else "diet share"))]
    if falling.any():
        keys.append(Line2D([], [], color=DOWNWARD, label="prey not below predator"))
    return keys


def _chief_prey(web: FoodWeb, levels: np.ndarray) -> np.ndarray:
    """Of each species' prey on the level below, the one that it eats most of; -1 if it has none."""
    below = web.links & (levels == levels[:, None] - 1) & (levels != NO_LEVEL)
    return np.where(below.any(axis=1), np.where(below, diet_shares(web), -1).argmax(axis=1), -1)


def _draw_chief_links(axes: Axes, points: np.ndarray, chief: np.ndarray) -> list[Line2D]:
    fed = chief >= 0
    lines = list(np.stack([points[chief[fed]], points[fed]], axis=1))
    axes.add_collection(LineCollection(lines, colors=UPWARD, linewidths=0.35, alpha=0.45, zorder=1))
    return [Line2D([], [], color=UPWARD, linewidth=0.6, label="only the chief prey on the level below")]


def _draw_environment(axes: Axes, web: FoodWeb, points: np.ndarray) -> None:
    x, y = points[web.basal].T
    widths = _link_widths(1 - (diet_shares(web) * ~np.eye(len(web), dtype=bool)).sum(axis=1)[web.basal])
    axes.vlines(x, 0, y, colors=LEVEL_COLOURS[0], linewidths=widths, alpha=0.4, zorder=1)


def _link_widths(shares: np.ndarray) -> list[float]:
    return (0.25 + (THICKEST_LINK - 0.25) * np.clip(shares, 0, 1)).tolist()


def _draw_species(axes: Axes, web: FoodWeb, points: np.ndarray, levels: np.ndarray, largest: float) -> None:
    diameters = largest * relative_sizes(len(web), web.populations)
    outlines = np.where(web.links.diagonal(), 1.8, 0.5 if len(web) <= MOST_WITH_ALL_LINKS else 0.15).tolist()
    colours = [_colour(level) for level in levels]
    axes.scatter(points[:, 0], points[:, 1], diameters**2, colours, edgecolors="black", linewidths=outlines, zorder=2)
    labels = web.names if _names_are_short(web) else [str(place + 1) for place in range(len(web))]
    font = min(8.0, largest * (0.42 if len(web) < 100 else 0.45))
    if font >= SMALLEST_FONT:
        for (x, y), label in zip(points, labels, strict=True):
            axes.text(x, y, printable(label), size=font, ha="center", va="center_baseline", parse_math=False, zorder=3)


def relative_sizes(species: int, populations: np.ndarray | None) -> np.ndarray:
    """From 0.55 for the rarest species, and for those of unknown population, to 1."""
    if populations is None or not (known := populations > 0).any():
        return np.full(species, 0.9)
    logs = np.log(np.where(known, populations, populations[known].min()))
    return 0.55 + 0.45 * (logs - logs.min()) / np.ptp(logs) if np.ptp(logs) else np.full(species, 0.9)


def _colour(level: int) -> str:
    return "white" if level == NO_LEVEL else LEVEL_COLOURS[min(level, len(LEVEL_COLOURS)) - 1]


def _draw_frame(axes: Axes, top: float) -> None:
    axes.set(xlim=(-0.025, 1.025), ylim=(0, top * 1.04 + 0.15), xticks=[], ylabel="Trophic height")
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    axes.grid(axis="y", color="0.85", linestyle="--", linewidth=0.6)
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)


def _draw_legend(axes: Axes, web: FoodWeb, levels: np.ndarray, link_keys: list[Line2D]) -> None:
    def dot(label: str, colour: str, outline: float = 0.5, size: float = 7) -> Line2D:
        return Line2D([], [], ls="", marker="o", ms=size, mfc=colour, mec="black", mew=outline, label=label)

    last = len(LEVEL_COLOURS)
    words = {NO_LEVEL: "no level", last: f"level {last}+"}
    entries = []
    for level, species in zip(*np.unique(np.minimum(levels, last), return_counts=True), strict=True):
        label = words.get(level, f"level {level}")
        entries.append(dot(label if len(web) <= MOST_WITH_ALL_LINKS else f"{label}: {species:,}", _colour(level)))
    if web.links.diagonal().any():
        entries.append(dot("cannibal", "0.9", outline=1.8))
    if web.populations is not None:
        entries.append(dot("size: log population", "0.9", size=10))
    entries += link_keys
    columns = max(int(axes.bbox.width / axes.figure.dpi / 0.95), 1)
    look = {"frameon": False, "fontsize": 7, "columnspacing": 1.0, "handletextpad": 0.4, "handlelength": 1.4}
    axes.legend(handles=entries, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=columns, **look)


def _names_are_short(web: FoodWeb) -> bool:
    return all(len(name) <= SHORT_NAME for name in web.names)


def _key_lines(web: FoodWeb) -> list[str]:
    return [f"{place} {shortened(printable(name), KEY_LETTERS)}" for place, name in enumerate(web.names, 1)]
