"""Figures of interaction strengths and local stability."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from hpcweb.aggregate.reading import Aggregate
from hpcweb.measures.catalogue import web_measures
from hpcweb.measures.interactions import CLASSES
from hpcweb.report.figures.labels import labelled_ensemble, number
from hpcweb.report.figures.panels import TITLE, Plot, curve, logarithmic, panel_figure
from hpcweb.report.figures.parameter_plots import against_parameters
from hpcweb.report.figures.style import GREY, CurveStyle, lines_only, marks_only
from hpcweb.report.figures.sweep_grid import Selection, SweepGrid

_MOST_HISTOGRAMS = 4
_NARROWEST = 1e-4  # of a panel's width
_FEWEST_ELEMENTS = 3  # behind a plotted mean
_VECTOR_MARKS = 3000  # more marks than these become a bitmap within the PDF


def efforts(results: Aggregate, grid: SweepGrid) -> Iterator[Plot]:
    bins, fits = results["effort_histogram"], results["efforts"].set_index("point")
    shown = grid.select(bins["point"], _MOST_HISTOGRAMS)
    legend = [_with_exponent(style, fits.loc[point]) for point, style in shown.styles.items()]
    figure, (linear, log) = panel_figure(2, legend)
    _linear_histograms(linear, shown, bins, "Effort f")
    _log_histograms(log, shown, bins, "Effort f")
    for style, rows in shown.rows(bins[bins["scale"] == "log"]):
        _draw_power_law(log, fits.loc[rows["point"].iloc[0]], style)
    caption = "Efforts in the final webs, without any at a floor. The lines on the right are the fitted power laws."
    yield Plot("efforts", "Distribution of efforts", caption + shown.note, figure)


def _with_exponent(style: CurveStyle, fit: pd.Series) -> CurveStyle:
    if not np.isfinite(fit["exponent"]):
        return style
    error = f" ± {fit['exponent_se']:.2f}" if np.isfinite(fit["exponent_se"]) else ""
    exponent = f"exponent {number(round(fit['exponent'], 2))}{error}"
    return style._replace(label=f"{style.label}: {exponent}" if style.label else exponent)


def _draw_power_law(axes: Axes, fit: pd.Series, style: CurveStyle) -> None:
    """Scaled to hold the share of links that it was fitted to."""
    if np.isfinite(fit["exponent"]):
        x = np.geomspace(fit["fit_low"], fit["fit_high"], 200)
        shape = x ** fit["exponent"]
        area = np.sum(np.diff(x) * (shape[1:] + shape[:-1]) / 2)
        curve(axes, x, shape / area * fit["fit_links"] / fit["links"], lines_only(style))


def jacobian_elements(results: Aggregate, grid: SweepGrid) -> Iterator[Plot]:
    bins = results["interaction_histogram"].query("quantity == 'jacobian' and level == 0")
    shown = grid.select(bins["point"], _MOST_HISTOGRAMS)
    classes = _by_class(bins, shown)
    figure, panels = panel_figure(len(classes) + 1, shown.legend, above=TITLE)
    for axes, (name, rows) in zip(panels, classes, strict=False):
        _linear_histograms(axes, shown, rows, "Jacobian element")
        axes.set_title(_class_title(name))
    _log_histograms(panels[-1], shown, bins[bins["class"] == "all"], "Magnitude of the element")
    panels[-1].set_title("All classes")
    caption = (
        "The effect of one population on another's growth at a tightly settled equilibrium, with efforts adapting. "
        "The outer 0.5% at each end are left out."
    )
    yield Plot("jacobian_elements", "Jacobian elements by class", caption + shown.note, figure)


def jacobian_levels(results: Aggregate, grid: SweepGrid) -> Iterator[Plot]:
    summary = results["interactions"].query(f"quantity == 'jacobian' and level > 0 and elements >= {_FEWEST_ELEMENTS}")
    shown = grid.select(summary["point"])
    classes = _by_class(summary, shown)
    figure, panels = panel_figure(len(classes), shown.legend, above=TITLE)
    for axes, (name, frame) in zip(panels, classes, strict=True):
        shown.draw(axes, frame.assign(se=frame["sd"] / np.sqrt(frame["elements"])), "level", "mean")
        axes.set(title=_class_title(name), xlabel="Level of the affected species", ylabel="Mean element")
        axes.set_xlim(0.7, summary["level"].max() + 0.3)
    caption = "Elements pooled from all webs. Bars are ±1 standard error, taking elements to be independent."
    yield Plot("jacobian_levels", "Jacobian elements by trophic level", caption + shown.note, figure)


def per_capita(results: Aggregate, grid: SweepGrid) -> Iterator[Plot]:
    bins = results["interaction_histogram"].query("quantity == 'per_capita' and level == 0 and `class` == 'all'")
    shown = grid.select(bins["point"], _MOST_HISTOGRAMS)
    figure, (linear, log) = panel_figure(2, shown.legend)
    _linear_histograms(linear, shown, bins, "Per-capita strength")
    _log_histograms(log, shown, bins, "Magnitude of the per-capita strength")
    caption = "Jacobian elements of all classes, each divided by the affected population."
    yield Plot("per_capita_strengths", "Per-capita interaction strengths", caption + shown.note, figure)


def eigenvalues(results: Aggregate, grid: SweepGrid) -> Iterator[Plot]:
    spectra = results["eigenvalues"]
    shown = grid.select(spectra["point"])
    figure, (plane, ranked) = panel_figure(2, shown.legend)
    for style, rows in sorted(shown.rows(spectra), key=lambda pair: -len(pair[1])):
        look: dict = {"color": style.colour, "ms": 2.5, "mew": 0, "alpha": 0.6, "rasterized": len(rows) > _VECTOR_MARKS}
        plane.plot(rows["real"], rows["imaginary"], style.marker, **look)
        leading = np.sort(rows.groupby("run")["real"].max())
        shares = np.arange(1, len(leading) + 1) / len(leading)
        ranked.step(leading, shares, where="post", color=style.colour, marker=style.marker if len(leading) < 40 else "")
    plane.set(xlabel="Real part", ylabel="Imaginary part")
    ranked.set(xlabel="Largest real part in a web", ylabel="Cumulative share of webs", ylim=(0, 1.04))
    for axes in (plane, ranked):
        axes.axvline(0, color=GREY, lw=0.8, ls="--", zorder=0)
    caption = "A web is locally stable if all its eigenvalues lie left of the dashed line."
    yield Plot("eigenvalues", "Eigenvalues of the Jacobian", caption + shown.note, figure)


def stability(results: Aggregate, grid: SweepGrid) -> Iterator[Plot]:
    frames = [labelled_ensemble(results, "stability").query("measure != 'species'")] if "stability" in results else []
    fits = results["efforts"]
    for name, label, *_ in web_measures("exponent", "weak_share"):
        rows = fits[["point"]].assign(measure=name, label=label, mean=fits[name], se=fits[f"{name}_se"])
        frames.append(rows.dropna(subset="mean"))
    caption = "The final webs. A mutualistic pair is a predator and a prey that each raise the other's growth."
    yield from against_parameters(grid, pd.concat(frames), "stability", "Stability and weak links", caption)


def _class_title(name: str) -> str:
    return name.replace("_specific", "-specific").replace("_", " ").capitalize()


def _by_class(frame: pd.DataFrame, shown: Selection) -> list[tuple[str, pd.DataFrame]]:
    frame = frame[frame["point"].isin(shown.styles)]
    return [(name, rows) for name in CLASSES if len(rows := frame[frame["class"] == name])]


def _linear_histograms(axes: Axes, shown: Selection, bins: pd.DataFrame, label: str) -> None:
    bins = bins[bins["scale"] == "linear"]
    span = bins["high"].max() - bins["low"].min()
    for style, rows in shown.rows(bins):
        # Values that are all but equal have a density that would flatten every other curve.
        if rows["high"].max() - rows["low"].min() > _NARROWEST * span:
            middles, densities = _merged_bins(rows)
            axes.plot(middles, densities, color=style.colour, marker=style.marker, ms=2.5, lw=1)
    axes.set(xlabel=label, ylabel="Probability density")
    logarithmic(axes, "y")


def _merged_bins(rows: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Equal bins, joined until they suit the number of values. An empty one is a gap."""
    wanted = 2 * rows["count"].sum() ** (1 / 3)
    joined = max(n for n in range(1, len(rows) + 1) if n == 1 or (len(rows) % n == 0 and len(rows) / n >= wanted))
    middles = ((rows["low"] + rows["high"]) / 2).to_numpy().reshape(-1, joined).mean(axis=1)
    densities = rows["density"].to_numpy().reshape(-1, joined).mean(axis=1)
    return middles, np.where(densities > 0, densities, np.nan)


def _log_histograms(axes: Axes, shown: Selection, bins: pd.DataFrame, label: str) -> None:
    for style, rows in shown.rows(bins[(bins["scale"] == "log") & (bins["count"] > 0)]):
        curve(axes, np.sqrt(rows["low"] * rows["high"]), rows["density"], marks_only(style))
    axes.set(xlabel=label, ylabel="Probability density")
    logarithmic(axes, "x")
    logarithmic(axes, "y")
