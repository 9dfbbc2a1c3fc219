"""Projection graphs and Lotka-Volterra stability (Palamara et al.): its figures 3 to 5, and its claims.

Reads the sweeps of jobs/projection-graphs.toml and jobs/niche-stability.toml, and the seven real webs.
"""

from collections.abc import Callable, Sequence
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
from claims import Claim, not_run, number, statement
from common import COLOURS, load_table, main, new_figure, save_figure, save_table, select
from scipy import stats
from web_folder import published_webs
from worded import Test, Verdict

from hpcweb import FoodWeb, projection_graph
from hpcweb.measures.comparable import comparable_web
from hpcweb.measures.lotka_volterra.overlap_dynamics import lotka_volterra
from hpcweb.measures.projection import SIDES, projection_stats

PAPER = "projection"
GRAPHS, STABILITY = "projection-graphs", "niche-stability"
WEBS = {
    "SWP": "Skipwith Pond",
    "LRL": "Little Rock Lake",
    "BBL": "Bridge Brook Lake",
    "CPB": "Chesapeake Bay",
    "YE": "Ythan Estuary 2",
    "CDE": "Coachella Valley",
    "SMI": "St. Martin Island",
}
PLOTTED = ("clustering", "diameter", "path_length_ratio", "mean_weight")
CURVE_SIZE = 50
AS_PUBLISHED = {"niche_cleanup": "remove", "start_populations": "random"}


def real_webs(folder: Path | None) -> dict[str, FoodWeb]:
    """All seven as trophic species, or none: the claims are about the set."""
    found = published_webs(folder)
    if not all(name in found for name in WEBS.values()):
        return {}
    return {code: comparable_web(found[name].web) for code, name in WEBS.items()}


def real_graphs(webs: dict[str, FoodWeb]) -> pd.DataFrame | None:
    """A row for each side of each web."""
    rows = []
    for code, web in webs.items():
        dynamics = lotka_volterra(web)
        about = {"web": code, "S": len(web), "C": web.links.mean()}
        about |= {name: dynamics[name] for name in ("complexity", "renewability", "outcome")}
        rows += [about | {"side": side} | graph for side, graph in projection_stats(web).items()]
    return pd.DataFrame(rows) if rows else None


def beside_models(real: pd.DataFrame | None, ensembles: pd.DataFrame | None) -> pd.DataFrame | None:
    """Each real graph's measures beside the ensembles of its own size and connectance (to 3%)."""
    if real is None or ensembles is None:
        return None
    values = real.melt(["web", "S", "C", "side"], list(PLOTTED), var_name="measure", value_name="real")
    pairs = values.merge(ensembles, on=["S", "side", "measure"])
    pairs = pairs[np.isclose(pairs["connectance"], pairs["C"], rtol=0.03)]
    pairs = pairs.assign(gap=pairs["mean"] - pairs["real"])
    complete = all(select(pairs, model=model)["web"].nunique() == len(WEBS) for model in ("niche", "random"))
    return pairs if complete else None


def judge(
    frame: pd.DataFrame | None, missing: str, tests: Sequence[tuple[str, str, str, Test]], n: Callable
) -> list[Claim]:
    """Each test is the quantity, what the paper says, what must hold, and the function that decides it."""
    if frame is None:
        return [not_run(PAPER, quantity, published, missing) for quantity, published, _, _ in tests]
    return [statement(PAPER, quantity, said, *test(frame), n(frame), rule) for quantity, said, rule, test in tests]


def printed_numbers(real: pd.DataFrame | None) -> list[Claim]:
    swapped = "the two sides' ranges may be swapped in print"
    rows = [
        ("highest projection connectance (Skipwith Pond)", "0.92", {"web": "SWP"}, "connectance", "max", ""),
        ("lowest projection connectance of the seven webs", "0.24", {}, "connectance", "min", ""),
        ("projection connectance of Coachella Valley", "0.24", {"web": "CDE"}, "connectance", "min",
         "the lower of its two graphs; the printed value is Chesapeake Bay's"),
        ("lowest mean weight of a predator graph", "0.04", {"side": "predators"}, "mean_weight", "min", swapped),
        ("highest mean weight of a predator graph", "0.21", {"side": "predators"}, "mean_weight", "max", swapped),
        ("lowest mean weight of a prey graph", "0.05", {"side": "prey"}, "mean_weight", "min", swapped),
        ("highest mean weight of a prey graph", "0.22", {"side": "prey"}, "mean_weight", "max", swapped),
    ]  # fmt: skip
    if real is None:
        return [not_run(PAPER, quantity, printed, "needs the seven real webs") for quantity, printed, *_ in rows]
    return [
        number(PAPER, quantity, printed, select(real, **where)[measure].agg(end), note=note)
        for quantity, printed, where, measure, end, note in rows
    ]


def counted(holds: pd.Series, needed: float) -> Verdict:
    return f"{holds.sum()} of {len(holds)}", bool(holds.mean() >= needed)


def most(holds: pd.Series) -> Verdict:
    return counted(holds, 0.5 + 1e-9)


def named(webs: pd.Series, expected: str) -> Verdict:
    return ", ".join(webs.unique()) or "none", set(webs) == {expected}


def weights_are_independent(real: pd.DataFrame) -> Verdict:
    weights = real.groupby("web")[["C", "mean_weight"]].mean()
    result = stats.spearmanr(weights["C"], weights["mean_weight"])
    return f"rho = {result.statistic:.2f}, p = {result.pvalue:.2g}", result.pvalue > 0.05


def real_web_claims(real: pd.DataFrame | None) -> list[Claim]:
    tests: list[tuple[str, str, str, Test]] = [
        ("connectance of projections against their webs", "much higher", "higher in all 14 graphs",
         lambda real: counted(real["connectance"] > real["C"], 1)),
        ("projections of real webs", "small worlds", "diameter at most 5 and clustering at least 0.5 in all 14 graphs",
         lambda real: counted((real["diameter"] <= 5) & (real["clustering"] >= 0.5), 1)),
        ("separate communities in Chesapeake Bay's graphs", "on both sides", "more than one component in both graphs",
         lambda real: counted(select(real, web="CPB")["components"] > 1, 1)),
        ("mean weight against the web's connectance", "independent", "Spearman p above 0.05 over the seven webs",
         weights_are_independent),
        ("stable real webs", "Chesapeake Bay only", "it alone reaches a steady state",
         lambda real: named(select(real, outcome="steady")["web"], "CPB")),
        ("real web of lowest complexity", "Chesapeake Bay", "it has the fewest links per trophic species",
         lambda real: named(real.nsmallest(1, "complexity")["web"], "CPB")),
    ]  # fmt: skip
    return judge(real, "needs the seven real webs", tests, lambda _: len(WEBS))


def fits(model: str, measure: str) -> Test:
    def test(pairs: pd.DataFrame) -> Verdict:
        rows = select(pairs, model=model, measure=measure)
        return most(rows["gap"].abs() <= 2 * rows["sd"] + 1e-9)

    return test


def errs(model: str, measure: str, sign: int) -> Test:
    return lambda pairs: most(sign * select(pairs, model=model, measure=measure)["gap"] > 0)


def is_closer(model: str, other: str, measure: str) -> Test:
    def test(pairs: pd.DataFrame) -> Verdict:
        first, second = (select(pairs, model=name, measure=measure)["gap"].abs().mean() for name in (model, other))
        return f"{model} {first:.3g}, {other} {second:.3g}", first < second

    return test


def model_claims(pairs: pd.DataFrame | None) -> list[Claim]:
    within, above, below = (
        f"in most of the 14 graphs, the ensemble of the web's size and connectance has a mean {how} the real value"
        for how in ("within 2 sd of", "above", "below")
    )
    closer = "smaller mean absolute error over the 14 graphs"
    tests = [
        ("niche model's clustering", "agrees with real webs", within, fits("niche", "clustering")),
        ("niche model's path-length ratio", "agrees with real webs", within, fits("niche", "path_length_ratio")),
        ("niche model's diameter", "too large", above, errs("niche", "diameter", +1)),
        ("niche model's mean weight", "too small", below, errs("niche", "mean_weight", -1)),
        ("random model's mean weight", "too small", below, errs("random", "mean_weight", -1)),
        ("better model of the diameter", "random", closer, is_closer("random", "niche", "diameter")),
        ("better model of communities (path-length ratio)", "niche", closer,
         is_closer("niche", "random", "path_length_ratio")),
    ]  # fmt: skip
    return judge(pairs, f"needs the {GRAPHS} sweep and the seven real webs", tests, lambda pairs: pairs["count"].min())


def sides_are_alike(ensembles: pd.DataFrame) -> Verdict:
    rows = select(ensembles, model="random").query("measure in @PLOTTED").set_index(["point", "measure"])
    first, second = (select(rows, side=side) for side in SIDES)
    return counted((first["mean"] - second["mean"]).abs() <= 2 * np.hypot(first["se"], second["se"]) + 1e-9, 0.9)


def symmetry_claims(ensembles: pd.DataFrame | None) -> list[Claim]:
    rule = "90% of the plotted means agree within 2 standard errors"
    tests = [("predator and prey graphs of random webs", "alike on average", rule, sides_are_alike)]
    return judge(ensembles, f"needs the {GRAPHS} sweep", tests, lambda ensembles: ensembles["count"].max())


def stable_share(runs: pd.DataFrame) -> float:
    return (runs["outcome"] == "steady").mean()


def stable_between(low: float, high: float, least: float, greatest: float) -> Test:
    def test(runs: pd.DataFrame) -> Verdict:
        rows = select(runs, **AS_PUBLISHED)
        rows = rows[rows["complexity"].between(low, high)]
        return f"{stable_share(rows):.3f} of {len(rows)} webs", least <= stable_share(rows) <= greatest

    return test


def falls_linearly(runs: pd.DataFrame) -> Verdict:
    shares = select(runs, **AS_PUBLISHED).query("2 <= complexity <= 5").groupby("complexity").apply(stable_share)
    line = stats.linregress(shares.index, shares)
    return f"slope {line.slope:.2f}, R^2 {line.rvalue**2:.2f}", line.slope < 0 and line.rvalue**2 >= 0.9


def start_does_not_matter(runs: pd.DataFrame) -> Verdict:
    shares = select(runs, niche_cleanup="remove").groupby(["complexity", "start_populations"]).apply(stable_share)
    largest = shares.groupby("complexity").agg(np.ptp).max()
    return f"largest change {largest:.3f}", largest <= 0.05


def mean_population_is_k(runs: pd.DataFrame) -> Verdict:
    means = select(runs, outcome="steady", **AS_PUBLISHED)["mean_population"]
    near = means.between(0.8, 1.2).mean()
    return f"median {means.median():.2f} K; {near:.0%} within 20% of K", near >= 0.95


def stability_claims(runs: pd.DataFrame | None) -> list[Claim]:
    tests: list[tuple[str, str, str, Test]] = [
        ("niche webs below SC = 2", "stable", "at least 0.95 are steady", stable_between(0, 1.99, 0.95, 1)),
        ("niche webs at SC = 5", "none stable", "at most 0.05 are steady", stable_between(5, 5, 0, 0.05)),
        ("stable fraction from SC = 2 to 5", "falls linearly", "a falling line fits with R^2 >= 0.9", falls_linearly),
        ("outcomes of the dynamics", "steady or divergent only", "no run is undecided",
         lambda runs: counted(runs["outcome"] != "undecided", 1)),
        ("stable fraction under other initial populations", "unchanged",
         "random and equal starts differ by at most 0.05 at every SC", start_does_not_matter),
        ("mean steady population", "always K", "within 20% of K in 95% of steady webs", mean_population_is_k),
    ]  # fmt: skip
    return judge(runs, f"needs the {STABILITY} sweep", tests, lambda runs: runs.groupby("point").size().min())


def claims(root: Path, webs: Path | None) -> list[Claim]:
    real, ensembles = real_graphs(real_webs(webs)), load_table(root, GRAPHS, "projections")
    return [
        *printed_numbers(real),
        *real_web_claims(real),
        *model_claims(beside_models(real, ensembles)),
        *symmetry_claims(ensembles),
        *stability_claims(load_table(root, STABILITY, "lotka_volterra_runs", tuple(AS_PUBLISHED))),
    ]


def draw_graphs(webs: dict[str, FoodWeb], out: Path) -> None:
    figure, panels = new_figure(2, 2)
    for row, code in zip(panels, ("SWP", "CPB"), strict=True):
        for axes, side in zip(row, reversed(SIDES), strict=True):
            graph = projection_graph(webs[code], side).to_networkx()
            ring = [node for part in nx.connected_components(graph) for node in graph if node in part]
            widths = [4 * weight for *_, weight in graph.edges(data="weight")]
            places = nx.circular_layout(ring)
            nx.draw(graph, places, ax=axes, node_size=25, node_color=COLOURS[0], width=widths, edge_color="0.4")
            axes.set(title=f"{WEBS[code]}: {side}", aspect="equal")
    save_figure(figure, out, "figure3_graphs")


def draw_measures(ensembles: pd.DataFrame, real: pd.DataFrame | None, out: Path) -> None:
    figure, panels = new_figure(2, 2)
    for axes, measure in zip(panels.flat, PLOTTED, strict=True):
        for side, line, marker in zip(SIDES, ("-", "--"), "o^", strict=True):
            for model, colour in zip(("niche", "random"), COLOURS, strict=False):
                curve = select(ensembles, model=model, S=CURVE_SIZE, side=side, measure=measure)
                label = f"{model}, {side}"
                axes.plot(CURVE_SIZE * curve["connectance"], curve["mean"], line, color=colour, label=label)
            if real is not None:
                graphs = select(real, side=side)
                axes.plot(graphs["complexity"], graphs[measure], f"k{marker}", mfc="none", label=f"real, {side}")
        axes.set(xlabel="links per species", ylabel=measure.replace("_", " "))
    figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    figure.suptitle(f"Projection graphs of model webs with {CURVE_SIZE} species, and of real webs with 25 to 92")
    save_figure(figure, out, "figure4_measures")


def draw_stability(points: pd.DataFrame, out: Path) -> None:
    figure, panels = new_figure(1, 2)
    across = {"complexity": "complexity SC, as requested", "links_per_species": "complexity SC of the webs drawn"}
    for axes, (column, label) in zip(panels, across.items(), strict=True):
        axes.plot([1, 2, 5, 6], [1, 1, 0, 0], "k:", label="published, in words")
        for (cleanup, size), curve in select(points, start_populations="random").groupby(["niche_cleanup", "S"]):
            stable = curve["stable_fraction"]
            bars = [stable - curve["stable_low"], curve["stable_high"] - stable]
            name = f"S = {size}" + (", exactly" if cleanup == "replace" else "")
            axes.errorbar(curve[column], stable, bars, fmt="o-", ms=3, lw=1, label=name)
        axes.set(xlabel=label, ylabel="stable fraction")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
    save_figure(figure, out, "figure5_stability")


def write_outputs(root: Path, webs: Path | None, out: Path) -> None:
    seven = real_webs(webs)
    real, ensembles = real_graphs(seven), load_table(root, GRAPHS, "projections")
    if real is not None:
        save_table(real, out, "real_graphs")
        draw_graphs(seven, out)
    if ensembles is not None:
        save_table(ensembles.query("measure in @PLOTTED"), out, "model_graphs")
        draw_measures(ensembles, real, out)
    if (pairs := beside_models(real, ensembles)) is not None:
        save_table(
            pairs[["web", "side", "measure", "real", "model", "mean", "sd", "count"]], out, "real_against_models"
        )
    if (points := load_table(root, STABILITY, "lotka_volterra", tuple(AS_PUBLISHED))) is not None:
        save_table(points, out, "stability")
        draw_stability(points, out)


if __name__ == "__main__":
    main(PAPER, claims, write_outputs)
