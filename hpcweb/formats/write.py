"""Writes a food web so that other programs read it, and `read_web` gets the same web back.

The environment is never a species: GraphML gives each node its share, and CSV marks the rows that come from it.
"""

import csv
from pathlib import Path

import numpy as np

from hpcweb.foodweb import FoodWeb
from hpcweb.formats.graphs import attributes
from hpcweb.formats.tables import edgelist
from hpcweb.formats.text import safe_cell


def environment_shares(web: FoodWeb) -> np.ndarray:
    """Positive for exactly the basal species."""
    shares = np.ones(len(web)) if web.diet is None else 1 - web.diet.sum(axis=1)
    return np.where(web.basal, np.maximum(shares, np.finfo(float).eps), 0)


def _needs_environment(web: FoodWeb) -> bool:
    """False where the links alone tell who is basal."""
    return web.diet is not None or bool((web.basal == web.links_to_others.any(axis=1)).any())


def write_csv(web: FoodWeb, path: Path) -> None:
    """One link a row, predator after predator. A species with nothing else to show gets a row with no prey."""
    explicit, outside, isolated = _needs_environment(web), environment_shares(web), web.isolated
    columns = ["prey", "predator"]
    if web.diet is not None:
        columns.append("diet_share")
    if explicit:
        columns.append(edgelist.FROM_ENVIRONMENT)
    if web.populations is not None:
        columns.append(edgelist.POPULATION)
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, columns, extrasaction="ignore", lineterminator="\n")
        writer.writeheader()
        for predator, name in enumerate(web.names):
            meals = [("environment", outside[predator], 1)] if explicit and web.basal[predator] else []
            shares = np.ones(len(web)) if web.diet is None else web.diet[predator]
            meals += [(web.names[prey], shares[prey], 0) for prey in np.flatnonzero(web.links[predator])]
            population = None if web.populations is None else float(web.populations[predator])
            if not meals and (explicit or isolated[predator]):
                meals = [("", 0, 0)]
            for prey, share, from_environment in meals:
                row = {"prey": safe_cell(prey), "predator": safe_cell(name), "diet_share": float(share)}
                writer.writerow(row | {edgelist.FROM_ENVIRONMENT: from_environment, edgelist.POPULATION: population})


def write_graphml(web: FoodWeb, path: Path) -> None:
    """Edges run from prey to predator, and the graph says so."""
    import networkx

    graph = web.to_networkx()
    graph.graph[attributes.ORIENTATION] = "prey-first"
    if _needs_environment(web):
        shares = dict(zip(web.names, environment_shares(web).tolist(), strict=True))
        networkx.set_node_attributes(graph, shares, attributes.ENVIRONMENT_SHARE)
    with path.open("wb") as file:
        networkx.write_graphml(graph, file)
