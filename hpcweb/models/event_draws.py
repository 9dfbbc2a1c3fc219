"""Random numbers for kernels, and the same numbers for their readable twins.

They are SplitMix64 outputs counted from the event's number, so a run can resume at any event with no stored generator,
and no library update can change them. In a kernel, `draws` is an array of one uint64.
"""

import math

import numpy as np

from hpcweb.compiled import inlined, kernel

_GOLDEN, _FIRST, _SECOND = 0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB
GOLDEN = np.uint64(_GOLDEN)
_WORD = 2**64


@inlined
def mix(bits: np.uint64) -> np.uint64:
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(_FIRST)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(_SECOND)
    return bits ^ (bits >> np.uint64(31))


@kernel
def start_event(draws: np.ndarray, key: int, event: int) -> None:
    draws[0] = mix(np.uint64(key) + mix(np.uint64(event + 1) * GOLDEN))


@kernel
def uniform(draws: np.ndarray) -> float:
    """From 0 up to, but never, 1."""
    draws[0] += GOLDEN
    return float(mix(draws[0]) >> np.uint64(11)) / 2.0**53


@kernel
def pick(draws: np.ndarray, count: int) -> int:
    """One of range(count)."""
    return int(uniform(draws) * count)


@kernel
def normal(draws: np.ndarray) -> float:
    """By Box and Muller's method."""
    radius = math.sqrt(-2 * math.log(1 - uniform(draws)))
    return radius * math.cos(2 * math.pi * uniform(draws))


class Draws:
    """One event's numbers, in plain Python."""

    def __init__(self, key: int, event: int) -> None:
        self._count = self._mix(key + self._mix((event + 1) * _GOLDEN))

    def uniform(self) -> float:
        self._count += _GOLDEN
        return (self._mix(self._count) >> 11) / 2.0**53

    def pick(self, count: int) -> int:
        return int(self.uniform() * count)

    def normal(self) -> float:
        radius = math.sqrt(-2 * math.log(1 - self.uniform()))
        return radius * math.cos(2 * math.pi * self.uniform())

    @staticmethod
    def _mix(bits: int) -> int:
        bits %= _WORD
        bits = (bits ^ (bits >> 30)) * _FIRST % _WORD
        bits = (bits ^ (bits >> 27)) * _SECOND % _WORD
        return bits ^ (bits >> 31)
