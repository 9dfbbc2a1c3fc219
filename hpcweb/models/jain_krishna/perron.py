"""Linear algebra on one strong component, whose matrix C is given as the rows and columns of its ones."""

import numpy as np

from hpcweb.compiled import kernel

_TOLERANCE = 1e-12
_SHIFT = 1 + 1e-13  # keeps the last pivot above 0 when the bound has reached the root
_MOST_SOLVES = 100


@kernel
def solve_shifted(rows: np.ndarray, columns: np.ndarray, shift: float, vector: np.ndarray, room: np.ndarray) -> None:
    """vector <- (shift - C)^-1 vector. Above the Perron root this is an M-matrix, which needs no pivoting."""
    size = len(vector)
    for i in range(size):
        for j in range(size):
            room[i, j] = 0.0
        room[i, i] = shift
    for link in range(len(rows)):
        room[rows[link], columns[link]] = -1.0
    for pivot in range(size):
        for i in range(pivot + 1, size):
            if room[i, pivot] != 0:
                factor = room[i, pivot] / room[pivot, pivot]
                vector[i] -= factor * vector[pivot]
                for j in range(pivot + 1, size):
                    room[i, j] -= factor * room[pivot, j]
    for i in range(size - 1, -1, -1):
        total = vector[i]
        for j in range(i + 1, size):
            total -= room[i, j] * vector[j]
        vector[i] = total / room[i, i]


@kernel
def perron(rows: np.ndarray, columns: np.ndarray, vector: np.ndarray, room: np.ndarray) -> float:
    """Fill `vector` with C's right Perron vector, and return its root.

    The least and greatest of (C v) / v bound the root. Powers of C + I close them quickly in a dense component, but
    hardly in a ring with a few chords, so Noda's inverse iteration takes over.
    """
    size, product, high = len(vector), room[0], 0.0
    for i in range(size):
        vector[i] = 1.0
    for iteration in range(size + _MOST_SOLVES):
        for i in range(size):
            product[i] = 0.0
        for link in range(len(rows)):
            product[rows[link]] += vector[columns[link]]
        low, high = np.inf, 0.0
        for i in range(size):
            ratio = product[i] / vector[i]
            low, high = min(low, ratio), max(high, ratio)
        if high - low <= _TOLERANCE * high:
            break
        if iteration < size:
            for i in range(size):
                vector[i] += product[i]
        else:
            solve_shifted(rows, columns, high * _SHIFT, vector, room)
        normalise(vector)
    return high


@kernel
def normalise(vector: np.ndarray) -> None:
    total = 0.0
    for i in range(len(vector)):
        total += vector[i]
    scale = 1 / total
    for i in range(len(vector)):
        vector[i] *= scale
