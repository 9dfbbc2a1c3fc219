"""What Powell and McKane (2008) claim in words, each with its test. R is the paper's throughout."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from islands_sweep import EXPONENTS, PANELS, SOURCE_R, Sweep, some, structured
from worded import Finding, Verdict, Worded

_REGISTERED: list[tuple[str, str, str, str, Callable[[Sweep], Verdict]]] = []


def claim(quantity: str, published: str, test: str, assembly: str = "immigration") -> Callable:
    """Register a claim in words. `assembly` says whose runs are counted as its n."""
    return lambda check: _REGISTERED.append((quantity, published, test, assembly, check))


def statements(sweep: Sweep) -> list[Worded]:
    def find(check: Callable[[Sweep], Verdict], assembly: str) -> Finding:
        ours, holds = check(sweep)
        return Finding(holds, ours, len(sweep.runs(assembly)))

    return [
        Worded(quantity, published, test, partial(find, check, assembly))
        for quantity, published, test, assembly, check in _REGISTERED
    ]


def span(values: pd.Series) -> str:
    return f"{values.min():.3g} to {values.max():.3g}"


def trend(values: pd.Series) -> float:
    """Rank correlation with R."""
    return some(values.dropna(), 3).reset_index().corr(method="spearman").iloc[0, 1]


def against_islands(sweep: Sweep, assembly: str) -> pd.Series:
    """Species over those of islands at the same R."""
    return some((sweep.means(assembly)["species"] / sweep.means("immigration")["species"]).dropna())


def at_equal_species(sweep: Sweep, assembly: str, measure: str) -> tuple[float, float]:
    """Means over the points with more than 10 species, for this assembly and for islands interpolated in S."""
    islands = sweep.means("immigration").sort_values("species")
    others = sweep.means(assembly)
    others = some(others[(others["species"] > 10) & (others["species"] <= islands["species"].max())])
    return others[measure].mean(), np.interp(others["species"], islands["species"], islands[measure]).mean()


@claim("islands at R = 100: species", "typically one or two", "the mean is from 0.5 to 2.5")
def _(sweep: Sweep) -> Verdict:
    species = some(sweep.means("immigration").loc[100:100, "species"]).iloc[0]
    return f"{species:.3g}", 0.5 <= species <= 2.5


@claim("islands at 200 < R < 2000: trophic levels", "almost exactly 2", "every mean is within 0.1 of 2")
def _(sweep: Sweep) -> Verdict:
    levels = some(sweep.means("immigration").loc[201:1999, "max_level"])
    return span(levels), ((levels - 2).abs() <= 0.1).all()


@claim("islands: plateau at three levels", "present", "means within 0.1 of 3 span a factor of 3 or more in R")
def _(sweep: Sweep) -> Verdict:
    areas = structured(sweep).query("2.9 <= max_level <= 3.1").index
    return (f"R = {span(areas)}", areas.max() / areas.min() >= 3) if len(areas) else ("none", False)


@claim(
    "islands: mean level by individual", "peaks just after the second level appears",
    "the greatest mean lies below R = 2000",
)  # fmt: skip
def _(sweep: Sweep) -> Verdict:
    levels = structured(sweep)["mean_individual_level"]
    return f"peak of {levels.max():.3f} at R = {levels.idxmax():.3g}", levels.idxmax() < 2000


@claim("islands with two or more levels: N / R", "nearly constant", "every mean is within 15% of their mean")
def _(sweep: Sweep) -> Verdict:
    shares = structured(sweep)["population_per_resource"]
    return span(shares), ((shares / shares.mean() - 1).abs() <= 0.15).all()


@claim("a lone basal species: N / R", "at most 0.1 (equation 7)", "no island of one species exceeds it")
def _(sweep: Sweep) -> Verdict:
    shares = some(sweep.runs("immigration").query("species == 1"))["population_per_resource"]
    return span(shares), shares.max() <= 0.1


@claim("islands: basal fraction", "falls steadily with R", "rank correlation with R below -0.9")
def _(sweep: Sweep) -> Verdict:
    correlation = trend(sweep.means("immigration")["level_1_fraction"])
    return f"{correlation:.3f}", correlation < -0.9


@claim("islands with two or more levels: unpredated fraction", "nearly constant", "the means span at most 0.15")
def _(sweep: Sweep) -> Verdict:
    shares = structured(sweep)["unpredated_fraction"]
    return span(shares), np.ptp(shares) <= 0.15


@claim("islands: links per species", "almost proportional to log S", "correlation with log S above 0.95")
def _(sweep: Sweep) -> Verdict:
    means = some(sweep.means("immigration").query("species > 0"), 3)
    correlation = means["links_both_ways"].corr(np.log(means["species"]))
    return f"{correlation:.3f}", correlation > 0.95


@claim("islands: Shannon index", "1.5 to 2.5", "every mean with two or more levels is from 1.45 to 2.55")
def _(sweep: Sweep) -> Verdict:
    index = structured(sweep)["shannon"]
    return span(index), index.between(1.45, 2.55).all()


for _assembly in EXPONENTS:

    @claim(f"{_assembly}: Fisher's alpha", "rises with R", "rank correlation with R above 0.8", _assembly)
    def _(sweep: Sweep, assembly: str = _assembly) -> Verdict:
        correlation = trend(sweep.means(assembly)["fisher_alpha"])
        return f"{correlation:.3f}", correlation > 0.8

    @claim(
        f"{_assembly}: Gleason fit", "reasonable" if _assembly == "reduction" else "not reasonable",
        "it is reasonable when its r^2 is at least 0.95 over the fitted range", _assembly,
    )  # fmt: skip
    def _(sweep: Sweep, assembly: str = _assembly) -> Verdict:
        quality = sweep.fit(assembly)["gleason_r_squared"]
        return f"r^2 = {quality:.3f}", (quality >= 0.95) == (assembly == "reduction")


@claim("mainlands at R = 700: species", "1 to 10", "all lie from 1 to 10, and they differ by 5 or more", "evolution")
def _(sweep: Sweep) -> Verdict:
    species = some(sweep.runs("evolution").query("paper_R == 700"), 2)["species"]
    return span(species), species.between(1, 10).all() and np.ptp(species) >= 5


@claim("mainlands at R up to 3000: species", "fewer than on islands", "true at every R from 200 to 3000", "evolution")
def _(sweep: Sweep) -> Verdict:
    ratios = some(against_islands(sweep, "evolution").loc[200:3000])
    return f"{span(ratios)} times the islands'", (ratios < 1).all()


@claim("mainlands at large R: species", "more than on islands", "true at every R from 1e5", "evolution")
def _(sweep: Sweep) -> Verdict:
    ratios = some(against_islands(sweep, "evolution").loc[1e5:])
    return f"{span(ratios)} times the islands'", (ratios > 1).all()


@claim(
    "mainlands: onset of the second level", "at larger R than on islands",
    "of the R that both share, the first with a mean of 1.5 levels is larger", "evolution",
)  # fmt: skip
def _(sweep: Sweep) -> Verdict:
    shared = against_islands(sweep, "evolution").index
    mainland, island = (
        some(sweep.means(assembly).loc[shared].query("max_level >= 1.5")).index[0]
        for assembly in ("evolution", "immigration")
    )
    return f"R = {mainland:.3g} against {island:.3g}", mainland > island


_AT_EQUAL_SPECIES = [
    ("evolution", "unpredated_fraction", "far smaller than", 0, 0.5),
    ("evolution", "level_1_fraction", "larger than", 1, math.inf),
    ("evolution", "links_both_ways", "similar to", 0.85, 1.15),
    ("evolution", "shannon", "similar to", 0.85, 1.15),
    ("evolution", "population_per_resource", "slightly above", 1, 1.15),
    ("reduction", "max_level", "fewer than", 0, 1),
    ("reduction", "links_both_ways", "similar to", 0.85, 1.15),
    ("reduction", "shannon", "slightly above", 1, 1.15),
]
for _case in _AT_EQUAL_SPECIES:

    @claim(
        f"{_case[0]} at equal S: {PANELS[_case[1]]}", f"{_case[2]} on islands",
        f"over points with S > 10, the ratio of the means is above {_case[3]:g} and below {_case[4]:g}", _case[0],
    )  # fmt: skip
    def _(sweep: Sweep, case: tuple = _case) -> Verdict:
        assembly, measure, _, low, high = case
        ours, islands = at_equal_species(sweep, assembly, measure)
        return f"{ours:.3g} against {islands:.3g}", low * islands < ours < high * islands


@claim("evolution: exponent", "steeper than that of immigration", "the 95% intervals lie apart", "evolution")
def _(sweep: Sweep) -> Verdict:
    mainland, island = sweep.fit("evolution"), sweep.fit("immigration")
    return f"{mainland['z']:.3f} against {island['z']:.3f}", mainland["z_low"] > island["z_high"]


@claim("reduction: species", "more than on islands at all R", "at least the islands' mean at every R", "reduction")
def _(sweep: Sweep) -> Verdict:
    ratios = against_islands(sweep, "reduction")
    return f"{span(ratios)} times the islands'", (ratios >= 1).all()


@claim(
    "reduction: losses", "gradual, with no catastrophe",
    "no web of 10 or more species loses half of them between two values of R", "reduction",
)  # fmt: skip
def _(sweep: Sweep) -> Verdict:
    species = sweep.means("reduction")["species"]
    lost = some((1 - species.shift() / species)[species >= 10].dropna())
    return f"at most {lost.max():.0%} at once", lost.max() < 0.5


@claim("islands at the source's R: species", "considerably fewer than the source's", "the mean is below 90% of them")
def _(sweep: Sweep) -> Verdict:
    runs = some(sweep.runs("immigration").query(f"paper_R == {SOURCE_R}"))
    share = (runs["species"] / runs["pool_size"]).mean()
    return f"{share:.0%} of them", share < 0.9
