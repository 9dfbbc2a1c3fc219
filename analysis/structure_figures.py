"""The structure paper's figures, each with its data as a table. Error bars are standard deviations, as there."""

from pathlib import Path

import numpy as np
import pandas as pd
from common import load_table, new_figure, save_figure, save_table, select
from matplotlib import colormaps
from matplotlib.axes import Axes
from worded import rows_of

_LEVEL_PANELS = {
    "species": "species",
    "predators": "predators per species",
    "score": "mean score",
    "prey": "prey per species",
}
_JACOBIAN_PANELS = {
    "prey on predator": ("prey_on_predator",),
    "predator on prey": ("predator_on_prey",),
    "competitors": ("inter_specific", "omnivorous", "intra_specific"),
}
_HIGHEST_LEVEL = 4


def _curves(axes: Axes, rows: pd.DataFrame, along: str, each: str, label: str) -> None:
    groups = rows.groupby(each)
    # Many ordered curves read best as a gradient, and the colour cycle would repeat.
    shades = colormaps["viridis"](np.linspace(0, 0.9, len(groups))) if len(groups) > 5 else [None] * len(groups)
    for (value, line), shade in zip(groups, shades, strict=True):
        line = line.sort_values(along)
        name = f"level {value}" if each == "level" else f"{each} = {value:.3g}"
        axes.errorbar(line[along], line["mean"], line["sd"], marker="o", ms=3, lw=1, capsize=2, label=name, color=shade)
    axes.set(xlabel=along, ylabel=label, xscale="log" if along == "R" else "linear")
    if along == "level":
        axes.set_xticks(sorted(set(rows["level"])))


def _panels(
    rows: pd.DataFrame | None, along: str, each: str, panels: dict[str, str], out: Path, name: str, where: str = ""
) -> None:
    if rows is None or (rows := rows.query(where) if where else rows).empty:
        return
    rows = rows[rows["measure"].isin(list(panels))]
    figure, grid = new_figure((len(panels) + 1) // 2, min(len(panels), 2))
    for axes, (measure, label) in zip(np.ravel(grid), panels.items(), strict=True):
        _curves(axes, select(rows, measure=measure), along, each, label)
        if measure == "population":
            axes.set_yscale("log", nonpositive="mask")
    figure.axes[0].legend(fontsize=7)
    save_figure(figure, out, name)
    save_table(rows[list(dict.fromkeys([each, along, "measure", "mean", "sd", "se", "count"]))], out, name)


def sweep_figures(root: Path, out: Path) -> None:
    webs = {name: load_table(root, f"structure_{name}", "structure") for name in "Rcb"}
    levels = {name: load_table(root, f"structure_{name}", "levels") for name in "Rc"}
    low, species = f"level <= {_HIGHEST_LEVEL}", {"species": "species"}
    _panels(webs["R"], "R", "c", species, out, "figure04_species_against_R")
    _panels(levels["R"], "level", "R", species | {"population": "total population"}, out, "figure06_levels", low)
    _panels(levels["R"], "R", "level", _LEVEL_PANELS, out, "figure07_levels_against_R", low)
    _panels(webs["c"], "c", "R", species | {"links_per_species": "links per species"}, out, "figure09_against_c")
    _panels(levels["c"], "c", "level", _LEVEL_PANELS, out, "figure10_levels_against_c", "level <= 3 and R == 1e4")
    _panels(webs["b"], "b", "R", species, out, "figure11_species_against_b")


def growth_figure(root: Path, out: Path) -> None:
    if (series := load_table(root, "ensemble", "series")) is None:
        return
    figure, axes = new_figure()
    axes.plot(series["event"], series["first_run"], lw=0.8, label="one run")
    axes.plot(series["event"], series["mean"], label=f"mean of {series['count'].max()} runs")
    axes.set(xlabel="speciation events", ylabel="species")
    axes.legend()
    save_figure(figure, out, "figure02_growth")


def _steps(axes: Axes, bins: pd.DataFrame, label: str = "") -> None:
    if len(bins):
        axes.stairs(bins["density"], [*bins["low"], bins["high"].iloc[-1]], label=label, baseline=None)


def effort_figure(root: Path, out: Path, name: str) -> None:
    if (bins := load_table(root, "ensemble", "effort_histogram")) is None:
        return
    fit = rows_of(load_table(root, "ensemble", "efforts")).iloc[0]
    figure, (linear, logarithmic) = new_figure(1, 2)
    for axes, scale in ((linear, "linear"), (logarithmic, "log")):
        _steps(axes, select(bins, scale=scale))
        axes.set(xlabel="effort", ylabel="probability density", xscale=scale, yscale="log")
    ends, power = fit[["fit_low", "fit_high"]].to_numpy(float), fit["exponent"] + 1
    height = fit["fit_links"] / fit["links"] * power / (ends[1] ** power - ends[0] ** power)
    label = f"exponent {fit['exponent']:.3f} ± {fit['exponent_se']:.3f}"
    logarithmic.plot(ends, height * ends ** fit["exponent"], "--", color="C1", label=label)
    logarithmic.legend()
    save_figure(figure, out, name)
    save_table(bins[["scale", "low", "high", "count", "density"]], out, name)


def strength_figures(root: Path, out: Path) -> None:
    if (bins := load_table(root, "ensemble", "interaction_histogram")) is None:
        return
    linear = select(bins, quantity="jacobian", scale="linear")
    (by_class, class_row), (by_level, level_row) = new_figure(1, 3), new_figure(1, 3)
    for pooled, split, (title, names) in zip(class_row, level_row, _JACOBIAN_PANELS.items(), strict=True):
        for name in names:
            _steps(pooled, select(linear, level=0, **{"class": name}), name.replace("_", " "))
        for level in range(1, _HIGHEST_LEVEL + 1):
            if len(rows := select(linear, level=level, **{"class": names[0]})):
                split.stairs(
                    rows["density"],
                    [*rows["low"], rows["high"].iloc[-1]],
                    color=f"C{level - 1}",
                    label=f"level {level}",
                )
        for axes in (pooled, split):
            axes.set(title=title, xlabel="Jacobian element", ylabel="probability density")
            if axes.patches:
                axes.legend()
    fixed = select(bins, quantity="fixed_efforts", scale="linear", level=0, **{"class": "prey_on_predator"})
    _steps(class_row[0], fixed, "with efforts held fixed")
    class_row[0].legend()
    save_figure(by_class, out, "figure13_jacobian_classes")
    save_figure(by_level, out, "figure14_jacobian_levels")
    figure, axes = new_figure()
    _steps(axes, select(bins, quantity="per_capita", scale="linear", level=0))
    axes.set(xlabel="per-capita interaction strength", ylabel="probability density", yscale="log")
    save_figure(figure, out, "figure15_per_capita")
    save_table(rows_of(load_table(root, "ensemble", "interactions")).drop(columns="point"), out, "interactions")
