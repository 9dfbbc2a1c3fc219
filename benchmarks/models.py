"""Each model's cost per event beside that of its readable twin, on the same events of a grown web."""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import argparse
import time
from typing import Any

import numpy as np

from hpcweb import evolve
from hpcweb.model import Model, State, Tally
from hpcweb.models import BUILT_IN, model_named
from hpcweb.settings import with_defaults
from hpcweb.steps import finish

# The events that grow the web before it is timed, and any settings besides the defaults.
GROWN: dict[str, tuple[int, dict[str, Any]]] = {
    "webworld": (20_000, {}),
    "jain-krishna": (20_000, {}),
    "tokita-yasutomi": (5_000, {}),
    "bastolla-lassig": (20_000, {}),
    "yoshida": (10_000, {}),
    "allhoff": (20_000, {}),
}
_KEY = 1
_CHUNK = 200  # the most events that a sweep asks for in one call
_TWIN_SECONDS, _FAST_SECONDS = 5.0, 1.0


def model_with(name: str, settings: dict[str, Any]) -> Model:
    kind = model_named(name)
    return kind({**with_defaults(kind.settings, settings), "model": name}, _KEY)


def evolved(model: Model, state: State, events: range) -> State:
    for first in events[::_CHUNK]:
        state = finish(model.evolve(state, _KEY, range(first, min(first + _CHUNK, events.stop)), Tally.zero()))
    return state


def seconds_per_event(model: Model, state: State, events: range, least_seconds: float = 0.0) -> float:
    """CPU time. The same events are repeated until they have taken long enough."""
    began, rounds = time.process_time(), 0
    while not rounds or time.process_time() - began < least_seconds:
        evolved(model, state, events)
        rounds += 1
    return (time.process_time() - began) / rounds / len(events)


def row(name: str) -> str:
    grown, settings = GROWN[name]
    fast, twin = model_with(name, settings), model_with(name, {**settings, "engine": "reference"})
    start = fast.start(np.random.RandomState(_KEY))
    state = evolved(fast, finish(start) if hasattr(start, "send") else start, range(grown))
    same_state = twin.adopt(fast, state)
    evolved(twin, same_state, range(grown, grown + 1))  # its imports are not timed
    trial = seconds_per_event(twin, same_state, range(grown, grown + 50))
    events = range(grown, grown + int(np.clip(_TWIN_SECONDS / trial, 50, 5000)))
    slow, quick = seconds_per_event(twin, same_state, events), seconds_per_event(fast, state, events, _FAST_SECONDS)
    cells = (name, fast.web(state).species, f"{len(events):,}", f"{quick * 1e3:.3g}", f"{slow * 1e3:.3g}")
    return f"| {' | '.join(map(str, cells))} | {slow / quick:.0f} |"


def cost_of_lineages(dynamics: str) -> float:
    """As a ratio of CPU times, for the same run of the standard web."""
    seconds = []
    for events, lineages in ((100, True), (20_000, False), (20_000, True)):  # the first only loads the kernels
        began = time.process_time()
        evolve(events, dynamics=dynamics, lineages=lineages, progress=False)
        seconds.append(time.process_time() - began)
    return seconds[2] / seconds[1]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", metavar="MODEL", help=f"of {', '.join(GROWN)}; default: all")
    names = parser.parse_args().models or [name for name in GROWN if name in BUILT_IN]
    if unknown := [name for name in names if name not in GROWN]:
        parser.error(f"there is no benchmark of {', '.join(unknown)}: choose among {', '.join(GROWN)}")
    print(
        "| Model | Species | Events timed | ms per event | Twin, ms per event | Times the twin |\n" + "|---" * 6 + "|"
    )
    for name in names:
        print(row(name), flush=True)
    for dynamics in ("stepping", "equilibrium") if "webworld" in names else ():
        print(f"Lineages make a run with {dynamics} dynamics {cost_of_lineages(dynamics):.1f} times as long.")


if __name__ == "__main__":
    main()
