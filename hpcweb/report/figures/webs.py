"""Diagrams of stored webs: a typical one for each point shown, and one web's growth."""

from collections.abc import Iterator

import pandas as pd
from matplotlib.figure import Figure

from hpcweb.aggregate.reading import Aggregate
from hpcweb.console import counted
from hpcweb.foodweb import FoodWeb
from hpcweb.report.figures.diagram import draw_web
from hpcweb.report.figures.panels import Plot
from hpcweb.report.figures.sweep_grid import SweepGrid, spread

_MOST_WEBS, _MOST_STAGES = 4, 3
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
        web = results.food_web(row["run"])
        title = f"A web at {label}" if label else "A typical web"
        caption = f"Run {row['run']}, the point's median in size: {_size(web)}. Green lines come from the environment."
        yield Plot(f"web_point_{row['point']}", title, caption, _figure(web))
    if typical:
        run = max(typical, key=lambda row: row["species"])["run"]
        saved = webs[(webs["run"] == run) & ~webs["final"] & (webs["species"] > 0)]
        for event in spread(sorted(saved["event"]), _MOST_STAGES):
            web = results.food_web(run, event)
            title = f"Run {run} after {counted(event, 'event')}"
            yield Plot(f"web_run_{run}_event_{event}", title, f"An earlier stage: {_size(web)}.", _figure(web))


def _typical(rows: pd.DataFrame) -> pd.Series:
    return rows.sort_values("species", kind="stable").iloc[len(rows) // 2]


def _size(web: FoodWeb) -> str:
    return f"{len(web):,} species and {counted(int(web.links.sum()), 'link')}"


def _figure(web: FoodWeb) -> Figure:
    width, height = (7.5, 4.2) if len(web) <= _SMALL_WEB else (11, 6)
    figure = Figure(figsize=(width, height))
    draw_web(figure.add_axes((0.6 / width, 0.55 / height, 1 - 0.75 / width, 1 - 0.65 / height)), web)
    return figure
