"""Diagrams of stored webs: a typical one for each point shown, and one web's growth."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import TwoSlopeNorm
from matplotlib.figure import Figure
from scipy.cluster.hierarchy import leaves_list, linkage

from hpcweb.aggregate.reading import Aggregate
from hpcweb.console import counted
from hpcweb.foodweb import Network
from hpcweb.report.figures.diagram import draw_web, relative_sizes
from hpcweb.report.figures.panels import Plot
from hpcweb.report.figures.style import BLUE, SKY, VERMILION
from hpcweb.report.figures.sweep_grid import SweepGrid, spread

_MOST_WEBS, _MOST_STAGES = 4, 3
_MOST_ARROWS = 300  # on a ring; more would merge into a disc
_DENSE_LINKS, _DENSE_SHARE = 60, 0.1  # with more links, and of all pairs, a matrix is clearer than a ring
_FEWEST_SPECIES = 3  # smaller webs are drawn only for want of others
_SMALL_WEB = 20  # species; it needs less room


def diagrams(results: Aggregate, grid: SweepGrid) -> Iterator[Plot]:
    webs = results["webs"]
    finals = webs[webs["final"] & (webs["species"] > 0)]
    sizes = finals.groupby("point")["species"].median()
    telling = sizes.index[sizes >= _FEWEST_SPECIES]
    shown = grid.select(sizes.index if grid.wanted or telling.empty else telling, _MOST_WEBS)
    typical = [_typical(rows) for _, rows in shown.rows(finals)]
    for row in typical:
        label = grid.label(row["point"])
        title = f"A web at {label}" if label else "A typical web"
        yield _diagram(
            results, row, f"web_point_{row['point']}", title, f"Run {row['run']}, the point's median in size"
        )
    if typical:
        run = max(typical, key=lambda row: row["species"])["run"]
        saved = webs[(webs["run"] == run) & ~webs["final"] & (webs["species"] > 0)]
        for row in spread(saved.sort_values("event").to_dict("records"), _MOST_STAGES):
            title = f"Run {run} after {counted(row['event'], 'event')}"
            yield _diagram(results, row, f"web_run_{run}_event_{row['event']}", title, "An earlier stage")


def _typical(rows: pd.DataFrame) -> pd.Series:
    return rows.sort_values("species", kind="stable").iloc[len(rows) // 2]


def _diagram(results: Aggregate, row: Mapping[str, Any], name: str, title: str, which: str) -> Plot:
    """Of the web in this row of the table `webs`."""
    stored = results.stored_web(row["run"], row["event"])
    web, threshold = stored.network, stored.link_threshold
    links = len(web.species_links(threshold))
    caption = f"{which}: {web.species:,} species and {counted(links, 'link')}."
    if not stored.trophic:
        caption += " This is not a food web."
        if links > max(_DENSE_LINKS, _DENSE_SHARE * web.species**2):
            figure = Figure(figsize=(6, 5))
            return Plot(name, title, caption + _draw_matrix(figure.add_axes((0.07, 0.08, 0.74, 0.888)), web), figure)
        figure = Figure(figsize=(5, 5))
        return Plot(name, title, caption + draw_ring(figure.add_axes((0, 0, 1, 1)), web, threshold), figure)
    width, height = (7.5, 4.2) if web.species <= _SMALL_WEB else (11, 6)
    figure = Figure(figsize=(width, height))
    axes = figure.add_axes((0.6 / width, 0.55 / height, 1 - 0.75 / width, 1 - 0.65 / height))
    draw_web(axes, web.food_web(threshold))
    return Plot(name, title, caption + " Green lines come from the environment.", figure)


def _draw_matrix(axes: Axes, web: Network) -> str:
    """For a dense network whose links are not feeding links. Returns the key, for the caption."""
    matrix = np.zeros((web.species + 1, web.species + 1))
    matrix[tuple(web.links.T)] = 1 if web.weights is None else web.weights
    matrix = matrix[1:, 1:]
    order = leaves_list(linkage(np.hstack([matrix, matrix.T]), "average"))
    # Each sign has its own scale, since weak benefits would vanish beside strong harms.
    low, high, largest = min(matrix.min(), 0), max(matrix.max(), 0), abs(matrix).max()
    shades = TwoSlopeNorm(0, low or -largest, high or largest)
    image = axes.imshow(matrix[np.ix_(order, order)], cmap="RdBu", norm=shades, interpolation="nearest")
    axes.set(xticks=[], yticks=[], xlabel="Species j", ylabel="Species i, the one affected")
    axes.spines[:].set_visible(True)
    bar = axes.inset_axes((1.03, 0, 0.035, 1))
    axes.figure.colorbar(image, bar, ticks=sorted({low, 0, high}), format="%.2g", label="Effect of j on i")
    return " Blue links are positive and red ones negative, each on its own scale. Similar species lie side by side."


def draw_ring(axes: Axes, web: Network, link_threshold: float) -> str:
    """For links that are not feeding links, and so give no heights. Returns the key, for the caption."""
    angles = 2 * np.pi * np.arange(web.species) / web.species
    places, radius = np.column_stack([np.sin(angles), np.cos(angles)]), min(0.05, 1.5 / web.species)
    weights = np.ones(len(web.links)) if web.weights is None else web.weights
    drawn = (abs(weights) > link_threshold) & (web.links[:, 1] > 0) & (web.links[:, 0] != web.links[:, 1])
    if thinned := drawn.sum() > _MOST_ARROWS:
        drawn[np.argsort(-abs(weights) * drawn, kind="stable")[_MOST_ARROWS:]] = False
    if drawn.any():
        ends, starts = places[web.links[drawn].T - 1]
        along = (ends - starts) / np.linalg.norm(ends - starts, axis=1, keepdims=True)
        tails = starts + 0.4 * radius * along @ [[0, -1], [1, 0]]  # to one side, so that a link back shows too
        colours = np.where(weights[drawn] < 0, VERMILION, BLUE).tolist()
        look: dict[str, Any] = {"color": colours, "alpha": np.clip(9 / drawn.sum() ** 0.5, 0.1, 0.8), "width": 0.003}
        axes.quiver(*tails.T, *(ends - starts - radius * along).T, angles="xy", scale_units="xy", scale=1, **look)
    populations = None if web.populations is None else web.populations[1:]
    diameters = radius * axes.bbox.width * 72 / axes.figure.dpi / 1.1 * relative_sizes(web.species, populations)
    axes.scatter(places[:, 0], places[:, 1], diameters**2, SKY, edgecolors="black", linewidths=0.4, zorder=2)
    axes.set(xlim=(-1.1, 1.1), ylim=(-1.1, 1.1), xticks=[], yticks=[], frame_on=False)
    key = " Species run clockwise from the top, and arrows point at the one affected."
    if thinned:
        key += f" Only the {_MOST_ARROWS} strongest are drawn."
    if (weights[drawn] < 0).any():
        key += " Red ones are negative."
    return key if populations is None else key + " Size shows log population."
