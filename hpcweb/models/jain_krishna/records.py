"""What a run records and tabulates: autocatalytic sets, crashes and core shifts."""

import numpy as np
from numpy.typing import ArrayLike

from hpcweb.measures.catalogue import Measure
from hpcweb.model import Chart, History, Sheet
from hpcweb.models.jain_krishna.state import NO_CORE, Graph

_FIRST_SAMPLES = 500  # more would run together in a figure
_ROOT = Measure("perron_root", "Perron root λ", "largest eigenvalue of the graph; 0 without a cycle")
_CORE = Measure("core_size", "Nodes in the core", "populated nodes in strong components whose root is λ")
_LINKS = Measure("graph_links", "Links in the graph", "catalytic links among all nodes, populated or not")
MEASURES = (
    _ROOT,
    Measure("autocatalytic", "Autocatalytic set present", "1 while the graph has a cycle, otherwise 0"),
    _CORE,
    _LINKS,
    Measure("first_cycle", "Events until the first cycle", "the event that closed the run's first cycle"),
)
COUNTS = (
    Measure("crashes", "Crashes per event", "events that shrink the support by over half of all nodes"),
    Measure("large_crashes", "Large crashes per event", "crashes by over 90% of all nodes"),
    Measure("core_shifts", "Core shifts per event", "crashes after which the core has none of its old links"),
    Measure("complete_crashes", "Complete crashes per event", "core shifts that leave no cycle"),
    Measure("takeovers", "Takeovers per event", "core shifts whose newcomer is in the new core"),
    Measure("other_core_shifts", "Other core shifts per event", "core shifts to a core without the newcomer"),
)
SHEETS = (
    Sheet(
        "history",
        f"The first {_FIRST_SAMPLES} samples of each run",
        (Measure("event", "Event", "events so far"), Measure("support", "Populated nodes", "nodes with x above 0"))
        + (_ROOT, _LINKS),
        charts=(
            Chart(
                "history",
                "Growth, crashes and recoveries",
                "Once a cycle arises, and λ reaches 1, an autocatalytic set spreads over the graph, until it crashes. "
                "A crash that is over between two samples is counted, but not seen here.",
                "event",
                ("support", "perron_root", "graph_links"),
            ),
        ),
    ),
    Sheet(
        "crashes",
        "Crashes by what became of the core, during the events that time averages cover",
        (
            Measure("kind", "What became of the core", "the kind of crash"),
            Measure("crashes", "Crashes in a run", "crashes of this kind"),
        ),
        keys=("kind",),
        charts=(
            Chart(
                "crashes",
                "Kinds of crash",
                "In a core shift the core keeps none of its links. The kinds of core shift are our own definitions.",
                "kind",
                ("crashes",),
                marks="bars",
            ),
        ),
    ),
    Sheet(
        "nodes",
        "Every node of each final graph",
        (
            Measure("node", "Node", "its place in the model's state, from 0"),
            Measure("role", "Role", "core, periphery (populated, but outside the core) or unpopulated"),
            Measure("rank", "Rank by share", "1 for the most populated"),
            Measure("share", "Share x", "its share of the whole population"),
        ),
        charts=(
            Chart(
                "nodes",
                "Core and periphery",
                "The shares of the final graph's nodes. The next event replaces one of the last.",
                "rank",
                ("share",),
                marks="points",
                colour="role",
            ),
        ),
    ),
)


def tabulate(history: History) -> dict[str, dict[str, ArrayLike]]:
    columns = {"event": "event", "support": "species", "perron_root": "perron_root", "graph_links": "graph_links"}
    return {
        "history": {column: history.series[name][: _FIRST_SAMPLES + 1] for column, name in columns.items()},
        "crashes": _crashes(history),
        "nodes": _nodes(history.final),
    }


def _crashes(history: History) -> dict[str, ArrayLike]:
    recent = history.series["event"] > history.window_start
    totals = {count.name: int(history.series[count.name][recent].sum()) for count in COUNTS}
    kinds = {
        "no core shift": totals["crashes"] - totals["core_shifts"],
        "shift: no cycle left": totals["complete_crashes"],
        "shift: newcomer in core": totals["takeovers"],
        "shift: other": totals["other_core_shifts"],
    }
    return {"kind": list(kinds), "crashes": list(kinds.values())}


def _nodes(graph: Graph) -> dict[str, ArrayLike]:
    order = np.argsort(-graph.shares, kind="stable")
    roles = np.select([graph.cores != NO_CORE, graph.shares > 0], ["core", "periphery"], "unpopulated")
    return {"node": order, "role": roles[order], "rank": np.arange(1, graph.nodes + 1), "share": graph.shares[order]}
