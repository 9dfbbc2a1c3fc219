"""Webworld's stepping dynamics in plain, dense NumPy. It shares no code with the package.

A case is one mature web and a list of speciation events, each applied to that same web.
Index 0 is the environment in every array. Keys:

    features (n, L)  populations (n,)  efforts (n, n), row = predator  feature_scores (K, K)
    R, b, c, efficiency, min_effort    scalars
    parents (E,)  children (E, L)      the events
    survivors (E, n + 1)               who is alive after each event; the child is last
    deletion_survivors (n, n)          row d: who is alive after deleting species d (row 0 unused)
"""

from dataclasses import dataclass

import numpy as np

TIME_STEP = 0.2
EFFORT_TOLERANCE = 0.1
REST_TOLERANCE = 0.01
MAX_STEPS = 20_000


@dataclass
class Web:
    names: np.ndarray
    populations: np.ndarray
    efforts: np.ndarray
    scores: np.ndarray
    competition: np.ndarray
    b: float
    efficiency: float
    min_effort: float

    def keep(self, alive: np.ndarray) -> "Web":
        pair = np.ix_(alive, alive)
        return Web(
            self.names[alive],
            self.populations[alive],
            self.efforts[pair],
            self.scores[pair],
            self.competition[pair],
            self.b,
            self.efficiency,
            self.min_effort,
        )


def build(case: dict, features: np.ndarray, populations: np.ndarray, efforts: np.ndarray) -> Web:
    """Derive scores and competition from features; clamp efforts to the links that exist."""
    n, length = features.shape
    has = np.zeros((n, len(case["feature_scores"])))
    has[np.arange(n)[:, None], features] = 1
    scores = np.maximum(has @ case["feature_scores"] @ has.T / length, 0)
    scores[0] = 0
    np.fill_diagonal(scores, 0)
    competition = case["c"] + (1 - case["c"]) * (has @ has.T) / length
    efforts = np.where(scores > 0, np.maximum(efforts, case["min_effort"]), 0)
    return Web(
        np.arange(n),
        populations.copy(),
        efforts,
        scores,
        competition,
        float(case["b"]),
        float(case["efficiency"]),
        float(case["min_effort"]),
    )


def forage(web: Web, tolerance: float = EFFORT_TOLERANCE) -> np.ndarray:
    """Iterate the efforts in place; return the last functional response."""
    linked = web.scores > 0
    for _ in range(10_000):
        attack = web.scores * web.efforts
        crowding = web.competition @ (attack * web.populations[:, None])
        response = attack * web.populations / (web.b * web.populations + crowding + 1e-300)
        shares = response / (response.sum(axis=1, keepdims=True) + 1e-300)
        efforts = np.maximum(shares, web.min_effort) * linked
        settled = (np.abs(efforts - web.efforts) <= tolerance * web.efforts).all()
        web.efforts = efforts
        if settled:
            break
    return response


def growth(web: Web, tolerance: float = EFFORT_TOLERANCE) -> np.ndarray:
    response = forage(web, tolerance)
    rate = (web.efficiency * response.sum(axis=1) - 1) * web.populations - web.populations @ response
    rate[0] = 0
    return rate


def settle(web: Web, rate: np.ndarray) -> Web:
    for _ in range(MAX_STEPS):
        web.populations += TIME_STEP * rate
        if web.populations.min() < 1:
            web = web.keep(web.populations >= 1)
        elif np.abs(rate).max() < REST_TOLERANCE:
            break
        rate = growth(web)
    return web


def speciate(case: dict, parent: int, child: np.ndarray) -> np.ndarray:
    """Who is alive after one speciation event; the child is last."""
    n = len(case["populations"])
    populations = np.append(case["populations"], 1.0)
    populations[parent] -= 1
    efforts = np.zeros((n + 1, n + 1))
    efforts[:n, :n] = case["efforts"]
    efforts[n] = efforts[parent]
    efforts[:, n] = efforts[:, parent]
    web = build(case, np.vstack([case["features"], child]), populations, efforts)
    rate = growth(web)
    if rate[-1] < 0:
        return np.arange(n + 1) < n
    return np.isin(np.arange(n + 1), settle(web, rate).names)


def delete(case: dict, species: int) -> np.ndarray:
    """Who is alive after deleting one species."""
    everyone = np.arange(len(case["populations"]))
    web = build(case, case["features"], case["populations"], case["efforts"]).keep(everyone != species)
    return np.isin(everyone, settle(web, growth(web)).names)
