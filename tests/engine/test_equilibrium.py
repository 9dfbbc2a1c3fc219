"""Equilibrium dynamics against the model's original equations, closed forms, their twin and the stepping engine."""

from dataclasses import replace

import numpy as np
import pytest
from engine.grown import empty_web, engine_with, evolve, grown_web, proposals, same_bits
from hypothesis import example, given
from hypothesis import strategies as st
from oracle.recorded import EQUILIBRIUM_CASES, case_file

import hpcweb
from hpcweb.errors import SizeLimit
from hpcweb.model import Tally
from hpcweb.models.webworld.engine import Engine
from hpcweb.models.webworld.engines import engine_for
from hpcweb.models.webworld.equilibrium import limits
from hpcweb.models.webworld.jacobian import fixed_effort_jacobian, jacobian
from hpcweb.models.webworld.parameters import Parameters
from hpcweb.models.webworld.state import WebState
from hpcweb.models.webworld.world import World
from hpcweb.steps import finish

EQUILIBRIUM = {"dynamics": "equilibrium"}
ODD = {"efficiency": 0.3, "death_rate": 2.5, "min_population": 4.0, "child_population": 20.0, "K": 700, "L": 6}
POINTS = st.fixed_dictionaries(
    {
        "R": st.sampled_from([300.0, 3e3, 3e4]),
        "b": st.just(0.0) | st.floats(0, 0.03),
        "c": st.sampled_from([0.0, 1.0]) | st.floats(0, 1),
        "score_distribution": st.sampled_from(["normal", "uniform", "laplace", "two-point"]),
        "parent_choice": st.sampled_from(["uniform", "population"]),
    }
)


def residuals(state):
    """From equations 1, 2 and 6 of Quince et al. (2005) alone, as shares of each species' gain.

    Returns the largest growth, the most that any prey pays per effort above the diet, and that a used one pays below.
    """
    model, populations, efforts = state.parameters, state.populations, state.efforts
    crowding = model.b * populations + state.competition @ (state.scores * efforts * populations[:, None])
    with np.errstate(divide="ignore", invalid="ignore"):
        per_effort = np.where(state.scores > 0, state.scores * populations / crowding, 0)
    response = np.where(efforts > 0, per_effort * efforts, 0)
    gain = response.sum(axis=1)[1:]
    deaths = (model.death_rate + populations @ response / populations)[1:]
    advantage = per_effort[1:] / gain[:, None] - 1
    return np.abs(deaths / (model.efficiency * gain) - 1).max(), advantage.max(), -advantage[efforts[1:] > 0].min()


def assert_at_equilibrium(state, tolerance):
    assert max(residuals(state)) < tolerance
    assert state.efforts[1:].sum(axis=1) == pytest.approx(1)
    assert state.populations[1:].min() >= state.parameters.min_population


@given(point=POINTS, seed=st.integers(1, 10**6))
@example(point={"R": 300.0, "b": 0.0, "c": 0.0}, seed=1)
@example(point={"R": 3e4, "b": 0.0, "c": 1.0}, seed=1)
@example(point={"R": 3e4, "c": 1.0, "score_distribution": "two-point"}, seed=1)
@example(point={"R": 3e3, "b": 0.0, "c": 0.0, "score_distribution": "two-point"}, seed=1)
@example(point={"R": 3e4, **ODD}, seed=1)
@example(point={"R": 3e4, "K": 12, "L": 3}, seed=1)
def test_evolved_and_disturbed_webs_solve_the_original_equations(point, seed):
    state, tally = evolve(empty_web(seed, **point, **EQUILIBRIUM, equilibrium_tolerance=1e-8), range(300), seed)
    assert tally.unsettled == 0
    assert_at_equilibrium(state, 1e-5)
    after = finish(engine_for(state).delete(1 + seed % state.species_count))
    assert after.settled
    if after.state.species_count:
        assert_at_equilibrium(after.state, 1e-5)


@pytest.mark.parametrize("point", [{}, {"R": 1e7}, {"R": 3e3, "c": 0.1}])
def test_errors_do_not_add_up_over_a_long_run(point):
    state, tally = evolve(empty_web(2, **point, **EQUILIBRIUM), range(8000))
    assert tally.unsettled == 0
    assert_at_equilibrium(state, 3 * Parameters.equilibrium_tolerance)


@pytest.mark.parametrize("engine", ["numba", "reference"])
def test_a_chain_of_two_has_its_closed_form(engine):
    """With one predator on each prey, z = S u - b, and a prey's death rate rises by 1 - b / (S u)."""
    model = Parameters(K=3, L=1, R=1e4, b=0.01, efficiency=0.2, death_rate=1.5, engine=engine, **EQUILIBRIUM)
    scores = np.array([[0, -2.0, 0], [2, 0, -0.5], [0, 0.5, 0]])
    web = engine_for(WebState.empty(model, World(scores, np.array([0], np.int32))))
    web.load(finish(web.introduce(None, np.array([1]))).state)
    assert web.state.populations[1] == pytest.approx(5e4 * (0.2 / 1.5 - 0.01 / 2), rel=1e-6)
    top_cost = 0.2 / 1.5
    plant_cost = 0.2 / (1.5 + 1 - 0.01 / (0.5 * top_cost))
    plants = 5e4 * (plant_cost - 0.01 / 2)
    expected = [5e4, plants, plants * (top_cost - 0.01 / 0.5)]
    assert finish(web.introduce(None, np.array([2]))).populations == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("point", [{"R": 1e4}, {"R": 3e4, **ODD}, {"R": 100.0, "b": 0.0, "c": 0.0}, {"c": 1.0}])
def test_the_twin_decides_events_alike(point):
    state = grown_web(3, 200, **point, **EQUILIBRIUM)
    fast, twin = engine_with(state, equilibrium_tolerance=1e-9), engine_with(state, engine="reference")
    trials = [(finish(fast.introduce(*event)), finish(twin.introduce(*event))) for event in proposals(state, 12)]
    assert any(theirs.survivors[-1] for _, theirs in trials)
    trials += [(finish(fast.delete(species)), finish(twin.delete(species))) for species in (1, state.species_count)]
    for ours, theirs in trials:
        assert ours.populations == pytest.approx(theirs.populations, rel=2e-3)


@pytest.mark.parametrize("case", EQUILIBRIUM_CASES)
def test_outcomes_match_the_oracle(tmp_path, case):
    path = case_file(case, tmp_path)
    recorded, community = dict(np.load(path)), hpcweb.Community.load(path, **EQUILIBRIUM)
    events, expected = zip(recorded["parents"], recorded["children"], strict=True), recorded["survivors"]
    same = (np.array([community.introduce(*event).survivors for event in events]) == expected).all(axis=1)
    assert same.mean() >= 0.995
    assert same[expected[:, -1]].mean() >= 0.98
    after = list(enumerate(recorded["deletion_survivors"]))[1:]
    assert np.mean([np.array_equal(community.delete(species).survivors, alive) for species, alive in after]) >= 0.98


def test_time_steps_with_a_low_floor_keep_the_equilibrium():
    state = finish(engine_for(grown_web(4, R=1e4, **EQUILIBRIUM)).settle(tight=True)).state
    stepped = finish(engine_with(state, dynamics="stepping", min_effort=1e-12).settle(tight=True))
    assert stepped.settled
    assert stepped.populations == pytest.approx(state.populations, rel=1e-3)


@pytest.mark.parametrize("point", [{"R": 1e4}, {"R": 3e4, **ODD}, {"R": 100.0, "b": 0.0, "c": 0.0}])
@pytest.mark.parametrize("matrix", [jacobian, fixed_effort_jacobian])
def test_jacobians_are_those_of_time_steps_with_a_vanishing_floor(point, matrix):
    state = finish(engine_for(grown_web(4, 500, **point, **EQUILIBRIUM)).settle(tight=True)).state
    expected = matrix(state.under(replace(state.parameters, dynamics="stepping", min_effort=1e-15)))
    scale = state.populations[1:] / state.populations[1:, None]
    assert matrix(state) * scale == pytest.approx(expected * scale, rel=1e-4, abs=1e-5)


@pytest.mark.parametrize("point", [{}, {"R": 1e3, "b": 0.0, "c": 0.0}, {"max_sweeps": 3}, {"R": 3e4, **ODD}])
def test_a_run_rebuilt_from_its_record_anywhere_goes_on_bit_for_bit(point):
    whole, whole_tally = evolve(empty_web(5, **point, **EQUILIBRIUM), range(1200))
    state, established = empty_web(5, **point, **EQUILIBRIUM), 0
    for first in range(0, 1200, 25):
        state, tally = evolve(state, range(first, first + 25))
        state = WebState.from_record(state.parameters, state.world, state.to_record())
        established += tally.established
    assert same_bits(state, whole)
    assert established == whole_tally.established


def test_the_kernel_s_event_loop_equals_one_event_at_a_time():
    start = empty_web(6, R=1e4, parent_choice="population", **EQUILIBRIUM)
    (whole, tally), singly, counted = evolve(start, range(1500)), engine_for(start), Tally.zero()
    finish(Engine.speciate(singly, 1, range(1500), counted))
    assert same_bits(singly.state, whole)
    assert (counted.established, counted.restarts) == (tally.established, tally.restarts)
    assert counted.extinction_sizes.tolist() == tally.extinction_sizes.tolist()


def test_a_long_cascade_pauses_and_may_be_abandoned():
    state = grown_web(1, 3000, R=1e9, **EQUILIBRIUM)
    engine, commonest = engine_with(state, equilibrium_tolerance=1e-10), 1 + state.populations[1:].argmax()
    whole = finish(engine.delete(commonest))
    assert_at_equilibrium(whole.state, 1e-5)
    assert next(engine.delete(commonest), "it never paused") is None
    assert same_bits(finish(engine.delete(commonest)).state, whole.state)


def test_trials_leave_the_engine_as_it_was():
    state = grown_web(7, **EQUILIBRIUM)
    used = engine_for(state)
    for species, event in enumerate(proposals(state, 30), 1):
        finish(used.delete(species))
        assert same_bits(finish(used.introduce(*event)).state, finish(engine_for(state).introduce(*event)).state)


@pytest.mark.parametrize("engine", ["numba", "reference"])
def test_a_solve_that_runs_out_of_sweeps_is_counted(engine):
    state = grown_web(3, 200, R=1e4, **EQUILIBRIUM)
    assert finish(engine_with(state, engine=engine).settle()).settled
    starved, tally = engine_with(state, engine=engine, max_sweeps=1), Tally.zero()
    assert not finish(starved.settle()).settled
    finish(starved.speciate(1, range(5), tally))
    assert 0 < tally.unsettled <= 5


def test_a_web_stops_whole_at_the_largest_size(monkeypatch):
    monkeypatch.setattr(limits, "MAX_SPECIES", 20)
    engine = engine_for(empty_web(**EQUILIBRIUM))
    with pytest.raises(SizeLimit, match=r"at most 20 species.*lower R"):
        finish(engine.speciate(1, range(2000), Tally.zero()))
    assert engine.state.species_count == 20
    assert_at_equilibrium(engine.state, 1e-3)


def test_settings_that_mean_nothing_are_named(tmp_path):
    hpcweb.Community(grown_web(R=1e4)).save(tmp_path / "web.npz")
    with pytest.warns(UserWarning, match='time_step means nothing to dynamics = "equilibrium"'):
        hpcweb.Community.load(tmp_path / "web.npz", time_step=0.1, **EQUILIBRIUM)
    with pytest.warns(UserWarning, match='max_sweeps means nothing to dynamics = "stepping"'):
        hpcweb.Community.load(tmp_path / "web.npz", max_sweeps=10)
    with pytest.raises(hpcweb.BadInput, match='cannot solve functional_response = "holling"'):
        hpcweb.Community.load(tmp_path / "web.npz", functional_response="holling", **EQUILIBRIUM)
