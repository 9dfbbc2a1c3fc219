"""Why do deletions cause more extinctions here than in Quince, Higgs and McKane (2005)? Changes one thing at a time.

Reads finished webs from a sweep at the standard point, and writes a CSV with a row per treatment and quantity.
`change` is the paired difference from the treatment's control on the same webs. Webs are the unit of sampling.
"""

import argparse
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from common import save_table

from hpcweb.errors import BadInput, HpcwebError
from hpcweb.experiments.task import FinishedRun
from hpcweb.measures.dependence import indirect_dependence, total_dependence
from hpcweb.measures.relations import relationships
from hpcweb.models.webworld.engine import Tally, Trial
from hpcweb.models.webworld.engines import engine_for
from hpcweb.models.webworld.state import LINK_THRESHOLD, WebState
from hpcweb.statistics.means import ratio_terms, standard_error
from hpcweb.steps import finish
from hpcweb.streams import stream_key
from hpcweb.sweep.stored import open_sweep

PUBLISHED = {
    "all": 0.021,
    "predators": 0.360,
    "prey": 0.068,
    "competitors": 0.004,
    "indirect predators": 0.244,
    "harmful deletions": 0.435,
    "species": 63.8,
    "links per species": 1.69,
}
TRACE = 1e-3  # the extinction threshold while a population may undershoot
Counts = dict[str, tuple[int, int]]  # by quantity: a web's numerator and denominator


def changed(state: WebState, **settings: Any) -> WebState:
    return state.under(replace(state.parameters, **settings))


def settled(state: WebState) -> WebState:
    return finish(engine_for(state).settle(tight=True)).state


def delete_each(state: WebState) -> Iterator[Trial]:
    engine = engine_for(state)
    return (finish(engine.delete(species)) for species in range(1, state.species_count + 1))


def delete_without_undershoot(state: WebState) -> Iterator[Trial]:
    """Let populations dip far below the threshold. Those still below it at rest then go, the rarest first."""
    for trial in delete_each(changed(state, min_population=TRACE)):
        while trial.state.populations.min() < state.parameters.min_population:
            trial = followed(trial, finish(engine_for(trial.state).delete(int(trial.state.populations.argmin()))))
        yield trial


def followed(first: Trial, second: Trial) -> Trial:
    populations = first.populations.copy()
    populations[first.survivors] = second.populations
    return Trial(populations, second.settled, second.state)


@dataclass(frozen=True)
class Treatment:
    name: str
    deleting: dict[str, object] = field(default_factory=dict)  # settings changed for the deletions alone
    settling: dict[str, object] | None = field(default_factory=dict)  # ...from the settling on; None: no settling
    growing: dict[str, object] | None = None  # ...for further evolution alone; None: no further evolution
    deletions: Callable[[WebState], Iterator[Trial]] = delete_each

    def apply(self, final: WebState, history: int, events: int) -> Counts:
        state = final
        if self.growing is not None:
            engine = engine_for(changed(final, **self.growing))
            finish(engine.speciate(history, range(events), Tally.zero()))
            state = engine.state.under(final.parameters)
        if self.settling is not None:
            state = settled(changed(state, **self.settling))
        return count(state, list(self.deletions(changed(state, **self.deleting))))


def count(state: WebState, trials: list[Trial]) -> Counts:
    web = state.food_web()
    extinct = ~np.array([trial.survivors[1:] for trial in trials]) & ~np.eye(len(web), dtype=bool)
    related = relationships(web, indirect_dependence(web, total_dependence(web)), LINK_THRESHOLD)
    return {name: ((pairs & extinct).sum(), pairs.sum()) for name, pairs in related.items()} | {
        "harmful deletions": (extinct.any(axis=1).sum(), len(web)),
        "species": (len(web), 1),
        "links per species": (web.links.sum(), len(web)),
        "casualties rarer than 2": (extinct[:, state.populations[1:] < 2].sum(), extinct.sum()),
        "unsettled deletions": (sum(not trial.settled for trial in trials), len(web)),
    }


def when_deleting(**settings: object) -> Treatment:
    return Treatment(f"deleting with {in_words(settings)}", deleting=settings)


def throughout(**settings: object) -> Treatment:
    """As a job with these settings would give it."""
    return Treatment(f"evolving on and deleting with {in_words(settings)}", settling=settings, growing=settings)


def in_words(settings: dict[str, object]) -> str:
    return " and ".join(f"{name} = {value}".lower() for name, value in settings.items()) or "the defaults"


# The first of each list is the control for the rest.
DELETING = [
    when_deleting(),
    Treatment("no tight settling first", settling=None),
    Treatment("no undershoot", deletions=delete_without_undershoot),
    when_deleting(accelerate=False),
    when_deleting(effort_tolerance=0.01),
    when_deleting(effort_tolerance=1.0),
    when_deleting(time_step=0.05, max_steps=80_000),
    when_deleting(time_step=0.5, max_steps=8_000),
    *(when_deleting(rest_tolerance=tolerance) for tolerance in (0.001, 0.1, 1.0, 10.0)),
    *(Treatment(f"settling and deleting with min_effort = {f}", settling={"min_effort": f}) for f in (1e-8, 1e-5)),
]
GROWING = [
    throughout(),
    throughout(min_effort=1e-7),
    throughout(min_effort=1e-8),
    throughout(effort_tolerance=1.0),
    throughout(rest_tolerance=1.0),
    Treatment("the same, with no tight settling", {"rest_tolerance": 1.0}, None, {"rest_tolerance": 1.0}),
]


def compare(treatments: list[Treatment], webs: list[WebState], events: int) -> Iterator[dict[str, object]]:
    controls: dict[str, tuple[float, np.ndarray]] = {}
    for treatment in treatments if webs else ():
        began = time.process_time()
        counts = [treatment.apply(web, stream_key("further evolution", at), events) for at, web in enumerate(webs)]
        print(f"{treatment.name}: {time.process_time() - began:.0f} s", flush=True)
        for quantity in counts[0]:
            value, terms = ratio_terms(*zip(*(web[quantity] for web in counts), strict=True))
            control, control_terms = controls.setdefault(quantity, (value, terms))
            yield {
                "treatment": treatment.name,
                "quantity": quantity,
                "published": PUBLISHED.get(quantity),
                "value": value,
                "se": standard_error(terms),
                "change": value - control,
                "change_se": standard_error(terms - control_terms),
                "webs": len(webs),
            }


def finished_webs(folder: Path, most: int) -> list[WebState]:
    with open_sweep(folder, verify=False) as sweep:
        records = ((run.spec, sweep.result(run.spec)) for run in sweep.runs if run.point == 0)
        states = (FinishedRun(spec, record).state for spec, record in records if record is not None)
        webs = list(islice((state for state in states if state is not None and state.species_count), most))
    if len(webs) < 2:
        raise BadInput(f"{folder} holds fewer than two finished webs: run jobs/ensemble.toml into it")
    return webs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sweep", type=Path, help="the folder of jobs/ensemble.toml's sweep")
    parser.add_argument("--deleted", type=int, default=40, metavar="N", help="webs for changes to the deletions")
    parser.add_argument("--grown", type=int, default=30, metavar="N", help="webs for changes to their evolution")
    parser.add_argument("--events", type=int, default=6_000, metavar="N", help="events of further evolution")
    parser.add_argument("--out", type=Path, metavar="DIR", default=Path(__file__).parent / "results")
    arguments = parser.parse_args()
    try:
        webs = finished_webs(arguments.sweep, max(arguments.deleted, arguments.grown, 2))
    except HpcwebError as error:
        parser.exit(error.exit_code, f"{parser.prog}: {error}\n")
    rows = [
        *compare(DELETING, webs[: arguments.deleted], 0),
        *compare(GROWING, webs[: arguments.grown], arguments.events),
    ]
    save_table(pd.DataFrame(rows), arguments.out, "deletion_gap")


if __name__ == "__main__":
    main()
