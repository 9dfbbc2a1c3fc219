"""Weighted overlap graphs of predators and of prey (Palamara et al., section 3)."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from hpcweb.foodweb import FoodWeb
from hpcweb.measures.lumping import merge_identical
from hpcweb.settings import Setting

if TYPE_CHECKING:
    import networkx

SIDES = PREDATORS, PREY = "predators", "prey"
_SIDE = Setting("side", PREDATORS, "which projection", choices=SIDES)

Stats = dict[str, int | float | None]


@dataclass(frozen=True, eq=False)
class ProjectionGraph:
    """An undirected graph of the trophic species that have prey, or of those that have predators."""

    names: tuple[str, ...]
    weights: np.ndarray  # (n, n), symmetric, with 0 on the diagonal and where two species share nothing

    def stats(self) -> Stats:
        """The graph's measures by name; None where one is undefined, such as the mean weight of no links."""
        linked = self.weights > 0
        nodes, links = len(linked), int(linked.sum()) // 2
        distances = _distances(linked)
        pairs, connected_pairs = nodes * (nodes - 1) // 2, int(np.count_nonzero(distances)) // 2
        return {
            "nodes": nodes,
            "links": links,
            "components": int((~np.tril(distances).any(axis=1)).sum()),  # each has one node that reaches none before it
            "isolated": int((~linked.any(axis=1)).sum()),
            "connectance": _share(links, pairs),
            "diameter": int(distances.max()) if nodes else None,
            "path_length_all": _share(distances.sum() / 2, pairs),
            "path_length_connected": _share(distances.sum() / 2, connected_pairs),
            "path_length_ratio": _share(connected_pairs, pairs),
            "clustering": _share(_clustering(linked).sum(), nodes),
            "mean_weight": _share(self.weights.sum() / 2, links),
        }

    def to_networkx(self) -> "networkx.Graph":
        """The same graph, with a `weight` on every edge."""
        import networkx

        return networkx.from_numpy_array(self.weights, nodelist=list(self.names))


def projection_graph(web: FoodWeb, side: str) -> ProjectionGraph:
    """The overlap graph of a web's "predators" or "prey", after merging trophically identical species.

    Two predators are linked by the prey that they share, divided by the number of species that are prey; two prey by
    the predators that they share, divided by the number that are predators. The environment is nobody's prey here.
    """
    return _project(trophic_web(web), str(_SIDE.check(side)))


def projection_stats(web: FoodWeb) -> dict[str, Stats]:
    """The measures of both graphs, by side."""
    trophic = trophic_web(web)
    return {side: _project(trophic, side).stats() for side in SIDES}


def trophic_web(web: FoodWeb) -> FoodWeb:
    """What every kind of web has in common: unweighted links between trophic species, and no environment."""
    merged = merge_identical(FoodWeb.from_links(web.links, web.names))
    # A merged pair that ate only each other is now a cannibal, so who is basal is decided afresh.
    return FoodWeb.from_links(merged.links, merged.names)


def competition_kernel(links: np.ndarray) -> np.ndarray:
    """Shared prey make species compete and shared predators make them help each other (eq. 10); 1 on the diagonal."""
    return np.eye(len(links)) + _overlaps(links) - _overlaps(links.T)


def _project(web: FoodWeb, side: str) -> ProjectionGraph:
    partners = web.links if side == PREDATORS else web.links.T
    members = np.flatnonzero(partners.any(axis=1))
    return ProjectionGraph(tuple(web.names[member] for member in members), _overlaps(partners[members]))


def _overlaps(partners: np.ndarray) -> np.ndarray:
    """For each two rows, the columns that both hold, as a share of the columns that any row holds (eqs. 2 and 3)."""
    held = partners.astype(float)
    shared = held @ held.T
    np.fill_diagonal(shared, 0)
    return shared / max(np.count_nonzero(partners.any(axis=0)), 1)


def _distances(linked: np.ndarray) -> np.ndarray:
    """Shortest path lengths, 0 where there is no path.

    Seidel's algorithm: these graphs are dense, and a few matrix products beat a search from every node.
    """
    steps = linked.astype(float)
    within_two = linked | (steps @ steps > 0)
    np.fill_diagonal(within_two, False)
    if np.array_equal(within_two, linked):
        return steps
    halves = _distances(within_two)
    return 2 * halves - (halves @ steps < halves * steps.sum(axis=0))


def _clustering(linked: np.ndarray) -> np.ndarray:
    steps = linked.astype(float)
    degrees = steps.sum(axis=1)
    return (steps @ steps * steps).sum(axis=1) / np.maximum(degrees * (degrees - 1), 1)


def _share(part: float, whole: int) -> float | None:
    return float(part / whole) if whole else None
