"""The structure paper's claims in words about efforts and interaction strengths (section 6)."""

from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from claims import Claim, Finding, statement
from common import first_row, load_table, select, some
from curves import listed
from scipy.signal import find_peaks

EFFICIENCY = 0.1
_LINKS_FOR_A_FIT = 100


def _fewest_webs(root: Path, sweep: str) -> int:
    return load_table(root, sweep, "efforts")["webs"].min()


def effort_claims(root: Path) -> Iterator[Claim]:
    def two_ended() -> Finding:
        counts = select(load_table(root, "ensemble", "effort_histogram"), scale="linear")["count"].to_numpy()
        ends, middle = counts[[0, -1]], counts[len(counts) // 4 : -len(counts) // 4].mean()
        ours = f"{ends[0] / middle:.0f} and {ends[1] / middle:.0f} times"
        return Finding(ends.min() > 5 * middle, ours, _fewest_webs(root, "ensemble"))

    def same_exponent(sweep: str) -> Finding:
        fits = some(load_table(root, sweep, "efforts").query(f"fit_links >= {_LINKS_FOR_A_FIT}"))
        near = (fits["exponent"] + 0.725).abs() <= 0.025 + 2 * fits["exponent_se"]
        ours = f"{near.sum()} of {len(fits)} points; {fits['exponent'].min():.2f} to {fits['exponent'].max():.2f}"
        return Finding(near.mean() >= 0.9, ours, fits["webs"].min())

    def more_intermediate() -> Finding:
        bins = select(load_table(root, "structure_c", "effort_histogram").query("c < 0.61"), scale="linear", R=1e4)
        middle = bins.query("low > 0.09 and high < 0.91")
        shares = some(middle.groupby("c")["count"].sum() / bins.groupby("c")["count"].sum(), 2)
        return Finding(shares.iloc[0] > shares.iloc[-1], listed(shares), _fewest_webs(root, "structure_c"))

    yield statement(
        "effort distribution", "biased to 0 and 1", "both end bins exceed 5 times the middle half's", two_ended
    )
    for sweep in ("structure_R", "structure_b"):
        quantity, published = f"small-effort exponent for every {sweep[-1]}", "-0.725 +- 0.025"
        test = f"90% of points with {_LINKS_FOR_A_FIT} fitted links are within that and 2 standard errors"
        yield statement(quantity, published, test, lambda: same_exponent(sweep))
    test = "their share is larger at the lowest c than at the highest up to 0.6"
    yield statement("efforts between 0.1 and 0.9 against c, R = 1e4", "more at lower c", test, more_intermediate)


class Strengths:
    """Tests on the Jacobians of the standard ensemble."""

    def __init__(self, root: Path, quantity: str = "jacobian") -> None:
        self.root, self.quantity = root, quantity

    def found(self, holds: bool, ours: str) -> Finding:
        return Finding(
            holds, ours, first_row(load_table(self.root, "ensemble", "stability"), measure="stable")["count"]
        )

    def rows(self, table: str, name: str) -> pd.DataFrame:
        return select(load_table(self.root, "ensemble", table), quantity=self.quantity, **{"class": name})

    def pooled(self, name: str) -> pd.Series:
        return first_row(self.rows("interactions", name), level=0)

    def bins(self, name: str) -> pd.DataFrame:
        return some(select(self.rows("interaction_histogram", name), level=0, scale="linear"))

    def mean_between(self, measure: str, low: float, high: float) -> Finding:
        row = first_row(load_table(self.root, "ensemble", "stability"), measure=measure)
        return Finding(low <= row["mean"] <= high, f"{row['mean']:.3f} +- {row['se']:.3f}", row["count"])

    def positive_share(self, name: str, low: float, high: float) -> Finding:
        row = self.pooled(name)
        return self.found(low <= row["positive_share"] <= high, f"{row['positive_share']:.2%} positive")

    def upper_limit(self) -> Finding:
        top, row = self.bins("prey_on_predator")["high"].max(), self.pooled("prey_on_predator")
        return self.found(abs(top - EFFICIENCY) <= 0.005, f"{top:.4f} (largest {row['max']:.4f})")

    def mode_between(self, name: str, low: float, high: float) -> Finding:
        bins = self.bins(name)
        mode = bins.iloc[bins["count"].argmax()]
        ours = f"{mode['low']:.3g} to {mode['high']:.3g}"
        return self.found(mode["high"] >= low and mode["low"] <= high, ours)

    def two_peaks(self) -> Finding:
        bins = self.bins("inter_specific")
        counts = np.pad(bins["count"].to_numpy(), 1)
        peaks = bins.iloc[find_peaks(counts, prominence=0.05 * counts.max())[0] - 1]
        centres, width = (peaks["low"] + peaks["high"]) / 2, (bins["high"] - bins["low"]).max()
        at_zero = centres.abs() <= 2 * width
        return self.found(at_zero.any() and not at_zero.all(), ", ".join(map("{:.2f}".format, centres)))

    def stronger(self, name: str, than: str) -> Finding:
        first, second = self.pooled(name), self.pooled(than)
        sizes = first["mean_magnitude"], second["mean_magnitude"]
        return self.found(sizes[0] > sizes[1], "{:.3g} against {:.3g}".format(*sizes))

    def ordered(self, name: str, column: str, levels: tuple[int, ...]) -> Finding:
        """Does the column rise along these levels?"""
        rows = some(self.rows("interactions", name).query(f"level in {levels}"), len(levels))
        values = rows.set_index("level")[column]
        return self.found((np.diff(values[list(levels)]) > 0).all(), listed(values))

    def skewed(self) -> Finding:
        row = self.pooled("all")
        ratio = row["median_magnitude"] / row["mean_magnitude"]
        return self.found(ratio < np.log(2), f"median / mean = {ratio:.2g}")


def _beside(found: Finding, fixed: Finding) -> Finding:
    """Efforts that do not adapt explain some misses. That was seen afterwards, so it changes no verdict."""
    return found._replace(ours=f"{found.ours}; with efforts held fixed, {fixed.ours}")


def strength_claims(root: Path) -> Iterator[Claim]:
    of, fixed = Strengths(root), Strengths(root, "fixed_efforts")
    prey, predator, inter, intra = "prey_on_predator", "predator_on_prey", "inter_specific", "intra_specific"

    def both(find: Callable[..., Finding], *arguments: object) -> Callable[[], Finding]:
        return lambda: _beside(find(of, *arguments), find(fixed, *arguments))

    def mutualism() -> Finding:
        without_adapting = of.mean_between("mutualistic_share_fixed_efforts", 0, 1)
        return _beside(of.mean_between("mutualistic_share", 0.28, 0.38), without_adapting)

    up, down, larger = "effect of prey on predator", "effect of predator on prey", "larger mean magnitude"
    peaks = "a peak within two bins of 0 and another elsewhere, each 5% of the highest above its surroundings"
    skew = "median / mean of the classed elements' magnitudes is below an exponential distribution's, ln 2"
    yield statement(
        "local stability", "almost always", "at least 95% of webs", lambda: of.mean_between("stable", 0.95, 1)
    )
    yield statement("mutualistic predator-prey pairs", "roughly one third", "0.28 to 0.38", mutualism)
    yield statement(f"{up}: sign", "always positive", "at least 99.9%", both(Strengths.positive_share, prey, 0.999, 1))
    yield statement(f"{up}: upper limit", "0.1", "99.5th percentile within 0.005", both(Strengths.upper_limit))
    test = "fullest bin touches 0.08 to 0.1"
    yield statement(f"{up}: peak", "just below 0.1", test, both(Strengths.mode_between, prey, 0.08, 0.1))
    yield statement(
        f"{down}: peak", "around zero", "fullest bin touches -0.1 to 0.1", lambda: of.mode_between(predator, -0.1, 0.1)
    )
    yield statement(f"{down}: sign", "both", "10% to 90% positive", lambda: of.positive_share(predator, 0.1, 0.9))
    yield statement(
        f"{down}: size", "large beside that of prey on predator", larger, lambda: of.stronger(predator, prey)
    )
    quantity, test = "inter-specific effects: sign", "at most 5% positive"
    yield statement(quantity, "almost always negative", test, lambda: of.positive_share(inter, 0, 0.05))
    yield statement("inter-specific effects: shape", "maxima at zero and at an intermediate value", peaks, of.two_peaks)
    test = "at most 0.1% positive"
    yield statement("intra-specific effects: sign", "always negative", test, lambda: of.positive_share(intra, 0, 0.001))
    yield statement(
        "intra-specific effects: size", "larger than inter-specific", larger, lambda: of.stronger(intra, inter)
    )
    test = "the mean rises over levels 2, 3, 4"
    yield statement(f"{up} against level", "rises", test, lambda: of.ordered(prey, "mean", (2, 3, 4)))
    test = "the mean magnitude falls over levels 1, 2, 3"
    yield statement(f"{down} against level", "weakens", test, lambda: of.ordered(predator, "mean_magnitude", (3, 2, 1)))
    quantity, test = "competition from level 1 to 2", "the mean magnitude rises"
    yield statement(quantity, "somewhat stronger", test, lambda: of.ordered(inter, "mean_magnitude", (1, 2)))
    quantity, test = "competition from level 2 to 3", "the median magnitude falls"
    yield statement(quantity, "more weak interactions", test, lambda: of.ordered(inter, "median_magnitude", (3, 2)))
    yield statement("Jacobian elements", "skewed towards zero", skew, of.skewed)
    yield statement("per-capita strengths", "skewed towards zero", skew, Strengths(root, "per_capita").skewed)
