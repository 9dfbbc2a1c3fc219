"""One web beside the ensembles of a sweep, measure by measure."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from hpcweb.measures.comparable import COMPARABLE_MEASURES, ROBUSTNESS_MEASURES, SIZE_MEASURES
from hpcweb.measures.projection import SIDES
from hpcweb.statistics.means import ensemble_frame

# These repeat what other measures say, and would count twice in a score.
_REPEATS = [f"{side}_{name}" for side in SIDES for name in ("nodes", "links", "isolated", "path_length_all")]
# A static model is handed its size and connectance, so matching them earns no credit.
SCORED_MEASURES = tuple(name for name in COMPARABLE_MEASURES if name not in (*SIZE_MEASURES, *_REPEATS))
ROBUSTNESS = tuple(measure.name for measure in ROBUSTNESS_MEASURES)  # compared, but no part of the score
FITTING_ERROR = 2.0
_ROUNDING = 1e-9


def compare_measures(real: Mapping[str, float | None], runs: pd.DataFrame) -> pd.DataFrame:
    """A row per point and measure, from the real web's measures and those of every run.

    The normalised error is (ensemble mean - real) / ensemble sd, after Williams and Martinez (2000). Where all webs of
    an ensemble have the same value it is 0 if the real web has it too, and otherwise undefined and a misfit.
    """
    measures = [*SIZE_MEASURES, *SCORED_MEASURES, *(name for name in ROBUSTNESS if name in runs)]  # older files lack it
    values = pd.Series(real, dtype=float)[measures]
    frame = ensemble_frame(runs, measures).drop(columns="se")
    frame.insert(2, "real", frame["measure"].map(values))
    gap, spread = frame["mean"] - frame["real"], frame["sd"]
    errors = (gap / spread).where(spread > _ROUNDING).mask((spread <= _ROUNDING) & (gap.abs() <= _ROUNDING), 0.0)
    frame["normalised_error"] = errors
    frame["percentile"] = (
        _percentiles(values, runs).reindex(pd.MultiIndex.from_frame(frame[["point", "measure"]])).array
    )
    fits = np.where(errors.abs() <= FITTING_ERROR, "yes", "no")
    frame["within_2_sd"] = np.where(gap.notna() & spread.notna(), fits, "")
    return frame


def _percentiles(real: pd.Series, runs: pd.DataFrame) -> pd.Series:
    """The percentage of each ensemble that lies below the real value, ties counting half."""
    gaps = real - runs[real.index]
    below = (np.sign(gaps.mask(gaps.abs() <= _ROUNDING, 0.0)) + 1) * 50
    return below.groupby(runs["point"]).mean().stack()


def score_points(comparison: pd.DataFrame) -> pd.DataFrame:
    """A row per point, nearest first in size and connectance: those two, and how well the other measures fit."""
    by_measure = comparison.set_index(["measure", "point"])
    species, connectance = by_measure.loc["species"], by_measure.loc["connectance"]
    scored = comparison[comparison["measure"].isin(SCORED_MEASURES) & (comparison["within_2_sd"] != "")]
    with np.errstate(divide="ignore"):  # an ensemble of empty webs is infinitely far
        distance = np.hypot(*(np.log(size["mean"] / size["real"]) for size in (species, connectance)))
    scores = pd.DataFrame(
        {
            "webs": species["count"],
            "species": species["mean"],
            "connectance": connectance["mean"],
            "distance": distance,
            "measures": scored.groupby("point").size(),
            "fitting": (scored["within_2_sd"] == "yes").groupby(scored["point"]).sum(),
            "median_error": scored["normalised_error"].abs().fillna(np.inf).groupby(scored["point"]).median(),
        }
    )
    scores[["measures", "fitting"]] = scores[["measures", "fitting"]].fillna(0).astype(int)
    return scores.sort_values("distance", kind="stable")
