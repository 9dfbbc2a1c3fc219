"""Keys for random streams, and a generator whose output NumPy promises never to change."""

import hashlib
import json
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np


def stream_key(*parts: object) -> int:
    """A 63-bit key that depends on nothing but the JSON form of its parts."""
    digest = hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).digest()
    return int.from_bytes(digest[:8], "little") >> 1


def frozen_generator(key: int) -> np.random.RandomState:
    """`RandomState` is frozen across NumPy versions (NEP 19); `Generator` is not."""
    return np.random.RandomState([key & 0xFFFFFFFF, key >> 32])


def event_generators(key: int, events: Iterable[int]) -> Iterator[np.random.RandomState]:
    """Each event's own stream in turn, so that a run can resume at any event. One generator is set anew each time."""
    random = np.random.RandomState(np.random.Philox(key=key))
    start: Any = random.get_state(legacy=False)
    for event in events:
        start["state"]["counter"][-1] = event
        random.set_state(start)
        yield random
