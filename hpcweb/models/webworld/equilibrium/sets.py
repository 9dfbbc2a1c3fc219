"""Sets of slots, as bits."""

import numpy as np

from hpcweb.compiled import inlined
from hpcweb.models.webworld.equilibrium.workspace import WORD

_SHIFT = WORD.bit_length() - 1


@inlined
def include(members: np.ndarray, slot: int) -> None:
    members[slot >> _SHIFT] |= 1 << (slot & (WORD - 1))


@inlined
def exclude(members: np.ndarray, slot: int) -> None:
    members[slot >> _SHIFT] &= ~(1 << (slot & (WORD - 1)))


@inlined
def words_for(slots: int) -> int:
    return (slots + WORD - 1) >> _SHIFT
