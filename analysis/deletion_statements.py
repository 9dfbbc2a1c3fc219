"""What the deletion paper claims in words, each with its test."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd
from claims import Claim, Finding, statement
from common import first_row, select, some

from hpcweb.measures.relations import CLASSES

Tables = Callable[[str], pd.DataFrame]  # gives a deletion table by the end of its name
PREDATORS = ("predators", "indirect predators")
ORDERS = {"predators": 5, "indirect predators": 3, "prey": 4}
SLOPES = {
    "species": "negative",
    "links_per_species": "positive",
    "omnivory": "negative",
    "cycling": "none",
    "redundancy": "positive",
}


def statements(tables: Tables) -> Iterator[Claim]:
    def found(holds: bool, ours: str) -> Finding:
        return Finding(holds, ours, len(tables("webs")))

    def curve_of(relationship: str) -> pd.Series:
        return some(select(tables("curves"), relationship=relationship)).set_index("fraction")["probability"]

    def densities(relationship: str) -> np.ndarray:
        return some(select(tables("diet_bins"), relationship=relationship), 3)["density"].to_numpy()

    def cascades_are_local() -> Finding:
        webs = tables("webs")
        worst = (webs["most_extinctions"] / webs["species"]).max()
        return found(worst < 0.5, f"largest {webs['most_extinctions'].max()}; at most {worst:.0%} of a web")

    def relationships_matter() -> Finding:
        worst = some(tables("relationships")["p"].dropna()).max()
        return found(worst < 0.05, f"largest p {worst:.2g}")

    def curves_rise() -> Finding:
        fall = max((curve.cummax() - curve).max() for curve in map(curve_of, PREDATORS))
        return found(fall < 0.01, f"largest fall {fall:.3f}")

    def indirect_above() -> Finding:
        share = ((curve_of("indirect predators") - curve_of("predators")).dropna() > 0).mean()
        return found(share >= 0.9, f"at {share:.0%} of fractions")

    def prey_peak() -> Finding:
        peak = curve_of("prey").idxmax()
        return found(0.15 <= peak <= 0.35, f"at {peak:g}")

    def same_order(relationship: str) -> Finding:
        order = first_row(tables("polynomials"), relationship=relationship)["order"]
        return found(order == ORDERS[relationship], str(order))

    def u_shaped() -> Finding:
        ratios = [min(bins[0], bins[-1]) / bins[1:-1].min() for bins in map(densities, PREDATORS)]
        return found(min(ratios) > 2, "lower end over trough: " + ", ".join(f"{ratio:.1f}" for ratio in ratios))

    def indirect_is_smaller() -> Finding:
        indirect, direct = densities("indirect predators")[0], densities("predators")[0]
        return found(indirect > direct, f"{indirect:.2f} against {direct:.2f}")

    def medians_rise() -> Finding:
        common = tables("degrees").query("deletions >= 10").groupby("class")["median"]
        rises = some((common.last() - common.first()).filter(CLASSES), len(CLASSES))
        return found((rises > 0).all(), ", ".join(f"{kind} {rise:+g}" for kind, rise in rises.items()))

    def gain_between(kind: str, low: float, high: float) -> Finding:
        fits = some(select(tables("regressions"), **{"class": kind}).groupby("model")["r_squared"].first(), 2)
        keystone, degree = fits["keystone"], fits["degree"]
        return found(low < keystone - degree < high, f"{keystone:.3f} against {degree:.3f}")

    def same_slope(term: str) -> Finding:
        slope, p = first_row(tables("logistic"), term=term)[["coefficient", "independent_p"]]
        sign = "positive" if slope > 0 else "negative"
        return found(SLOPES[term] == (sign if p < 0.05 else "none"), f"{slope:.3g}, p = {p:.2g}")

    def little_explained() -> Finding:
        row = first_row(tables("logistic"))
        share = 1 - row["deviance"] / row["null_deviance"]
        return found(share < 0.2, f"{share:.1%}")

    yield statement(
        "Fig. 2: no deletion brings a web near collapse", "largest 17", "no web loses half", cascades_are_local
    )
    yield statement("Table 2: every relationship matters", "significant", "all p < 0.05", relationships_matter)
    yield statement("Fig. 3: both curves rise", "monotonic", "neither ever falls by 0.01", curves_rise)
    yield statement("Fig. 3: indirect predators die more often", "at any fraction", "at 90% or more", indirect_above)
    yield statement("Fig. 5: prey extinction peaks at a middling fraction", "near 0.25", "0.15 to 0.35", prey_peak)
    for name, order in ORDERS.items():
        yield statement(f"order of the polynomial for {name}", str(order), "the same order", lambda: same_order(name))
    yield statement("Fig. 4: f and I are U-shaped", "U-shaped", "both end bins over twice the trough", u_shaped)
    yield statement("Fig. 4: I has more small values than f", "more", "density in the lowest bin", indirect_is_smaller)
    test = "median at the highest degree with 10 deletions exceeds that at the lowest"
    yield statement("Fig. 6: extinctions rise with degree in every class", "rise", test, medians_rise)
    quantity = "K_b beats degree for basal species"
    yield statement(quantity, "much better", "R^2 higher by over 0.2", lambda: gain_between("basal", 0.2, np.inf))
    quantity = "K_t is no better than degree for top species"
    yield statement(quantity, "no better", "R^2 higher by under 0.05", lambda: gain_between("top", -np.inf, 0.05))
    test = "the same sign and significance at 5%, by binomial errors as in the paper"
    for term, published in SLOPES.items():
        yield statement(f"Table 7: effect of {term} on stability", published, test, lambda: same_slope(term))
    yield statement("structure explains little of stability", "7.8% of deviance", "under 20%", little_explained)
