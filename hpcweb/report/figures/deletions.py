"""Figures of single deletions and of removal sequences. Figure numbers are those of Quince et al. (2005), Oikos 110."""

from collections.abc import Iterator

import pandas as pd
from matplotlib.axes import Axes

from hpcweb.aggregate.reading import Aggregate
from hpcweb.measures.relations import CLASSES
from hpcweb.report.figures.labels import basis_note, labelled_ensemble, shortened, shown_note
from hpcweb.report.figures.panels import TITLE, Plot, band, bars, curve, logarithmic, panel_figure, whole_numbers
from hpcweb.report.figures.parameter_plots import against_parameters
from hpcweb.report.figures.style import GREY, CurveStyle, lines_only, marks_only
from hpcweb.report.figures.sweep_grid import Selection, SweepGrid

_KEYSTONES = {
    "basal": ("bottom_up_index", "Bottom-up keystone index"),
    "top": ("top_down_index", "Top-down keystone index"),
}
_BY_WEB = " Bars are ±1 standard error, with the web as the unit of sampling."
_FRACTIONS = {
    "predators": "Deleted species' share f of the diet",
    "indirect predators": "Deleted species' indirect share I of the diet",
    "prey": "Share f in the deleted species' diet",
}
_RULES = (CurveStyle("with dynamics", "0.3", "", "-"), CurveStyle("topological rule", "0.3", "", "--"))
_MOST_FITS, _MOST_ORDERS = 4, 4
_FEWEST_PAIRS = 5  # behind a plotted probability


def sizes(results: Aggregate, grid: SweepGrid) -> Iterator[Plot]:
    frame = results["deletion_sizes"]
    shown = grid.select(frame["point"])
    titles = {"": "With dynamics", "topological_": "Topological rule"}
    rules = {prefix: title for prefix, title in titles.items() if f"{prefix}share" in frame}
    figure, panels = panel_figure(len(rules), shown.legend, above=TITLE)
    for axes in panels[1:]:
        axes.sharex(panels[0])
        axes.sharey(panels[0])
    for axes, (prefix, title) in zip(panels, rules.items(), strict=True):
        shown.draw(
            axes,
            frame[frame[f"{prefix}share"] > 0],
            "further_extinctions",
            f"{prefix}share",
            f"{prefix}se",
            joined=False,
        )
        axes.set(xlabel="Further extinctions", ylabel="Share of deletions", title=title)
    logarithmic(panels[0], "y")
    shares = frame[frame["point"].isin(shown.styles)].filter(["share", "topological_share"]).to_numpy()
    panels[0].set_ylim(shares[shares > 0].min() / 3, 1.3)  # else a bar that nearly reaches 0 would set the scale
    caption = "Species that died besides the deleted one."
    if len(rules) > 1:
        caption += " By the topological rule, only those left without food die."
    yield Plot("deletion_sizes", "Further extinctions", caption + _BY_WEB + shown.note, figure)


def summary(results: Aggregate, grid: SweepGrid) -> Iterator[Plot]:
    frame = labelled_ensemble(results, "deletion_summary").query("measure not in ('species', 'links_per_species')")
    caption = "Deletion stability is the share of deletions that cause no further extinction."
    caption += basis_note("deletion_summary")
    yield from against_parameters(grid, frame, "deletion_stability", "Deletion stability", caption)


def risks(results: Aggregate, grid: SweepGrid) -> Iterator[Plot]:
    bins = results["deletion_diet_bins"]
    shown = grid.select(bins["point"], _MOST_FITS)
    fits = results["deletion_curves"] if "deletion_curves" in results else bins[:0]
    figure, panels = panel_figure(2 * len(_FRACTIONS), shown.legend, above=TITLE)
    for risk, density, (relationship, label) in zip(panels, panels[3:], _FRACTIONS.items(), strict=False):
        for style, rows in shown.rows(bins[bins["relationship"] == relationship]):
            curve(density, rows["fraction"], rows["density"], style)
            rows = rows[rows["pairs"] >= _FEWEST_PAIRS]
            curve(risk, rows["fraction"], rows["probability"], marks_only(style), rows["se"])
        for style, rows in shown.rows(fits[fits["relationship"] == relationship]):
            band(risk, rows["fraction"], rows["probability"], rows["lower"], rows["upper"], style)
        risk.set(title=relationship.capitalize(), xlabel=label, ylabel="Probability of extinction", xlim=(-0.03, 1.03))
        top = min(max(risk.get_ylim()[1], 0.1), 1.03)
        risk.set_ylim(-0.03 * top, top)
        density.set(xlabel=label, ylabel="Probability density", xlim=(-0.03, 1.03))
        logarithmic(density, "y")
    caption = f"Above: the risk to species related to the deleted one, in bins of {_FEWEST_PAIRS} or more pairs"
    caption += ", and maximum-likelihood polynomials with 95% bands." if len(fits) else ". No curve could be fitted."
    caption += " Below: how the diet shares are distributed. Compare Figs 3 to 5."
    yield Plot("deletion_risks", "Extinction risk against diet share", caption + _BY_WEB + shown.note, figure)


def groups(results: Aggregate, grid: SweepGrid) -> Iterator[Plot]:
    classes, levels = results["deletion_classes"], results["deletion_levels"]
    shown = grid.select(classes["point"])
    figure, panels = panel_figure(4, shown.legend, columns=2)
    shown.draw(panels[0], levels.query("deleted_level > 0 and extinct_level == 0"), "deleted_level", "share")
    panels[0].set(xlabel="Level of the deleted species", ylabel="Share of deletions with losses")
    _categories(panels[1], shown, classes[classes["class"].isin(CLASSES)], "class", "mean")
    panels[1].set(xlabel="Class of the deleted species", ylabel="Mean further extinctions")
    shown.draw(panels[2], levels.query("deleted_level == 0 and extinct_level > 0"), "extinct_level", "share")
    panels[2].set(xlabel="Level of the species that died", ylabel="Share of deletions with losses there")
    if "deletion_relationships" in results:
        _categories(panels[3], shown, results["deletion_relationships"], "relationship", "probability")
    panels[3].set(xlabel="Relationship to the deleted species", ylabel="Probability of extinction")
    caption = "Above: whose loss matters. Below: who suffers." + _BY_WEB + shown.note
    yield Plot("deletion_groups", "Deletions by level, class and relationship", caption, figure)


def _categories(axes: Axes, shown: Selection, frame: pd.DataFrame, key: str, value: str) -> None:
    names, found = pd.Index(frame[key].unique()), shown.rows(frame)
    names = pd.Index([name for name in CLASSES if name in names]) if key == "class" else names
    for place, (style, rows) in enumerate(found):
        x = names.get_indexer(rows[key]) + 0.5 * ((place + 0.5) / len(found) - 0.5)
        curve(axes, x, rows[value], marks_only(style), rows["se"])
    axes.set_xticks(range(len(names)), [name.replace(" predators", "") for name in names])
    axes.set_xlim(-0.5, max(len(names), 1) - 0.5)


def degrees(results: Aggregate, grid: SweepGrid) -> Iterator[Plot]:
    frame = results["deletion_degrees"]
    shown = grid.select(frame["point"], _MOST_FITS)
    figure, panels = panel_figure(len(CLASSES), shown.legend, above=TITLE)
    for axes, name in zip(panels, CLASSES, strict=True):
        shown.draw(axes, frame[frame["class"] == name], "degree", "mean")
        axes.set(title=f"{name.capitalize()} species", xlabel="Prey plus predators", ylabel="Mean further extinctions")
    caption = "By the class and the number of links of the deleted species." + _BY_WEB + shown.note
    yield Plot("deletion_degrees", "Further extinctions against degree", caption, figure)


def keystones(results: Aggregate, grid: SweepGrid) -> Iterator[Plot]:
    frame = results["deletion_keystones"]
    shown = grid.select(frame["point"], _MOST_FITS)
    figure, panels = panel_figure(2, shown.legend, above=TITLE)
    for axes, (name, (index, label)) in zip(panels, _KEYSTONES.items(), strict=True):
        for style, rows in shown.rows(frame[(frame["class"] == name) & (frame["keystone_index"] == index)]):
            curve(axes, rows["further_extinctions"], rows["median"], style)
            bars(axes, rows["further_extinctions"], rows["lower_quartile"], rows["upper_quartile"], style)
        axes.set(title=f"{name.capitalize()} species", xlabel="Further extinctions", ylabel=label)
        whole_numbers(axes)
    caption = "Median and quartiles over the species whose deletion caused each number of extinctions."
    yield Plot("deletion_keystones", "Keystone indices", caption + shown.note, figure)


def robustness(results: Aggregate, grid: SweepGrid) -> Iterator[Plot]:
    frame = results["sequence_curves"]
    shown = grid.select(frame["point"], _MOST_FITS)
    orders = sorted(frame["order"].unique(), key=lambda order: order.startswith("given"))
    drawn = orders[:_MOST_ORDERS]
    figure, panels = panel_figure(len(drawn), [*map(lines_only, shown.legend), *_RULES], above=TITLE)
    for axes, order in zip(panels, drawn, strict=True):
        for measure, rule in zip(("remaining", "topological_remaining"), _RULES, strict=True):
            rows = frame[(frame["order"] == order) & (frame["measure"] == measure)]
            shown.draw_bands(axes, rows, "removed", rule.dashes)
        axes.axhline(0.5, color=GREY, lw=0.6, ls=":", zorder=0)
        axes.set(xlabel="Share of species removed", ylabel="Share of species left", xlim=(0, 1), ylim=(0, 1.02))
        axes.set_title(f"Order: {shortened(order, 27)}")
    caption = "Species are removed one after another; R50 is where a curve meets the dotted line. Bands are ±1 "
    caption += "standard error." + shown_note(len(drawn), len(orders), "orders")
    yield Plot("robustness_curves", "Robustness to cumulative removals", caption + shown.note, figure)


def r50(results: Aggregate, grid: SweepGrid) -> Iterator[Plot]:
    frame = labelled_ensemble(results, "sequence_robustness").query("order in ('random', 'most-connected')")
    for order, rows in frame.groupby("order", sort=False):
        caption = "The share of species that must be removed for half to be gone." + basis_note("sequence_robustness")
        yield from against_parameters(grid, rows, f"r50_{order.replace('-', '_')}", f"R50 ({order})", caption)
