"""The claims of the review's section 4 that concern several models, or Cattin's static one.

Reads the sweep of jobs/models.toml, and the seven real webs of projection.py.
"""

from collections.abc import Iterator
from pathlib import Path

import networkx as nx
import pandas as pd
from claims import Claim, Finding, fitted, statement
from common import estimate, load_table, open_sweep_results, save_report_figures, select, some
from projection import real_webs

from hpcweb import Network, generate_web
from hpcweb.aggregate.comparison import compare_measures, score_points
from hpcweb.foodweb import LINK_THRESHOLD
from hpcweb.measures.comparable import comparable_measures

PAPER, SWEEP = "review", "models"
MUTUALISTIC = ("tokita-yasutomi", "yoshida")
STATIC_WEBS = 50


def has_core(network: Network) -> bool:
    assert network.weights is not None
    positive = network.links[(network.weights > LINK_THRESHOLD) & (network.links[:, 0] != network.links[:, 1])]
    return not nx.is_directed_acyclic_graph(nx.DiGraph(positive.tolist()))


def cores_found(root: Path) -> Finding:
    webs = select(load_table(root, SWEEP, "webs"), final=True)
    with open_sweep_results(root, SWEEP) as results:
        runs = {model: some(select(webs, model=model))["run"] for model in MUTUALISTIC}
        cores = {model: [has_core(results.network(run)) for run in runs[model]] for model in MUTUALISTIC}
    ours = "; ".join(f"{model}: {sum(found)} of {len(found)} webs" for model, found in cores.items())
    return Finding(all(map(any, cores.values())), ours, sum(map(len, cores.values())))


def crashes_in_one(root: Path) -> Finding:
    sizes, structure = (load_table(root, SWEEP, table) for table in ("extinction_sizes", "structure"))
    crashes, runs = {}, 0
    for model in MUTUALISTIC:
        species, rows = estimate(structure, model=model, measure="species"), some(select(sizes, model=model))
        crashes[model] = rows["occurrences"][rows["size"] > species.mean / 2].sum(), rows["occurrences"].sum()
        runs += species.n
    ours = "; ".join(f"{model}: {count} in {events:,} events" for model, (count, events) in crashes.items())
    return Finding([count > 0 for count, _ in crashes.values()] == [False, True], ours, runs)


def fits_real_webs(folder: Path | None) -> Finding:
    scores = []
    for web in real_webs(folder).values():
        real = comparable_measures(web)
        connectance = real["connectance"] or 0.0
        drawn = [
            {"point": model, **comparable_measures(generate_web(model, len(web), connectance, seed))}
            for model in ("nested-hierarchy", "niche")
            for seed in range(STATIC_WEBS)
        ]
        scores.append(score_points(compare_measures(real, pd.DataFrame(drawn))))
    totals = pd.concat(scores).groupby("point")[["fitting", "measures"]].sum()
    shares = totals["fitting"] / totals["measures"]
    ours = f"{shares['nested-hierarchy']:.0%} of the measures; the niche model {shares['niche']:.0%}"
    return Finding(shares["nested-hierarchy"] >= 0.75, ours, STATIC_WEBS * len(scores))


def claims(root: Path, webs: Path | None) -> Iterator[Claim]:
    quantity, published = "section 4.2: cores of mutually sustaining species", "in both mutualistic models"
    test = "some final web of each has a cycle of positive couplings, which is a weak test"
    yield fitted(statement(quantity, published, test, lambda: cores_found(root)))
    quantity, published = "section 4.2: occasional crashes", "in one of the two mutualistic models"
    test = "single events cost over half the mean number of species in Yoshida's model, and not in the other"
    yield fitted(statement(quantity, published, test, lambda: crashes_in_one(root)))
    quantity, published = "section 4.3: Cattin's model against real webs", "reproduces their structure faithfully"
    test = "three quarters of the measures that `compare` scores lie within 2 sd, over seven real webs"
    yield statement(quantity, published, test, lambda: fits_real_webs(webs))


def write_outputs(root: Path, webs: Path | None, out: Path) -> None:
    names = {f"models_{name}": name for name in ("structure", "extinctions", "robustness")}
    save_report_figures(root, SWEEP, "Models side by side", out, names)
