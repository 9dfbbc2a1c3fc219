"""Yoshida against closed forms and its twin."""

import numpy as np
import pytest
from other_models.engines import assert_twins_agree, both_engines, evolved, founders, model_with

import hpcweb
from hpcweb.models.yoshida import kernels, reference
from hpcweb.steps import finish

NAME = "yoshida"


def mutualists(count):
    """With equal benefit positions, and harm positions too far apart to matter."""
    state = model_with(NAME).start(None)
    positions = np.zeros((count, 2, 10), np.int8)
    positions[:, 0] = 10 * np.arange(count)[:, None]
    ranges = np.full((count, 2), 5, np.int8)
    return state | {"positions": positions, "ranges": ranges, "populations": np.ones(count), "lineage": founders(count)}


@both_engines
@pytest.mark.parametrize("count", [1, 3, 8])
def test_mutualists_come_to_rest(engine, count):
    trial = finish(model_with(NAME, engine=engine).settle(mutualists(count), tight=True))
    assert trial.settled
    np.testing.assert_allclose(trial.populations[1:], 1 / (1 - (count - 1) * 0.12), rtol=1e-5)


@both_engines
def test_nine_mutualists_run_away_unless_one_is_deleted(engine):
    model = model_with(NAME, engine=engine)
    trial = finish(model.settle(mutualists(9), tight=True))
    assert not trial.survivors[1:].any()
    assert trial.state["runaways"].tolist() == [[0, 9, 0, 9]]
    np.testing.assert_allclose(
        finish(model.delete(mutualists(9), 2)).populations[1:], [6.25, 0, *[6.25] * 7], rtol=1e-5
    )


@pytest.mark.parametrize("couplings", [kernels.couplings, reference.couplings])
def test_a_coupling_reaches_round_the_ring_as_far_as_its_cause_s_range(couplings):
    model, state = model_with(NAME), mutualists(2)
    state["positions"][1] = [[97] * 4 + [50] * 6, [2] * 5 + [50] * 5]
    state["ranges"][:] = [[3, 3], [4, 2]]  # 3 apart in harm, and 2 in benefit: a range must exceed the distance
    np.testing.assert_allclose(couplings(model.rules, state), [[-1, -1.12 * 0.4], [0.12 * 0.5, -1]])
    assert model.measure(state) == {"harmer_share": 0.5, "harm_range": 3.5, "benefit_range": 2.5}
    assert model.web(state).links.tolist() == [[1, 2], [2, 1]] and not model.trophic


def test_the_twins_agree_on_a_grown_web():
    tally = assert_twins_agree(NAME, 1000, 100)
    assert tally.established > 10 and tally.extinction_sizes[1:].sum() > 5


def test_the_twins_agree_from_the_start_and_through_runaways():
    assert assert_twins_agree(NAME, 0, 200, benefit_weight=0.6).counts["runaways"] > 1


def test_births_and_deaths_add_up_to_the_species():
    state, tally = evolved(model_with(NAME), 500)
    deaths = tally.extinction_sizes @ np.arange(len(tally.extinction_sizes))
    assert 1 + tally.established - deaths == len(state["populations"])


def test_a_newcomer_below_the_threshold_is_refused():
    with pytest.raises(hpcweb.BadInput, match="above min_population"):
        model_with(NAME, newcomer_population=0.005).check()


def test_conformance():
    assert hpcweb.check_model(NAME, events=60) == ["evolve", "settle", "delete", "sequence"]


def test_the_table_of_runaways_gives_shares():
    state = mutualists(1) | {"runaways": np.array([[700, 40, 10, 30]])}
    series = dict.fromkeys(("event", "species", "harmer_share"), np.zeros(2))
    table = model_with(NAME).tabulate(hpcweb.History({1000: state}, series, 0))["runaways"]
    assert {name: column[0] for name, column in table.items()} == {
        "event": 700,
        "species": 40,
        "harmer_share": 0.25,
        "removed_share": 0.75,
    }
