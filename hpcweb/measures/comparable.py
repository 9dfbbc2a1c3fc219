"""The measures on which evolved, generated and real webs can be compared.

Real webs have no environment and mostly no diet shares, and the static models describe trophic species. So every web
is first cut down to unweighted links between trophic species that have a link to another species.
"""

from hpcweb.foodweb import FoodWeb
from hpcweb.measures.catalogue import GRAPH, meanings, web_measures
from hpcweb.measures.projection import SIDES, projection_stats, trophic_web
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
