"""Draw one web from a static model, and optionally run Lotka-Volterra dynamics on its overlap kernel."""

from collections.abc import Mapping, Sequence
from itertools import islice

import numpy as np

from hpcweb.errors import BadInput
from hpcweb.experiments.identity import run_stream
from hpcweb.experiments.task import Experiment, FinishedRun, RunSpec, Task
from hpcweb.foodweb import FoodWeb
from hpcweb.measures.projection import competition_kernel, trophic_web
from hpcweb.models.static.generate import RECIPE_SETTINGS, Recipe, attempts, draw_web, too_rare
from hpcweb.models.static.outcomes import MAX_RENEWABILITY, UNDECIDED
from hpcweb.record import Record, nest
from hpcweb.settings import Setting
from hpcweb.steps import Steps, finish
from hpcweb.streams import frozen_generator, stream_key

DYNAMICS = "lotka_volterra"
DYNAMICS_SETTINGS = (
    Setting(DYNAMICS, False, "run Lotka-Volterra dynamics on each web's overlap kernel", seeds=False),
    Setting(
        "max_renewability", MAX_RENEWABILITY, "with lotka_volterra, webs are redrawn until 0 < y < this; 0 accepts any",
        low=0, seeds=False,
    ),
    Setting(
        "start_populations", "random", "with lotka_volterra: random up to the carrying capacity, or all at it",
        choices=("random", "equal"), seeds=False,
    ),
)  # fmt: skip

# Planning must find this many webs; a run may then search far longer, so that none fails in the midst of a sweep.
PILOT_WEBS = 3
RUN_PATIENCE = 30
PILOT_RENEWABILITY_DRAWS = 300


class SampleTask(Task):
    """Short enough to be begun again after a stop, so only its result is ever saved."""

    def __init__(self, spec: RunSpec, saved: Record | None) -> None:
        self.spec = spec
        self.record: Record = saved or {"species": np.array(0)}

    def work(self) -> Steps[None]:
        if "packed_links" in self.record:
            return
        random = frozen_generator(run_stream(self.spec, "web"))
        recipe = Recipe.pick(self.spec.parameters)
        dynamics: Record = {}
        if self.spec.parameters[DYNAMICS]:
            most = self.spec.parameters["max_renewability"]
            web, dynamics = yield from _draw_renewable(recipe, most, random, RUN_PATIENCE * PILOT_RENEWABILITY_DRAWS)
            dynamics |= yield from self._integrate(web)
        else:
            web = yield from draw_web(recipe, random, RUN_PATIENCE * recipe.patience)
        self.record = {
            "species": np.array(len(web)),
            "packed_links": np.packbits(web.links),
            **nest(DYNAMICS, dynamics),
        }

    def save(self) -> Record:
        return self.record

    @property
    def progress(self) -> float:
        return float("packed_links" in self.record)

    def _integrate(self, web: FoodWeb) -> Steps[Record]:
        from hpcweb.models.static.lotka_volterra import integrate
        from hpcweb.models.static.overlap_dynamics import random_start

        links = trophic_web(web).links
        start = np.ones(len(links))
        if self.spec.parameters["start_populations"] == "random":
            start = random_start(len(links), frozen_generator(run_stream(self.spec, "populations")))
        end = yield from integrate(competition_kernel(links), start)
        return {
            "outcome": np.array(end.outcome),
            "time": np.array(end.time),
            "survivors": np.array(end.survivors),
            "mean_population": np.array(end.populations.mean()),
        }


def _draw_renewable(
    recipe: Recipe, most: float, random: np.random.RandomState, patience: int
) -> Steps[tuple[FoodWeb, Record]]:
    """The first web of the stream whose basal species need a resource supply between 0 and `most`."""
    from hpcweb.models.static.lotka_volterra import renewability
    from hpcweb.models.static.overlap_dynamics import is_renewable

    for rejected in range(patience):
        web = yield from draw_web(recipe, random, RUN_PATIENCE * recipe.patience)
        trophic = trophic_web(web)
        needed = renewability(competition_kernel(trophic.links), trophic.basal)
        if most == 0 or is_renewable(needed, most):
            return web, {"renewability": np.array(needed or 0.0), "rejected": np.array(rejected)}
        yield
    raise BadInput(
        f"none of {patience:,} {recipe.model} webs with S = {recipe.S} and connectance = {recipe.connectance:g} had a "
        f"renewability between 0 and max_renewability = {most:g} (a web without basal species has 0): "
        "raise max_renewability, or set it to 0 to accept every web"
    )


class Sample(Experiment):
    name = "sample"
    parameters = (*RECIPE_SETTINGS, *DYNAMICS_SETTINGS)

    def task(self, spec: RunSpec, inputs: Sequence[FinishedRun], saved: Record | None) -> Task:
        return SampleTask(spec, saved)

    def cost(self, spec: RunSpec) -> float:
        pairs = spec.parameters["S"] ** 2
        return 2e-3 + pairs * (3e-6 if spec.parameters[DYNAMICS] else 1e-6)

    def stored_bytes(self, spec: RunSpec) -> float:
        return 200 + spec.parameters["S"] ** 2 / 8

    def check(self, spec: RunSpec) -> list[str]:
        """Draws a few webs, from a stream of its own so that the job's seed does not decide what is reachable."""
        recipe = Recipe.pick(spec.parameters)
        random = frozen_generator(stream_key("pilot"))
        webs = (links for links in islice(attempts(recipe, random), recipe.patience) if links is not None)
        found = len(list(islice(webs, PILOT_WEBS)))
        if found < PILOT_WEBS:
            how_many = f"only {found}" if found else "none"
            raise recipe.unreachable(too_rare(recipe, f"{how_many} of {recipe.patience:,} draws"))
        if spec.parameters[DYNAMICS]:
            for _ in range(PILOT_WEBS):
                finish(_draw_renewable(recipe, spec.parameters["max_renewability"], random, PILOT_RENEWABILITY_DRAWS))
            return []
        idle = [setting.name for setting in DYNAMICS_SETTINGS if spec.parameters[setting.name] != setting.default]
        return [f"{name} has no effect without {DYNAMICS} = true" for name in idle]

    def warm_up(self, spec: RunSpec) -> None:
        if spec.parameters[DYNAMICS]:
            from hpcweb.models.static.lotka_volterra import integrate

            finish(integrate(np.eye(2), np.ones(2)))

    def notes(self, run: FinishedRun) -> Mapping[str, int]:
        outcome = run.record.get(f"{DYNAMICS}/outcome")
        return {} if outcome is None else {"undecided Lotka-Volterra runs": int(outcome == UNDECIDED)}

    def food_web(self, run: FinishedRun) -> FoodWeb | None:
        if "packed_links" not in run.record:
            return None
        species = int(run.record["species"])
        return FoodWeb.from_links(np.unpackbits(run.record["packed_links"], count=species**2).reshape(species, species))


EXPERIMENT = Sample()
