"""The numba engine against the reference engine on webs grown here, and both against the independent oracle."""

from pathlib import Path

import numpy as np
import pytest
from engine.grown import empty_web, engine_with, evolve, grown_web, proposals
from oracle import stepping
from oracle.recorded import CASES, case_file, load_case

import hpcweb
from hpcweb.models.webworld.parameters import Parameters
from hpcweb.models.webworld.state import WebState
from hpcweb.models.webworld.world import draw_world
from hpcweb.steps import finish

POINTS = {
    "standard": {"R": 1e4},
    "no-saturation": {"R": 3e4, "b": 0},
    "low-competition": {"R": 3e3, "b": 0.03, "c": 0.3},
    "no-competition": {"R": 1e3, "c": 0, "events": 250},
    "high-floor": {"R": 1e4, "min_effort": 1e-4},
    "other-rules": {"R": 1e4, "child_efforts": "even", "child_population": 3, "K": 60, "L": 5, "death_rate": 0.7},
}


def compare(trials):
    """Shares of pairs with the same survivors, and the typical worst relative difference in their populations."""
    same = [(one, other) for one, other in trials if np.array_equal(one.survivors, other.survivors)]
    worst = [np.abs(one.populations[one.survivors] / other.populations[one.survivors] - 1).max() for one, other in same]
    return len(same) / len(trials), np.median(worst)


@pytest.mark.parametrize("point", POINTS)
def test_plain_numba_steps_follow_the_reference(point):
    state = grown_web(**POINTS[point])
    assert state.species_count >= 8
    # Cut short, so that the paths are compared as well as their ends.
    engines = [
        engine_with(state, max_steps=150, **choice) for choice in ({"engine": "reference"}, {"accelerate": False})
    ]
    trials = [[finish(engine.introduce(*event)) for engine in engines] for event in proposals(state, 50)]
    assert [one.state is engines[0].state for one, _ in trials] == [two.state is engines[1].state for _, two in trials]
    trials = [pair for pair in trials if pair[0].state is not engines[0].state]
    trials += [[finish(engine.delete(species)) for engine in engines] for species in range(1, 6)]
    same, difference = compare(trials)
    assert same >= 0.9
    assert difference < 0.01


@pytest.mark.parametrize("point", POINTS)
def test_leaps_and_rehearsals_change_few_outcomes(point):
    state = grown_web(**POINTS[point])
    engines = [engine_with(state, accelerate=choice) for choice in (False, True)]
    trials = [[finish(engine.introduce(*event)) for engine in engines] for event in proposals(state, 400)]
    invasions = [pair for pair in trials if pair[0].state is not engines[0].state]
    assert len(invasions) >= 30
    same, difference = compare(invasions)
    assert same >= 0.95
    assert difference < 0.01
    assert all(leaping.settled for plain, leaping in invasions if plain.settled)


def test_immigrants_fare_alike_in_both_engines():
    source = grown_web(R=1e4)
    engines = [engine_with(empty_web(R=3e3), engine=name) for name in ("reference", "numba")]
    for features in source.features[1:16]:
        trials = [finish(engine.introduce(None, features)) for engine in engines]
        assert trials[0].survivors.tolist() == trials[1].survivors.tolist()
        for engine, trial in zip(engines, trials, strict=True):
            engine.load(trial.state)
    assert engines[0].state.species_count >= 3


def test_both_engines_grow_the_same_young_web():
    (one, tally), (other, twin) = (
        evolve(empty_web(R=1e3, **choice), range(60)) for choice in ({"engine": "reference"}, {"accelerate": False})
    )
    assert np.array_equal(one.features, other.features)
    assert one.populations == pytest.approx(other.populations, rel=1e-2)
    assert tally.established == twin.established > 10
    assert tally.extinction_sizes.tolist() == twin.extinction_sizes.tolist()


@pytest.mark.parametrize("point", POINTS)
def test_a_tightly_settled_web_is_at_rest_by_the_reference_equations(point):
    trial = finish(engine_with(grown_web(**POINTS[point])).settle(tight=True))
    step = finish(engine_with(trial.state, engine="reference", max_steps=1).settle())
    assert trial.settled
    assert step.populations == pytest.approx(trial.state.populations, rel=1e-6)


@pytest.mark.parametrize("case", CASES)
def test_outcomes_match_the_oracle(tmp_path, case):
    path = case_file(case, tmp_path)
    recorded, community = dict(np.load(path)), hpcweb.Community.load(path)
    events, expected = zip(recorded["parents"], recorded["children"], strict=True), recorded["survivors"]
    same = (np.array([community.introduce(*event).survivors for event in events]) == expected).all(axis=1)
    assert same.mean() >= 0.99
    assert same[expected[:, -1] | ~expected[:, :-1].all(axis=1)].mean() >= 0.95
    after = list(enumerate(recorded["deletion_survivors"]))[1:]
    assert np.mean([np.array_equal(community.delete(species).survivors, alive) for species, alive in after]) >= 0.95


@pytest.mark.parametrize("case", CASES)
def test_the_recorded_outcomes_are_the_oracles(case):
    recorded = load_case(case)
    for event in (0, recorded["survivors"][:, -1].argmax()):
        survivors = stepping.speciate(recorded, recorded["parents"][event], recorded["children"][event])
        assert survivors.tolist() == recorded["survivors"][event].tolist()


def test_the_reference_engine_matches_the_oracle_exactly(tmp_path):
    path = case_file("small", tmp_path)
    recorded, community = dict(np.load(path)), hpcweb.Community.load(path, engine="reference")
    found = [community.introduce(recorded["parents"][event], recorded["children"][event]) for event in range(60)]
    assert np.array_equal([outcome.survivors for outcome in found], recorded["survivors"][:60])
    assert any(outcome.survivors[-1] for outcome in found)


def test_a_web_with_every_link_live_follows_the_reference():
    # So many links that their competition does not fit the room kept for it.
    state, generator = empty_web(R=1e6, max_steps=3, accelerate=False), np.random.default_rng(1)
    features = np.vstack([state.features, [generator.permutation(500)[:10] for _ in range(95)]])
    populations = np.append(state.populations, generator.uniform(1e3, 1e4, 95))
    state = WebState.from_efforts(state.parameters, state.world, features, populations, np.ones((96, 96)))
    state = WebState.from_efforts(state.parameters, state.world, features, populations, state.efforts / 48)
    fast, reference = (finish(engine_with(state, engine=name).settle()) for name in ("numba", "reference"))
    assert fast.populations == pytest.approx(reference.populations, rel=0.02)


def test_leaps_do_not_keep_a_weakly_damped_oscillation_alive():
    # A young web grown at R = 1e6, which rings with a period of about 100 steps after every event.
    record, parameters = np.load(Path(__file__).parent / "data" / "oscillating.npz"), Parameters(R=1e6)
    state = WebState.from_record(parameters, draw_world(int(record["world_key"]), parameters), record)
    plain, leaping = (finish(engine_with(state, accelerate=choice).delete(20)) for choice in (False, True))
    assert plain.settled
    assert leaping.settled
    assert leaping.populations == pytest.approx(plain.populations, rel=0.05)
