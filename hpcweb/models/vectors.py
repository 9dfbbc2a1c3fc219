"""The two loops in which integrating a small dense web spends its time, written so that LLVM vectorises them.

Both run on to a whole number of blocks, which spares them a scalar remainder. So every array needs `padded` room, and
the numbers past `count` mean nothing.
"""

import math

import numpy as np

from hpcweb.compiled import inlined

_BLOCK = 8
_ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest whole number in the last bits
_LN2_HIGH, _LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10  # the first times any exponent is exact
_C = tuple(1 / math.factorial(power) for power in range(14))


def padded(count: int) -> int:
    return count + _BLOCK


@inlined
def _blocks(count: int) -> range:
    return range((count + _BLOCK - 1) // _BLOCK * _BLOCK)


@inlined
def exponentials(logs: np.ndarray, count: int, values: np.ndarray) -> None:
    """exp, to two units in the last place, of logs clipped to -708 and 709: a power of 2 times a Taylor series."""
    for i in _blocks(count):
        log = min(max(logs[i], -708.0), 709.0)
        shifted = log * (1 / math.log(2)) + _ROUNDER
        power = shifted - _ROUNDER
        x = log - power * _LN2_HIGH - power * _LN2_LOW
        x2 = x * x
        x4 = x2 * x2
        low = _C[2] + _C[3] * x + x2 * (_C[4] + _C[5] * x)
        middle = _C[6] + _C[7] * x + x2 * (_C[8] + _C[9] * x)
        high = _C[10] + _C[11] * x + x2 * (_C[12] + _C[13] * x)
        scale = np.int64((np.float64(shifted).view(np.int64) + 1023) << 52).view(np.float64)
        values[i] = (1 + (x + x2 * (low + x4 * (middle + x4 * high)))) * scale


@inlined
def add_products(effects: np.ndarray, causes: np.ndarray, count: int, totals: np.ndarray) -> None:
    """totals[i] += the sum over j of effects[j, i] causes[j]. Four rows at a time, so that totals is stored less."""
    for group in range(count // 4):
        j = 4 * group
        first, second, third, fourth = causes[j], causes[j + 1], causes[j + 2], causes[j + 3]
        for i in _blocks(count):
            pair = effects[j, i] * first + effects[j + 1, i] * second
            totals[i] += pair + (effects[j + 2, i] * third + effects[j + 3, i] * fourth)
    for j in range(count - count % 4, count):
        cause = causes[j]
        for i in _blocks(count):
            totals[i] += effects[j, i] * cause
