"""Jain and Krishna's numbers, and what the review's section 4.2 says of their model, from the sweep `jain-krishna`."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd
from claims import Claim, Estimate, Finding, number, statement
from common import load_table, save_report_figures, select, some

PAPER = "Jain and Krishna"
SWEEP = "jain-krishna"
NODES, LINK_PROBABILITY, EVENTS = 100, 0.0025, 1_550_000
SECOND_HAND = "published value taken second-hand"
OUR_KINDS = f"{SECOND_HAND}; the line between the last two kinds of core shift is ours"
# In one run of EVENTS: the count, what was published, and a note.
PUBLISHED = {
    "crashes": ("crashes", "701", SECOND_HAND),
    "core shifts among crashes": ("core_shifts", "612", SECOND_HAND),
    "core shifts that leave no cycle": ("complete_crashes", "136", SECOND_HAND),
    "core shifts with the newcomer in the new core": ("takeovers", "241", OUR_KINDS),
    "other core shifts": ("other_core_shifts", "235", OUR_KINDS),
    "crashes of more than 90 nodes": ("large_crashes", "235", SECOND_HAND),
}


def published_point(root: Path, table: str) -> pd.DataFrame:
    rows = load_table(root, SWEEP, table, ("events", "average_last"))
    return some(select(rows, nodes=NODES, link_probability=LINK_PROBABILITY))


def long_runs(root: Path, table: str) -> pd.DataFrame:
    """Only runs of the published length: shorter ones spend more of their time waiting for the first cycle."""
    return some(select(published_point(root, table), events=EVENTS, average_last=EVENTS))


def mean_of(values: pd.Series) -> Estimate:
    return Estimate(values.mean(), values.sem(), len(values))


def wait_for_cycle(root: Path) -> Estimate:
    return mean_of(some(published_point(root, "structure_runs")["first_cycle"].dropna()))


def nodes_conserved(root: Path) -> Finding:
    nodes = published_point(root, "jain_krishna_nodes").groupby("run").size()
    return Finding((nodes == NODES).all(), f"{nodes.min()} to {nodes.max()} nodes", len(nodes))


def needs_a_core(root: Path) -> Finding:
    samples = long_runs(root, "jain_krishna_history")
    has_core = samples["perron_root"] > 0
    with_core, without = samples["support"][has_core].mean(), samples["support"][~has_core].mean()
    ours = f"{with_core:.0f} populated nodes with a core, {without:.1f} without"
    return Finding(with_core > NODES / 2 and without < NODES / 10, ours, samples["run"].nunique())


def emerges_small(root: Path) -> Finding:
    samples = published_point(root, "jain_krishna_history")
    sizes = some(samples[samples["perron_root"] > 0].groupby("run")["support"].first())
    return Finding(sizes.median() < NODES / 10, f"median of {sizes.median():g} nodes", len(sizes))


def spans_the_graph(root: Path) -> Finding:
    samples = long_runs(root, "jain_krishna_history")
    spans = ((samples["perron_root"] > 0) & (samples["support"] == NODES)).groupby(samples["run"]).any()
    return Finding(spans.all(), f"in {spans.sum()} of {len(spans)} runs", len(spans))


def core_is_replaced(root: Path) -> Finding:
    runs = long_runs(root, "structure_runs")
    shifts = EVENTS * runs["core_shifts"]
    return Finding(shifts.min() >= 10, f"{shifts.min():.0f} to {shifts.max():.0f} times a run", len(runs))


def claims(root: Path, webs: Path | None) -> Iterator[Claim]:
    for quantity, (count, published, note) in PUBLISHED.items():
        yield number(
            f"{quantity} in 1.55 million events",
            published,
            lambda: mean_of(EVENTS * long_runs(root, "structure_runs")[count]),
            published_n=1,
            note=note,
        )
    note = f"{SECOND_HAND}; it is the estimate 1 / (p^2 s), which counts only 2-cycles. All lengths give 1,200"
    yield number("events until the first cycle", "1.6e3", lambda: wait_for_cycle(root), note=note)
    test = f"every final graph has its {NODES} nodes; this follows from the rules"
    yield statement("review: number of species", "conserved", test, lambda: nodes_conserved(root))
    test = "on average over half of the nodes are populated while there is a core, and under a tenth otherwise"
    yield statement("review: stable configurations", "have a core", test, lambda: needs_a_core(root))
    test = "in the first sample with a cycle, the median run has under a tenth of its nodes populated"
    yield statement("review: the first autocatalytic set", "small", test, lambda: emerges_small(root))
    test = "every run has a sample with a cycle and all nodes populated"
    yield statement("review: its growth", "to the entire system", test, lambda: spans_the_graph(root))
    published, test = (
        "collapses and is replaced, with crashes",
        "every run has ten or more crashes that are core shifts",
    )
    yield statement("review: the core", published, test, lambda: core_is_replaced(root))


def write_outputs(root: Path, webs: Path | None, out: Path) -> None:
    names = {"jain_krishna_history": "history"}
    save_report_figures(root, SWEEP, "Models' own results", out, names)
