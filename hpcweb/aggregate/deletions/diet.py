"""Extinction probability against diet fraction: binned, and as fitted curves."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from hpcweb.statistics.means import pooled_histogram, pooled_mean
from hpcweb.statistics.polynomial import choose_polynomial, likelihood_ratio_p

BINS = 20
CURVE_POINTS = 101
FITTED = ("predators", "indirect predators", "prey")


class Fitted(NamedTuple):
    orders: pd.DataFrame
    coefficients: pd.DataFrame
    curve: pd.DataFrame


def exposures(pairs: pd.DataFrame, least_share: float) -> dict[str, pd.DataFrame]:
    """By relationship to the deleted species, a row per pair: its `run`, diet `fraction`, and whether it `died`."""
    pairs = pairs[pairs["consumer"] != pairs["resource"]]
    selections = {
        "predators": (pairs["linked"], "direct", "consumer_dies"),
        "indirect predators": (pairs["indirect"] > least_share, "indirect", "consumer_dies"),
        "prey": (pairs["linked"], "direct", "resource_dies"),
        "dependants": (pairs["total"] > least_share, "total", "consumer_dies"),
    }
    return {
        name: pd.DataFrame({"run": pairs["run"], "fraction": pairs[fraction].clip(upper=1), "died": pairs[died]})[rows]
        for name, (rows, fraction, died) in selections.items()
    }


def binned(rows: pd.DataFrame, least_share: float) -> pd.DataFrame:
    # A link that counts by its flow may be a smaller share.
    edges = np.linspace(0 if rows["fraction"].min() < least_share else least_share, 1, BINS + 1)
    rows = rows.assign(bin=np.digitize(rows["fraction"], edges[1:-1]))
    histogram = pooled_histogram(rows["run"], rows["bin"], BINS)
    died = pooled_mean(rows, ["bin"], rows["died"])
    columns = {
        "low": edges[:-1],
        "high": edges[1:],
        "fraction": rows.groupby("bin")["fraction"].mean(),
        "pairs": histogram["count"],
        "density": histogram["share"] / np.diff(edges),
        "density_se": histogram["se"] / np.diff(edges),
        "probability": died["mean"],
        "se": died["se"],
    }
    return pd.DataFrame(columns).query("pairs > 0")


def fitted(rows: pd.DataFrame) -> Fitted:
    fractions = rows["fraction"].to_numpy()
    chosen, tried = choose_polynomial(fractions, rows["died"].to_numpy(), rows["run"].to_numpy())
    orders = {
        "order": range(len(tried)),
        "log_likelihood": [fit.log_likelihood for fit in tried],
        "p": [np.nan, *map(likelihood_ratio_p, tried[:-1], tried[1:])],
        "chosen": [fit is chosen for fit in tried],
    }
    values, errors = chosen.coefficients()
    coefficients = {"order": chosen.order, "power": range(len(values)), "coefficient": values, "se": errors}
    grid = np.linspace(0, 1, CURVE_POINTS).round(6)
    # Outside the data nothing holds a polynomial between 0 and 1.
    grid = grid[(grid >= fractions.min().round(2)) & (grid <= fractions.max().round(2))]
    return Fitted(
        pd.DataFrame(orders),
        pd.DataFrame({**coefficients, "pairs": len(rows), "webs": chosen.webs}),
        pd.DataFrame({"fraction": grid, **chosen.curve(grid)}),
    )
