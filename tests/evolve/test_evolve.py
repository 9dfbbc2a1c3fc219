import numpy as np
import pytest
from assembly.driving import spec_of

from hpcweb.experiments.registry import experiment_named
from hpcweb.experiments.series import Window
from hpcweb.experiments.task import FinishedRun, RunSpec
from hpcweb.record import unnest
from hpcweb.steps import finish

EXPERIMENT = experiment_named("evolve")


def spec(replicate=0, parameters=None, **options):
    return RunSpec(
        "evolve",
        7,
        {setting.name: setting.default for setting in EXPERIMENT.parameters} | {"R": 3e3} | (parameters or {}),
        replicate,
        {setting.name: setting.default for setting in EXPERIMENT.options} | {"sample_every": 20} | options,
    )


def run(run_spec, saved=None):
    task = EXPERIMENT.task(run_spec, (), saved)
    finish(task.work())
    return task.save()


def assert_same(first, second):
    assert first.keys() == second.keys()
    for name, array in first.items():
        other = second[name]
        assert (array.dtype, array.shape, array.tobytes()) == (other.dtype, other.shape, other.tobytes()), name


@pytest.mark.parametrize("stop", [1, 40, 53])
def test_extending_a_run_gives_the_longer_run(stop):
    options = {"average_last": 70, "save_at": (0, 30, 53, 90)}
    longer = spec(events=131, **options)
    assert_same(run(longer, run(spec(events=stop, **options))), run(longer))


def test_what_is_saved_at_any_yield_resumes_to_the_same_result():
    run_spec = spec(events=50, save_at=(33,))
    task = EXPERIMENT.task(run_spec, (), None)
    saves = []
    for _ in task.work():
        saves.append(task.save())
    assert {int(saved["series/event"][-1]) for saved in saves} == {0, 20, 33, 40, 50}
    for saved in saves:
        assert_same(run(run_spec, saved), task.save())


def test_sampling_does_not_change_the_history():
    often, seldom = run(spec(events=230, sample_every=1)), run(spec(events=230, sample_every=1000))
    assert_same(unnest("web", often), unnest("web", seldom))
    assert seldom["series/event"].tolist() == [0, 230]
    assert often["averages/extinction_sizes"].tolist() == seldom["averages/extinction_sizes"].tolist()


def test_arrivals_less_extinctions_are_the_change_in_species():
    series = unnest("series", run(spec(events=205)))
    window = Window(series, 105)
    averages = window.web_averages()
    change = (averages["speciation_success"] - averages["extinctions_per_event"]) * 105
    assert window.extinction_sizes().sum() == 105
    assert change == pytest.approx(series["species"][-1] - series["species"][5])


def test_a_short_last_interval_weighs_less():
    record = run(spec(events=45, average_last=25))
    species = record["series/species"]
    assert record["averages/species"] == pytest.approx((20 * species[2] + 5 * species[3]) / 25)


def test_a_saved_web_is_the_final_web_of_a_run_that_ends_there():
    run_spec = spec(events=60, save_at=(37, 1000))
    record = run(run_spec)
    assert list(FinishedRun(run_spec, record).states()) == [37, 60]
    assert_same(unnest("saved/37", record), unnest("web", run(spec(events=37))))


def test_a_shared_world_has_many_histories():
    specs = [
        spec(0, {"world": 1}, events=30),
        spec(1, {"world": 1}, events=30),
        spec(0, {"world": 1, "R": 1e3}, events=1),
    ]
    specs += [spec(0, {"world": 2}, events=1), spec(0, events=1), spec(1, events=1)]
    webs = [FinishedRun(each, run(each)).state for each in specs]
    checksums = [web.world.checksum for web in webs]
    assert len(set(checksums[:3])) == 1
    # Other worlds' scores are uncorrelated: 124,750 pairs give a standard error of 0.003.
    correlations = np.corrcoef([web.world.feature_scores.ravel() for web in webs[2:]])
    np.testing.assert_allclose(correlations, np.eye(4), atol=0.012)
    # Two histories in one world have only the environment in common.
    assert min(web.species_count for web in webs[:2]) > 0
    assert set(map(tuple, webs[0].features)) & set(map(tuple, webs[1].features)) == {tuple(webs[0].world.environment)}


def test_a_world_without_life_has_no_species_and_undefined_ratios():
    record = run(spec(parameters={"b": 100.0}, events=3))
    assert record["averages/species"] == 0
    assert np.isnan(record["averages/links_per_species"])
    assert record["web/populations"].shape == (1,)


@pytest.mark.parametrize(
    ("parameters", "warned"), [({"R": 1e5}, False), ({"R": 1e6}, True), ({"R": 1e6, "min_effort": 1e-7}, False)]
)
def test_warns_where_the_effort_floor_shapes_the_result(parameters, warned):
    warnings = EXPERIMENT.check(spec(parameters=parameters))
    assert ["effort floor" in text and 'set dynamics = "equilibrium"' in text for text in warnings] == [True] * warned


@pytest.mark.parametrize("name", ["evolve", "colonise", "reduce"])
def test_warns_of_a_setting_that_the_dynamics_never_read(name):
    (warning,) = experiment_named(name).check(spec_of(name, dynamics="equilibrium", time_step=0.1))
    assert warning.startswith('time_step means nothing to dynamics = "equilibrium"')


def test_a_run_from_a_source_starts_with_its_web_in_its_world():
    run_spec = spec(parameters={"source_events": 40, "source_R": 3e3, "R": 1e3}, events=5, save_at=(0,))
    (source_spec,) = EXPERIMENT.requires(run_spec)
    source = FinishedRun(source_spec, run(source_spec))
    task = EXPERIMENT.task(run_spec, [source], None)
    finish(task.work())
    record = task.save()
    assert record["world_key"] == source.record["world_key"]
    assert np.array_equal(record["saved/0/features"], source.record["web/features"])
    assert record["web/populations"][0] == 1e4
    assert record["series/restarts"].sum() == 0
