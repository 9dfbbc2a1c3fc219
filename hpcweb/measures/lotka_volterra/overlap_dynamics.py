"""Lotka-Volterra dynamics on a web's overlap kernel (Palamara et al., section 4)."""

from typing import Any

import numpy as np
from numpy.random import RandomState

from hpcweb.foodweb import FoodWeb
from hpcweb.measures.lotka_volterra.equations import integrate, renewability
from hpcweb.measures.lotka_volterra.outcomes import MAX_RENEWABILITY, OUTCOME_NAMES, STEADY
from hpcweb.measures.projection import competition_kernel, trophic_web
from hpcweb.steps import finish
from hpcweb.streams import frozen_generator, stream_key


def random_start(species: int, random: RandomState) -> np.ndarray:
    """Populations drawn uniformly from (0, K]."""
    return 1 - random.random_sample(species)


def is_renewable(needed: float | None, most: float = MAX_RENEWABILITY) -> bool:
    return needed is not None and 0 < needed < most


def lotka_volterra(web: FoodWeb, seed: int = 0) -> dict[str, Any]:
    """How the dynamics of the web's trophic species end, from random populations.

    A given web cannot be redrawn, so it is integrated whether or not it meets the renewability constraint.
    """
    trophic = trophic_web(web)
    competition = competition_kernel(trophic.links)
    needed = renewability(competition, trophic.basal)
    end = finish(integrate(competition, random_start(len(trophic), frozen_generator(stream_key("populations", seed)))))
    return {
        "outcome": OUTCOME_NAMES[end.outcome],
        "complexity": int(trophic.links.sum()) / len(trophic) if len(trophic) else None,
        "renewability": needed,
        "renewable": is_renewable(needed),
        "time": end.time,
        "survivors": end.survivors if end.outcome == STEADY else None,
    }
