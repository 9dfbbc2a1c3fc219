"""What a run records and tabulates: diversity, coupling strengths and mutualism."""

import numpy as np
from numpy.typing import ArrayLike

from hpcweb.measures.catalogue import Measure
from hpcweb.model import Chart, History, Sheet
from hpcweb.models.tokita_yasutomi.state import Ecosystem

_BINS_PER_DECADE = 5
_MOST_IN_MATRIX = 150
_MEAN = Measure("mean_coupling", "Mean coupling", "mean of a_ij over pairs of different species")
_MUTUALISM = Measure("mutualism", "Mutualistic pairs", "share of pairs of species in which each helps the other")
MEASURES = (
    _MEAN,
    Measure("coupling_strength", "Coupling strength", "mean of |a_ij| over pairs of different species"),
    Measure("mean_fitness", "Mean fitness", "mean fitness of the species"),
    _MUTUALISM,
    Measure("distinct_species", "Distinct species", "species, counting as one all that have the same couplings"),
)
SHEETS = (
    Sheet(
        "growth",
        f"Means over samples, in {_BINS_PER_DECADE} spans of events to each factor of ten",
        (
            Measure("event", "Event", "the mean event of the span's samples"),
            Measure("species", "Species", "number of species"),
            _MEAN,
            _MUTUALISM,
        ),
        keys=("event",),
        charts=(
            Chart(
                "growth",
                "Diversity and couplings over time",
                "A power of time is a straight line here. The rules are our reconstruction, tuned to these trends.",
                "event",
                ("species", "mean_coupling", "mutualism"),
                log="xy",
            ),
        ),
    ),
    Sheet(
        "couplings",
        f"The couplings among each final community's species, or among its {_MOST_IN_MATRIX} most abundant",
        (
            Measure("affected", "Species i, by abundance", "rank of the species affected; 1 is the most abundant"),
            Measure("cause", "Species j, by abundance", "rank of the species that affects it"),
            Measure("coupling", "Effect of j on i", "a_ij"),
        ),
        charts=(
            Chart(
                "couplings",
                "The final couplings",
                "Blue helps and red harms. Close relatives keep the −1 that a species has with itself.",
                "cause",
                ("affected",),
                marks="cells",
                colour="coupling",
            ),
        ),
    ),
)


def measure(system: Ecosystem) -> dict[str, float]:
    a, x = system.couplings, system.shares
    values = dict.fromkeys((item.name for item in MEASURES), np.nan)
    values["mean_fitness"] = (a * x * x[:, None]).sum()
    # A local mutant becomes a copy of its parent when the partner in which they differ dies.
    values["distinct_species"] = len({row.tobytes() for row in np.hstack([a, a.T])})
    if len(x) > 1:
        pairs = ~np.eye(len(x), dtype=bool)
        values["mean_coupling"], values["coupling_strength"] = a[pairs].mean(), np.abs(a[pairs]).mean()
        values["mutualism"] = ((a > 0) & (a.T > 0))[pairs].mean()
    return values


def tabulate(history: History) -> dict[str, dict[str, ArrayLike]]:
    return {"growth": _growth(history), "couplings": _couplings(history.final)}


def _growth(history: History) -> dict[str, ArrayLike]:
    events = history.series["event"][1:]
    _, spans = np.unique(np.ceil(_BINS_PER_DECADE * np.log10(events)), return_inverse=True)
    means: dict[str, ArrayLike] = {}
    for name in ("event", "species", "mean_coupling", "mutualism"):
        values = history.series[name][1:].astype(float)
        known = np.bincount(spans, ~np.isnan(values))
        means[name] = np.bincount(spans, np.nan_to_num(values)) / np.where(known > 0, known, np.nan)
    return means


def _couplings(system: Ecosystem) -> dict[str, ArrayLike]:
    order = np.argsort(-system.shares, kind="stable")[:_MOST_IN_MATRIX]
    affected, cause = np.indices((len(order), len(order))).reshape(2, -1)
    return {"affected": affected + 1, "cause": cause + 1, "coupling": system.couplings[order[affected], order[cause]]}
