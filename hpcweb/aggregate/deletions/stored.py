"""What `hpcweb delete` stored for a run."""

import numpy as np

from hpcweb.aggregate.deletions.one_web import DeletedWeb
from hpcweb.aggregate.section import AnalysedRun
from hpcweb.experiments.delete import deletion_specs, join_slices
from hpcweb.experiments.follow_up import SettledWeb
from hpcweb.foodweb import FoodWeb
from hpcweb.measures.dependence import diet_shares
from hpcweb.models.link_rule import LinkRule
from hpcweb.models.webworld.model import Webworld
from hpcweb.record import Record


def stored_deletions(run: AnalysedRun, start: SettledWeb) -> Record | None:
    """None unless every species has been deleted, since part of a web would bias every table."""
    slices = [run.result_of(spec) for spec in deletion_specs(run.spec, start.final_species)]
    found = [part for part in slices if part is not None]
    return join_slices(found, start) if len(found) == len(slices) else None


def deleted_web(start: SettledWeb, deletions: Record, link_rule: LinkRule) -> DeletedWeb:
    """Leaves out the environment, and the species that died in settling."""
    web, numbers, populations = link_rule.food_web(start.model, start.state), start.numbers[1:], start.populations[1:]
    intake = deaths = None
    if isinstance(start.model, Webworld):
        deaths = start.model.point.death_rate * populations
        intake = resting_intake(web, deaths, start.model.point.efficiency)
    extinct, after = deletions["extinct"][:, numbers], deletions["populations"][:, numbers]
    growth = after / np.where(populations > 0, populations, np.nan)
    return DeletedWeb(
        web, numbers, intake, deaths, link_rule.least_share, extinct, growth, deletions["settled"], start.model.trophic
    )


def resting_intake(web: FoodWeb, deaths: np.ndarray, efficiency: float) -> np.ndarray:
    """At rest, efficiency * intake = deaths + losses to predators, under any functional response.

    A web that did not settle may have no such balance; each species then gets at least what its deaths call for.
    """
    balance = efficiency * np.eye(len(web)) - diet_shares(web).T
    return np.maximum(np.linalg.solve(balance, deaths), deaths / efficiency)
