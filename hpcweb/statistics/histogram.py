"""Histograms in one tidy shape."""

from collections.abc import Iterable

import numpy as np

HISTOGRAM_COLUMNS = {
    "low": "lower edge of the bin",
    "high": "upper edge of the bin",
    "count": "values in the bin",
    "density": "count / (bin width x all values, those beyond the outer edges included)",
}


def histogram(values: np.ndarray, edges: np.ndarray) -> dict[str, np.ndarray]:
    return batched_histogram([values], edges)


def batched_histogram(batches: Iterable[np.ndarray], edges: np.ndarray) -> dict[str, np.ndarray]:
    counts, total = np.zeros(len(edges) - 1, int), 0
    for values in batches:
        counts += np.histogram(values, edges)[0]
        total += len(values)
    density = counts / (np.diff(edges) * max(total, 1))
    return {"low": edges[:-1], "high": edges[1:], "count": counts, "density": density}


def decade_edges(low: float, high: float, per_decade: int) -> np.ndarray:
    """Logarithmic bins from `low` to `high`."""
    return np.geomspace(low, high, max(round(np.log10(high / low) * per_decade), 1) + 1)
