"""The settings, and the constants that both engines share.

Besides `populations`, which are biomasses, and `lineage`, a state has the `resource`'s biomass and each species'
`traits`: log10 body mass, log10 feeding centre and feeding range.
"""

from typing import NamedTuple

from hpcweb.settings import Setting

MASS, CENTRE, RANGE = range(3)
ANCESTOR = (2.0, 0.0, 0.4)
INFLOW, OUTFLOW = 1.0, 0.5  # of the resource

SETTINGS = (
    Setting("invader_deviation", 0.4, "standard deviation of an invader's traits from its parent's", low=0, high=10),
    Setting("invader_share", 0.2, "share of newcomers that are invaders, not mutants", low=0, high=1),
    Setting("interference", 0.05, "competition between consumers that feed alike", low=0, high=100),
    Setting("mutant_deviation", 0.1, "standard deviation of a mutant's traits from its parent's", low=0, high=10),
    Setting("min_feeding_range", 0.3, "narrowest feeding range", low=0.01, high=ANCESTOR[RANGE]),
    Setting("efficiency", 0.85, "share of what is eaten that becomes the predator", low=0, high=1, low_excluded=True),
    Setting("handling_time", 0.4, "how soon a consumer is sated", low=0, high=100),
    Setting("respiration", 0.3, "loss of biomass per unit of time at body mass 1", low=0, high=100),
    Setting("interval", 100.0, "time for which populations run after a newcomer", 0, 1e4, low_excluded=True),
    Setting("min_population", 1e-8, "population below which a species is extinct", low=1e-100, high=0.1),
    Setting("integration_tolerance", 1e-6, "largest error of a log population in one step", low=1e-12, high=0.01),
)


class Rules(NamedTuple):
    invader_deviation: float
    invader_share: float
    interference: float
    mutant_deviation: float
    min_feeding_range: float
    efficiency: float
    handling_time: float
    respiration: float
    interval: float
    min_population: float
    integration_tolerance: float
