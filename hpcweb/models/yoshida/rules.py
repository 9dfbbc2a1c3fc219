"""The settings, and the constants that both engines share.

Besides `populations` and `lineage`, a state has `positions` [species, set, axis] and `ranges` [species, set]. Its
`runaways` has a row for each so far: the event, and how many species there were, were harmers, and were removed.
"""

from typing import NamedTuple

from hpcweb.settings import Setting

HARM, BENEFIT = range(2)
SETS, AXES, RING, MOST_RANGE = 2, 10, 100, 10
FOUNDER_POPULATION = 1.0
RUNAWAY_POPULATION, CULLED_POPULATION = 10.0, 1.0  # once any species passes the first, all above the second go

SETTINGS = (
    Setting("benefit_weight", 0.12, "weight of benefit in a coupling, w; harm has 1 + w", low=0, high=10),
    Setting("range_mutation", 0.2, "chance that a child's range differs from its parent's, for each set", 0, 1),
    Setting("interval", 100.0, "time for which populations run after a newcomer", 0, 1e4, low_excluded=True),
    Setting("min_population", 0.01, "population below which a species is extinct", 0, 0.5, low_excluded=True),
    Setting("newcomer_population", 0.02, "population with which a newcomer starts", 0, 1, low_excluded=True),
    Setting("integration_tolerance", 1e-4, "largest error of a log population in one step", low=1e-12, high=0.01),
)


class Rules(NamedTuple):
    benefit_weight: float
    range_mutation: float
    interval: float
    min_population: float
    newcomer_population: float
    integration_tolerance: float
