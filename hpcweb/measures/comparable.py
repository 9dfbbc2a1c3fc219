"""The measures on which evolved, generated and real webs can be compared.

Real webs have no environment and mostly no diet shares, and the static models describe trophic species. So every web
is first cut down to unweighted links between trophic species that have a link to another species.
"""

import numpy as np

from hpcweb.foodweb import FoodWeb
from hpcweb.measures.catalogue import GRAPH, meanings, web_measures
from hpcweb.measures.projection import SIDES, projection_stats, trophic_web
from hpcweb.measures.robustness import random_r50, topological_extinctions, topological_removals
from hpcweb.measures.summary import web_stats

SIZE_MEASURES = ("species", "links", "links_per_species", "connectance")
_SHARES = ("basal_fraction", "intermediate_fraction", "top_fraction", "omnivory", "cannibal_fraction", "cycle_fraction")
_VERTICAL = ("mean_level", "max_level", "mean_height", "max_height")
WEB_MEASURES = web_measures(*SIZE_MEASURES, *_SHARES, "generality_sd", "vulnerability_sd", *_VERTICAL)
COMPARABLE_MEASURES = meanings(WEB_MEASURES) | {
    f"{side}_{name}": f"projection graph of {side}: {measure.meaning}"
    for side in SIDES
    for name, measure in GRAPH.items()
}
ROBUSTNESS_MEASURES = web_measures(
    "topological_stability", "topological_extinctions", "topological_r50_random", "topological_r50_most_connected"
)
_RANDOM_ORDERS = 20
_HASH_ROUNDS, _HASH_FACTORS = 4, np.array([0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB], np.uint64)


def comparable_web(web: FoodWeb) -> FoodWeb:
    trophic = trophic_web(web)
    others = trophic.links_to_others
    return trophic.subset((others | others.T).sum(axis=1) > 0)


def comparable_measures(web: FoodWeb) -> dict[str, float | None]:
    """Every one of COMPARABLE_MEASURES; None where it is undefined."""
    web = comparable_web(web)
    stats = web_stats(web)
    for share, count in (("cannibal_fraction", "cannibals"), ("cycle_fraction", "species_in_cycles")):
        stats[share] = stats[count] / len(web) if len(web) else None
    if stats["max_level"] is None:  # without a basal species there are no levels to feed at
        stats["omnivory"] = None
    for side, graph in projection_stats(web).items():
        stats |= {f"{side}_{name}": value for name, value in graph.items()}
    return {name: stats[name] for name in COMPARABLE_MEASURES}


def comparable_robustness(web: FoodWeb) -> tuple[dict[str, float | None], np.ndarray]:
    """ROBUSTNESS_MEASURES, and for each deletion the further extinctions. All follow the topological rule."""
    names, links = list(meanings(ROBUSTNESS_MEASURES)), comparable_web(web).links
    if not len(links):
        return dict.fromkeys(names), np.zeros(0, int)
    order = _order_by_links(links)
    web = FoodWeb.from_links(links[np.ix_(order, order)])
    lost = topological_extinctions(web).sum(axis=1)
    values = (np.mean(lost == 0), lost.mean(), random_r50(web, _RANDOM_ORDERS, 0).mean(), topological_removals(web).r50)
    return dict(zip(names, values, strict=True)), lost


def _order_by_links(links: np.ndarray) -> np.ndarray:
    """An arbitrary order that follows from the links alone, so that no result depends on how species are listed."""
    own, prey, predators = _HASH_FACTORS
    eats, hashes = links.astype(np.uint64), np.ones(len(links), np.uint64)
    for _ in range(_HASH_ROUNDS):
        hashes = own * hashes + prey * (eats @ hashes) + predators * (hashes @ eats)
        hashes ^= hashes >> np.uint64(31)
    return np.argsort(hashes)
