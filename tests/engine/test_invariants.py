"""What holds for every web, at any parameter point."""

import numpy as np
import pytest
from engine.grown import empty_web, engine_with, evolve, grown_web, proposals, same_bits
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from hpcweb.models.webworld.engine import Tally
from hpcweb.models.webworld.engines import engine_for
from hpcweb.models.webworld.fast.engine import FastEngine
from hpcweb.steps import finish

points = st.fixed_dictionaries(
    {
        "seed": st.integers(0, 2**40),
        "R": st.sampled_from([0.5, 3.0, 100.0, 1e4]),
        "b": st.sampled_from([0.0, 0.005, 0.05]),
        "c": st.sampled_from([0.0, 0.5, 1.0]),
        "min_effort": st.sampled_from([1e-15, 1e-6, 1e-3]),
        "parent_choice": st.sampled_from(["uniform", "population"]),
        "K": st.sampled_from([5, 500]),
        "L": st.sampled_from([1, 4]),
    }
)


@given(points)
@pytest.mark.slow
def test_a_web_at_rest_is_well_formed(point):
    state, tally = evolve(empty_web(**point), range(60))
    assert state.populations[0] == point["R"] / 0.1
    assert (state.populations[1:] >= 1).all()
    assert len(np.unique(state.features[1:], axis=0)) == state.species_count
    assert (np.diff(state.features, axis=1) > 0).all()
    assert (state.scores[state.links[:, 0], state.links[:, 1]] > 0).all()
    assert tally.extinction_sizes.sum() == 60
    lost = tally.extinction_sizes @ np.arange(len(tally.extinction_sizes))
    assert tally.established - lost == state.species_count
    if not tally.unsettled:
        slack = 1e-6 + len(state.populations) * point["min_effort"]
        assert state.efforts[1:].sum(axis=1) == pytest.approx(np.ones(state.species_count), abs=slack)


@given(points, st.integers(1, 79))
def test_a_run_restored_at_any_event_goes_on_bit_for_bit(point, cut):
    whole, _ = evolve(empty_web(**point), range(80))
    part, _ = evolve(empty_web(**point), range(cut))
    assert same_bits(evolve(part, range(cut, 80))[0], whole)


@pytest.mark.slow
def test_the_workspace_grows_with_the_web_and_changes_nothing():
    state = empty_web(R=1e5, c=0.3)
    whole, _ = evolve(state, range(3000))
    assert whole.species_count > 48  # past two enlargements
    for start in range(0, 3000, 250):
        state, _ = evolve(state, range(start, start + 250))
    assert same_bits(state, whole)


def test_the_sweep_loop_is_introduce_repeated():
    state = grown_web(R=1e4)
    engine = FastEngine(state)
    finish(super(FastEngine, engine).speciate(1, range(2000, 2300), tally := Tally.zero()))
    lost = tally.extinction_sizes @ np.arange(len(tally.extinction_sizes))
    assert tally.established > 0 and engine.state.species_count == state.species_count + tally.established - lost
    assert same_bits(engine.state, evolve(state, range(2000, 2300))[0])


def test_trials_leave_no_trace():
    state = grown_web(R=1e4)
    engine = engine_for(state)
    first = finish(engine.delete(3))
    for event in proposals(state, 50):
        finish(engine.introduce(*event))
    assert same_bits(finish(engine.delete(3)).state, first.state)


def test_a_long_event_pauses():
    engine = engine_with(grown_web(R=1e4), rest_tolerance=1e-300, accelerate=False, max_steps=500_000)
    assert sum(1 for _ in engine.settle()) >= 2


def test_children_are_new_and_one_feature_from_a_uniformly_drawn_parent():
    state = grown_web(R=1e4)
    known, drawn = {tuple(row) for row in state.features}, list(proposals(state, 5000))
    changes = [
        (set(state.features[parent]) - set(child), set(child) - set(state.features[parent])) for parent, child in drawn
    ]
    assert all(len(lost) == len(gained) == 1 for lost, gained in changes)
    assert not known & {tuple(child) for _, child in drawn}
    assert stats.chisquare(np.bincount([parent for parent, _ in drawn])[1:]).pvalue > 1e-3
    assert len({gained.pop() for _, gained in changes}) >= 495
