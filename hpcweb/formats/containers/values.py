"""The plain values that MATLAB, R and JSON files are turned into.

A variable is one of the classes here, a Graph, a list of strings (a vector), or a dict of variables by name.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hpcweb.errors import BadInput
from hpcweb.formats.cells import texts_of
from hpcweb.formats.raw import MAX_CELLS, MAX_SPECIES
from hpcweb.formats.tables.edgetable import named_header
from hpcweb.formats.tables.grid import Grid, collect_rows

MAX_DEPTH = 12


@dataclass
class Array:
    """A matrix of numbers."""

    values: Any  # two dimensions, dense or sparse
    rows: list[str] | None = None
    columns: list[str] | None = None

    def __post_init__(self) -> None:
        for labels, size in zip((self.rows, self.columns), self.values.shape, strict=True):
            if labels is not None and len(labels) != size:
                raise ValueError("a matrix and its labels differ in size")

    def dense(self) -> np.ndarray:
        height, width = self.values.shape
        if height * width > MAX_SPECIES**2:
            raise BadInput(f"the matrix is {height:,} by {width:,}; the limit is {MAX_SPECIES:,} species")
        return self.values if isinstance(self.values, np.ndarray) else self.values.toarray()


@dataclass
class Table:
    titles: list[str] | None
    rows: list[list[str]]

    def grid(self) -> Grid:
        """Lines are numbered as if the table were saved as text."""
        lines = self.rows if self.titles is None else [self.titles, *self.rows]
        if sum(map(len, lines)) > MAX_CELLS:
            raise BadInput(f"the table has more cells than the limit of {MAX_CELLS:,}")
        return Grid(collect_rows(enumerate(lines, 1)))

    def has_named_ends(self) -> bool:
        return named_header(Table(self.titles, self.rows[:50]).grid()) is not None


def with_nan(array: np.ndarray) -> np.ndarray:
    """R's NA among whole numbers and truth values, which arrives masked, becomes NaN as it is among reals."""
    return np.ma.filled(array.astype(float), np.nan)


def from_array(array: np.ndarray, labels: Sequence[list[str] | None] = (None, None)) -> Any:
    """Numbers or strings of any shape. A stack of matrices becomes one variable for each."""
    if array.ndim == 3:
        return {str(layer + 1): from_array(array[:, :, layer], labels) for layer in range(array.shape[2])}
    if array.ndim > 3 or array.size > MAX_SPECIES**2 or array.dtype.kind not in "biufUSO":
        return {}
    if array.ndim < 2 or (1 in array.shape and not (labels[0] and labels[1])):
        return texts_of(array.ravel()) if array.size <= MAX_SPECIES else {}
    if array.dtype.kind in "biuf":
        return Array(with_nan(array), labels[0], labels[1])
    return Table(labels[1], [texts_of(row) for row in array])
