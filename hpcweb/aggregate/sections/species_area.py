"""Species-area curves: the final species counts of runs that differ only in their area and replicate.

R stands for whichever setting is a model's area.
"""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from hpcweb.aggregate.assembly import ASSEMBLY_COLUMNS, assembly_of
from hpcweb.aggregate.section import AnalysedRun, Section, Table
from hpcweb.experiments.identity import changed_parameters
from hpcweb.models.webworld.model import Webworld
from hpcweb.statistics.lines import log_log_line, semilog_line
from hpcweb.statistics.means import mean_and_error

# Smaller webs are still gaining their first trophic levels, and follow no power law (Powell and McKane 2008).
LEAST_SPECIES = 10
LEAST_POINTS = 3
_CURVE_COLUMNS = {"curve": "number of the curve, from 0", "assembly": ASSEMBLY_COLUMNS["assembly"]}
_FIT_COLUMNS = {
    "assembly": ASSEMBLY_COLUMNS["assembly"],
    "z": "exponent of the power law S = k R^z, by least squares through log10 of each point's mean S",
    "z_low": "lower end of its 95% interval: the wider of those from scatter about the line and over replicates",
    "z_high": "upper end of that interval",
    "z_se": "standard error behind that interval",
    "R_from": "lowest R fitted",
    "R_to": "highest R fitted",
    "paper_R_from": "R_from / efficiency, in the units of Powell and McKane (2008)",
    "paper_R_to": "R_to / efficiency",
    "points": "values of R fitted",
    "runs": "runs fitted",
    "k": "prefactor of the power law, for R as in the job file",
    "r_squared": "of the power law",
    "z_all": "the exponent over every R that has species, to show how much the range matters",
    "gleason_slope": "species gained per factor of ten in R: S = gleason_intercept + gleason_slope log10 R",
    "gleason_slope_low": "lower end of its 95% interval, made as that of z",
    "gleason_slope_high": "upper end of that interval",
    "gleason_intercept": "for R as in the job file",
    "gleason_r_squared": "of the Gleason fit",
    "range_rule": "how the range was chosen",
    "interval_omits": "variation that all runs share, which the intervals therefore leave out",
    "curve": _CURVE_COLUMNS["curve"],
    "settings": "the curve's seed, and its parameters other than R that differ from the defaults",
    "area_name": "the setting that R stands for in these columns",
}
_POINT_COLUMNS = {
    **_CURVE_COLUMNS,
    "area": "R, as in the job file",
    "paper_R": ASSEMBLY_COLUMNS["paper_R"],
    "species": "mean S of the final webs",
    "se": "its standard error",
    "count": "runs",
    "fitted": "whether the point lies in the fitted range",
    "power_law": "S on the fitted power law",
    "gleason": "S on the fitted Gleason line",
}


@dataclass
class _Curve:
    assembly: str
    area_name: str
    efficiency: float  # NaN but for Webworld
    omits: str
    top: float = math.inf
    rows: list[tuple[int, float, int, int]] = field(default_factory=list)  # point, R, replicate, species


def fit_range(areas: np.ndarray, mean_species: np.ndarray, top: float) -> tuple[np.ndarray, str]:
    """Which of the ascending areas are fitted, and the rule in words. Above `top` an island can only saturate."""
    allowed = (areas <= top) & (mean_species > 0)
    small = areas[(areas <= top) & (mean_species < LEAST_SPECIES)]
    large = allowed & (areas > small.max(initial=0))
    limit = "" if math.isinf(top) else ", up to the source's R"
    if large.sum() >= LEAST_POINTS:
        return large, f"every R from which webs average {LEAST_SPECIES} species or more{limit}"
    return allowed, f"every R with species{limit}: fewer than {LEAST_POINTS} average {LEAST_SPECIES} species or more"


def _omitted_variation(run: AnalysedRun) -> str:
    values = run.spec.parameters
    if values["source"] or values["source_events"]:
        if not values["source_per_replicate"]:
            return "the choice of source community and of its world"
        if values["source"]:
            return "whatever the stored sources share"
    return "the choice of world" if values["world"] else "nothing"


def _in_words(fit: dict[str, Any]) -> str:
    area = fit["area_name"]
    interval = f" (95%: {fit['z_low']:.3f} to {fit['z_high']:.3f})" if math.isfinite(fit["z_low"]) else ""
    return (
        f"Species-area exponent of {fit['assembly']} with {fit['settings']}: z = {fit['z']:.3f}{interval} "
        f"for {area} = {fit['R_from']:.3g} to {fit['R_to']:.3g}; {fit['z_all']:.3f} over every {area}."
    )


class SpeciesArea(Section):
    def __init__(self) -> None:
        super().__init__()
        self.curves: dict[tuple[str, str], _Curve] = {}

    def add(self, run: AnalysedRun) -> None:
        spec, assembly = run.spec, assembly_of(run.spec)
        if assembly is None or not (area := run.model.area):
            return
        shared = {"seed": spec.seed, **changed_parameters(spec)}
        key = assembly, ", ".join(f"{name} = {value}" for name, value in shared.items() if name != area)
        efficiency = run.model.point.efficiency if isinstance(run.model, Webworld) else math.nan
        curve = self.curves.setdefault(key, _Curve(assembly, area, efficiency, _omitted_variation(run)))
        if assembly != "evolution":
            curve.top = min(curve.top, float(run.record[f"source_{area}"]))
        curve.rows.append((run.point, spec.parameters[area], spec.replicate, run.network.species))

    def tables(self) -> list[Table]:
        fits: list[dict[str, Any]] = []
        points = []
        for (_, settings), curve in self.curves.items():
            if len({area for _, area, _, _ in curve.rows}) > 1 and (fitted := self._fit(curve)):
                points.append(fitted[1].assign(curve=len(fits)))
                fits.append(fitted[0] | {"curve": len(fits), "settings": settings, "area_name": curve.area_name})
                self.note(_in_words(fits[-1]))
        if not fits:
            return []
        means = pd.concat(points, ignore_index=True)[["point", *_POINT_COLUMNS]]
        return [
            Table("species_area", "Species-area fits, with R as the area", pd.DataFrame(fits), _FIT_COLUMNS),
            Table("species_area_points", "The points of each species-area curve", means, _POINT_COLUMNS),
        ]

    def _fit(self, curve: _Curve) -> tuple[dict[str, Any], pd.DataFrame] | None:
        runs = pd.DataFrame(curve.rows, columns=["point", "area", "replicate", "species"])
        by_area = runs.groupby("area")
        points = mean_and_error(by_area["species"]).rename(columns={"mean": "species"})
        points = points.assign(point=by_area["point"].first()).reset_index()
        areas, means = points["area"].to_numpy(), points["species"].to_numpy()
        if curve.assembly == "reduction" and areas[-1] > curve.top:
            self.note(
                f"{curve.area_name} = {areas[-1]:g} is above the source's {curve.top:g}, so nothing was reduced there."
            )
        fitted, rule = fit_range(areas, means, curve.top)
        if fitted.sum() < 2:
            return None
        species = runs.pivot_table("species", "replicate", "area").to_numpy(float)
        power, line = log_log_line(areas[fitted], species[:, fitted]), semilog_line(areas[fitted], species[:, fitted])
        low, high = areas[fitted][[0, -1]]
        fit = {
            "assembly": curve.assembly,
            "z": power.slope,
            "z_low": power.low,
            "z_high": power.high,
            "z_se": power.se,
            "R_from": low,
            "R_to": high,
            "paper_R_from": low / curve.efficiency,
            "paper_R_to": high / curve.efficiency,
            "points": fitted.sum(),
            "runs": points["count"][fitted].sum(),
            "k": 10**power.intercept,
            "r_squared": power.r_squared,
            "z_all": log_log_line(areas[means > 0], species[:, means > 0]).slope,
            "gleason_slope": line.slope,
            "gleason_slope_low": line.low,
            "gleason_slope_high": line.high,
            "gleason_intercept": line.intercept,
            "gleason_r_squared": line.r_squared,
            "range_rule": rule,
            "interval_omits": curve.omits,
        }
        return fit, points.assign(
            assembly=curve.assembly,
            paper_R=areas / curve.efficiency,
            fitted=fitted,
            power_law=10**power.intercept * areas**power.slope,
            gleason=line.intercept + line.slope * np.log10(areas),
        )


SECTION = SpeciesArea
