"""Histograms in one tidy shape."""

import numpy as np

HISTOGRAM_COLUMNS = {
    "low": "lower edge of the bin",
    "high": "upper edge of the bin",
    "count": "values in the bin",
    "density": "count / (bin width x all values, those beyond the outer edges included)",
}


def histogram(values: np.ndarray, edges: np.ndarray) -> dict[str, np.ndarray]:
    counts, _ = np.histogram(values, edges)
    density = counts / (np.diff(edges) * max(len(values), 1))
    return {"low": edges[:-1], "high": edges[1:], "count": counts, "density": density}


def decade_edges(low: float, high: float, per_decade: int) -> np.ndarray:
    """Logarithmic bins from `low` to `high`."""
    return np.geomspace(low, high, max(round(np.log10(high / low) * per_decade), 1) + 1)
