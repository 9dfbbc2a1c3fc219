"""The engines' cost per event: against each other, and against the size of the web."""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import resource
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from typing import Any

import numpy as np

from hpcweb.models.webworld.engine import Tally
from hpcweb.models.webworld.engines import engine_for
from hpcweb.models.webworld.parameters import Parameters
from hpcweb.models.webworld.speciation import propose_child
from hpcweb.models.webworld.state import WebState
from hpcweb.models.webworld.world import draw_world
from hpcweb.steps import finish

SIZES = (30, 60, 120, 240, 600)
# Plenty of resources, a low floor and weak competition: a web that passes 600 species.
RICH = Parameters(R=1e7, c=0.3, min_effort=1e-11)
TIMED_EVENTS = 300
_CHUNK = 20


def grow(state: WebState, events: int, species: int = 10**9) -> WebState:
    """Evolve for this many events, or until the web has this many species."""
    engine = engine_for(state)
    for start in range(0, events, _CHUNK):
        if engine.state.species_count >= species:
            break
        finish(engine.speciate(len(state.populations), range(start, start + _CHUNK), Tally.zero()))
    return engine.state


def time_events(state: WebState, count: int, **settings: Any) -> tuple[float, float]:
    """CPU seconds per event, each applied to this same web, and the share whose child grows at first."""
    engine = engine_for(state.under(replace(state.parameters, **settings)))
    children = np.empty((count, state.parameters.L), np.int32)
    arrays = (state.features, state.populations, state.world.feature_scores)
    parents = [propose_child(*arrays, 0.0, False, 0, event, child) for event, child in enumerate(children)]
    began = time.process_time()
    grew = sum(
        finish(engine.introduce(*event)).state is not engine.state for event in zip(parents, children, strict=True)
    )
    return (time.process_time() - began) / count, grew / count


def _cost_and_memory(state: WebState) -> tuple[float, float, float]:
    seconds, share = time_events(state, TIMED_EVENTS)
    return seconds, share, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def compare_engines() -> None:
    parameters = Parameters()
    state = grow(WebState.empty(parameters, draw_world(1, parameters)), 20_000)
    print(f"{TIMED_EVENTS} events on a standard web of {state.species_count} species:\n")
    print("| Engine | ms per event | Against the reference |\n|---|---|---|")
    choices = {"reference": {"engine": "reference"}, "numba, plain steps": {"accelerate": False}, "numba": {}}
    costs = {name: time_events(state, TIMED_EVENTS, **settings)[0] for name, settings in choices.items()}  # type: ignore[arg-type]
    for name, seconds in costs.items():
        print(f"| {name} | {seconds * 1e3:.3g} | {costs['reference'] / seconds:.0f} |")


def compare_sizes() -> None:
    print("\n| Species | Live links | Children that grow | ms per event | ms per growing child | Peak MB |")
    print("|---|---|---|---|---|---|")
    state, rows = WebState.empty(RICH, draw_world(1, RICH)), []
    for size in SIZES:
        state = grow(state, 100_000, size)
        # A process of its own, so that the peak memory is this web's.
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            seconds, share, megabytes = pool.submit(_cost_and_memory, state).result()
        rows.append((state.species_count, len(state.links), seconds / share))
        print(
            f"| {state.species_count} | {len(state.links)} | {share:.0%} | {seconds * 1e3:.3g} "
            f"| {seconds / share * 1e3:.3g} | {megabytes:.0f} |",
            flush=True,
        )
    species, links, costs = np.log(rows).T
    print(
        f"\nCost per growing child goes as species^{np.polyfit(species, costs, 1)[0]:.2f}, "
        f"or live links^{np.polyfit(links, costs, 1)[0]:.2f}."
    )


def main() -> None:
    compare_engines()
    compare_sizes()


if __name__ == "__main__":
    main()
