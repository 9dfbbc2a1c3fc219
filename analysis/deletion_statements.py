"""What the deletion paper claims in words, each with its test."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from common import select
from worded import Test, Verdict

CLASSES = ("basal", "intermediate", "top")
ORDERS = {"predators": 5, "indirect predators": 3, "prey": 4}


def cascades_are_local(webs: pd.DataFrame) -> Verdict:
    worst = (webs["most_extinctions"] / webs["species"]).max()
    return f"largest {webs['most_extinctions'].max()}; at most {worst:.0%} of a web", worst < 0.5


def relationships_matter(related: pd.DataFrame) -> Verdict:
    worst = related["p"].dropna().to_numpy().max()
    return f"largest p {worst:.2g}", worst < 0.05


def curve_of(curves: pd.DataFrame, relationship: str) -> pd.Series:
    return curves.set_index(["relationship", "fraction"]).sort_index().loc[relationship, "probability"]


def curves_rise(curves: pd.DataFrame) -> Verdict:
    fall = max((curve.cummax() - curve).max() for curve in (curve_of(curves, name) for name in list(ORDERS)[:2]))
    return f"largest fall {fall:.3f}", fall < 0.01


def indirect_lies_above(curves: pd.DataFrame) -> Verdict:
    share = ((curve_of(curves, "indirect predators") - curve_of(curves, "predators")).dropna() > 0).mean()
    return f"at {share:.0%} of fractions", share >= 0.9


def prey_curve_peaks(curves: pd.DataFrame) -> Verdict:
    peak = curve_of(curves, "prey").idxmax()
    return f"at {peak:g}", 0.15 <= peak <= 0.35


def order_is(relationship: str) -> Test:
    def judge(polynomials: pd.DataFrame) -> Verdict:
        order = select(polynomials, relationship=relationship)["order"].iloc[0]
        return str(order), order == ORDERS[relationship]

    return judge


def densities(bins: pd.DataFrame, relationship: str) -> np.ndarray:
    return select(bins, relationship=relationship)["density"].to_numpy()


def u_shaped(bins: pd.DataFrame) -> Verdict:
    ratios = [min(d[0], d[-1]) / d[1:-1].min() for d in (densities(bins, name) for name in list(ORDERS)[:2])]
    return "lower end over trough: " + ", ".join(f"{ratio:.1f}" for ratio in ratios), min(ratios) > 2


def indirect_is_smaller(bins: pd.DataFrame) -> Verdict:
    indirect, direct = densities(bins, "indirect predators")[0], densities(bins, "predators")[0]
    return f"{indirect:.2f} against {direct:.2f}", indirect > direct


def medians_rise(degrees: pd.DataFrame) -> Verdict:
    common = degrees[degrees["deletions"] >= 10].groupby("class")["median"]
    rises = (common.last() - common.first()).loc[list(CLASSES)]
    return ", ".join(f"{kind} {rise:+g}" for kind, rise in rises.items()), (rises > 0).all()


def r_squared_gain(kind: str, holds: Callable[[float], bool]) -> Test:
    def judge(regressions: pd.DataFrame) -> Verdict:
        fits = select(regressions, **{"class": kind}).groupby("model")["r_squared"].first()
        return f"{fits['keystone']:.3f} against {fits['degree']:.3f}", holds(fits["keystone"] - fits["degree"])

    return judge


def slope_is(term: str, sign: int) -> Test:
    def judge(logistic: pd.DataFrame) -> Verdict:
        row = logistic.set_index("term").loc[term]
        found = np.sign(row["coefficient"]) * (row["independent_p"] < 0.05)
        return f"{row['coefficient']:.3g}, p = {row['independent_p']:.2g}", found == sign

    return judge


def little_is_explained(logistic: pd.DataFrame) -> Verdict:
    share = 1 - logistic["deviance"].iloc[0] / logistic["null_deviance"].iloc[0]
    return f"{share:.1%}", share < 0.2


SLOPES = {"species": -1, "links_per_species": 1, "omnivory": -1, "cycling": 0, "redundancy": 1}
# Quantity, the paper's words, the table that the test reads, the test in words, and the test.
WORDED: list[tuple[str, str, str, str, Test]] = [
    ("Fig. 2: no deletion brings a web near collapse", "largest 17", "webs", "no web loses half", cascades_are_local),
    ("Table 2: every relationship matters", "significant", "relationships", "all p < 0.05", relationships_matter),
    ("Fig. 3: both curves rise", "monotonic", "curves", "neither ever falls by 0.01", curves_rise),
    ("Fig. 3: indirect predators die more often", "at any fraction", "curves", "at 90% or more", indirect_lies_above),
    ("Fig. 5: prey extinction peaks at a middling fraction", "near 0.25", "curves", "0.15 to 0.35", prey_curve_peaks),
    *((f"order of the polynomial for {name}", str(order), "polynomials", "the same order", order_is(name))
      for name, order in ORDERS.items()),
    ("Fig. 4: f and I are U-shaped", "U-shaped", "diet_bins", "both end bins over twice the trough", u_shaped),
    ("Fig. 4: I has more small values than f", "more", "diet_bins", "density in the lowest bin", indirect_is_smaller),
    ("Fig. 6: extinctions rise with degree in every class", "rise", "degrees",
     "median at the highest degree with 10 deletions exceeds that at the lowest", medians_rise),
    ("K_b beats degree for basal species", "much better", "regressions", "R^2 higher by over 0.2",
     r_squared_gain("basal", lambda gain: gain > 0.2)),
    ("K_t is no better than degree for top species", "no better", "regressions", "R^2 higher by under 0.05",
     r_squared_gain("top", lambda gain: gain < 0.05)),
    *((f"Table 7: effect of {term} on stability", ("none", "positive", "negative")[sign], "logistic",
       "the same sign and significance at 5%, by binomial errors as in the paper", slope_is(term, sign))
      for term, sign in SLOPES.items()),
    ("structure explains little of stability", "7.8% of deviance", "logistic", "under 20%", little_is_explained),
]  # fmt: skip
