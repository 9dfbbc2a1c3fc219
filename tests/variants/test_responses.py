"""The other functional responses, against closed forms and SciPy."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from variants.designed import ENGINES, RESPONSES, designed_web

from hpcweb.models.webworld.engine import Tally
from hpcweb.models.webworld.engines import engine_for
from hpcweb.models.webworld.parameters import Parameters
from hpcweb.models.webworld.state import WebState
from hpcweb.models.webworld.variants import engine as variant_engine
from hpcweb.models.webworld.world import draw_world
from hpcweb.steps import finish

N_0, ATTACK, B, EFFICIENCY = 1e6, 1e4, 0.005, 0.1
TANGLE = {(1, 0): 1.2, (2, 0): 0.7, (3, 1): 0.9, (3, 2): 0.4, (3, 0): 0.001, (4, 3): 1.1, (4, 1): 0.05, (2, 1): 0.02}

every_response = pytest.mark.parametrize("response", RESPONSES)
with_and_without_competition = pytest.mark.parametrize("kappa", [0, 0.02])
both_engines = pytest.mark.parametrize("engine", ENGINES)


def settled(state):
    trial = finish(engine_for(state).settle(tight=True))
    assert trial.settled
    return trial.state


def rates_as_documented(state, numbers):
    """dN/dt of the species, term by term from docs/variants.md."""
    model, alpha, size = state.parameters, state.competition, len(state.populations)
    n, attack = np.append(1, numbers / state.populations[0]), model.attack_rate * state.scores
    handling = 0 if model.functional_response == "lotka-volterra" else model.b
    g = np.zeros((size, size))
    for i in range(1, size):
        crowding = [sum(alpha[k, i] * attack[k, j] * n[k] for k in range(size)) for j in range(size)]
        met = [attack[i, 0] / (1 + crowding[0]), *(attack[i, 1:] * n[1:])]
        for j in range(size):
            interference = crowding[j] if j and model.functional_response == "beddington" else 0
            g[i, j] = met[j] / (1 + handling * sum(met) + interference)
    competing = [sum(alpha[i, k] * n[k] for k in range(1, size)) for i in range(size)]
    deaths = model.death_rate + model.direct_competition * model.attack_rate * np.array(competing)
    return (model.efficiency * n * g.sum(axis=1) - n @ g - deaths * n)[1:] * state.populations[0]


@both_engines
@every_response
def test_a_lone_species_rests_at_the_closed_form(response, engine):
    state = settled(designed_web({(1, 0): 0.8}, [1], functional_response=response, engine=engine))
    handling = 0 if response == "lotka-volterra" else B
    assert state.populations[1] == pytest.approx(N_0 * (EFFICIENCY - handling - 1 / (ATTACK * 0.8)), rel=1e-5)


@both_engines
def test_direct_competitors_rest_at_the_closed_form(engine):
    # With x = attack_rate (1 + c) n, each of two equals breaks even at lambda attack_rate / (1 + x) = 1 + 2 x.
    settings = {"functional_response": "lotka-volterra", "direct_competition": 2, "c": 0.3, "engine": engine}
    state = settled(designed_web({(1, 0): 1, (2, 0): 1}, [10, 4000], **settings))
    x = (-3 + np.sqrt(9 + 8 * (EFFICIENCY * ATTACK - 1))) / 4
    np.testing.assert_allclose(state.populations[1:], N_0 * x / (ATTACK * 1.3), rtol=1e-5)


def test_the_user_is_told_where_direct_competition_means_nothing():
    def warning(**settings):
        return Parameters(direct_competition=1, **settings).unused_settings().get("direct_competition")

    assert 'means nothing to functional_response = "ratio-dependent"' in warning()
    assert 'means nothing to dynamics = "equilibrium"' in warning(dynamics="equilibrium")
    assert warning(functional_response="holling") is None


@every_response
def test_founders_are_those_that_can_grow(response):
    least = engine_for(designed_web({}, [], functional_response=response)).founder_score()
    for factor, lives in [(0.99, False), (1.01, True)]:
        engine = engine_for(designed_web({(1, 0): factor * least}, [], functional_response=response))
        assert finish(engine.introduce(None, np.array([1]))).survivors[-1] == lives


@both_engines
def test_a_lotka_volterra_chain_of_four_levels_rests_at_the_closed_form(engine):
    # From the top down: each level is held where its consumer just breaks even.
    scores = {(1, 0): 1, (2, 1): 1, (3, 2): 1, (4, 3): 2}
    third = 1 / (EFFICIENCY * 2 * ATTACK)
    first = (1 + ATTACK * third) / (EFFICIENCY * ATTACK)
    second = (EFFICIENCY * ATTACK / (1 + ATTACK * first) - 1) / ATTACK
    expected = N_0 * np.array([first, second, third, (EFFICIENCY * ATTACK * second - 1) / (2 * ATTACK)])
    start = designed_web(scores, expected * [1.2, 0.9, 1.1, 0.8], functional_response="lotka-volterra", engine=engine)
    np.testing.assert_allclose(settled(start).populations[1:], expected, rtol=1e-4)


@every_response
def test_a_predator_breaks_even_at_the_closed_form(response):
    state = settled(designed_web({(1, 0): 1, (2, 1): 0.02}, [6e4, 2e3], functional_response=response))
    prey, predator = ATTACK * 0.02 * state.populations[1:] / N_0
    slowing = {"lotka-volterra": 1, "holling": 1 + B * prey, "beddington": 1 + B * prey + predator}[response]
    assert EFFICIENCY * prey / slowing == pytest.approx(1, rel=1e-5)


@both_engines
@every_response
@with_and_without_competition
def test_a_transient_follows_scipy(response, engine, kappa):
    tiny = {"min_population": 1e-200, "child_population": 1e-200, "direct_competition": kappa}
    state = designed_web(TANGLE, [2e4, 1e4, 300, 50], functional_response=response, engine=engine, max_steps=5, **tiny)
    expected = solve_ivp(
        lambda _, logs: rates_as_documented(state, np.exp(logs)) / np.exp(logs),
        (0, 1),
        np.log(state.populations[1:]),
        method="LSODA",
        rtol=1e-10,
        atol=1e-10,
    )
    trial = finish(engine_for(state).settle())
    assert not trial.settled
    np.testing.assert_allclose(np.log(trial.populations[1:]), expected.y[:, -1], atol=2e-3)


@every_response
@with_and_without_competition
def test_the_jacobian_matches_finite_differences(response, kappa):
    state = designed_web(TANGLE, [2e4, 1e4, 300, 50], functional_response=response, direct_competition=kappa)
    numbers = state.populations[1:]
    columns = [
        (rates_as_documented(state, numbers + nudge) - rates_as_documented(state, numbers - nudge)) / (2 * nudge.sum())
        for nudge in np.diag(1e-5 * numbers)
    ]
    np.testing.assert_allclose(variant_engine.variant_jacobian(state), np.transpose(columns), rtol=1e-5, atol=1e-7)


@both_engines
def test_a_trough_is_fatal_exactly_when_it_crosses_the_threshold(engine):
    start = designed_web({(1, 0): 1, (2, 1): 1}, [9e4, 1e3], functional_response="lotka-volterra", engine=engine)
    path = solve_ivp(
        lambda _, numbers: rates_as_documented(start, numbers),
        (0, 1),
        start.populations[1:],
        method="LSODA",
        rtol=1e-9,
        atol=1e-9,
        t_eval=np.linspace(0, 1, 20_001),
    )
    trough = path.y[0].min()
    for factor, lives in [(0.99, True), (1.01, False)]:
        model = replace(start.parameters, min_population=factor * trough, child_population=factor * trough)
        assert list(finish(engine_for(start.under(model)).settle()).survivors) == [True, lives, lives]


@both_engines
def test_a_limit_cycle_is_not_taken_for_rest(engine):
    prey = 1 / (0.25 * ATTACK * (EFFICIENCY - 0.05))
    predator = prey * EFFICIENCY * (EFFICIENCY / (1 / ATTACK + prey + 0.05) - 1)
    settings = {"functional_response": "holling", "engine": engine, "max_steps": 250, "b": 0.05, "R": 1e12}
    focus, start = (
        designed_web({(1, 0): 1, (2, 1): 0.25}, [1e13 * prey * nudge, 1e13 * predator], **settings)
        for nudge in (1, 1.01)
    )
    np.testing.assert_allclose(rates_as_documented(focus, focus.populations[1:]) / focus.populations[1:], 0, atol=1e-9)
    assert np.linalg.eigvals(variant_engine.variant_jacobian(focus)).real.min() > 0
    trial = finish(engine_for(start).settle())
    assert trial.survivors.all()
    assert not trial.settled
    assert np.abs(np.log(trial.populations / focus.populations)).max() > 0.1


@every_response
def test_efforts_are_diet_shares(response):
    state = settled(
        designed_web(
            {(1, 0): 1, (2, 0): 1, (3, 1): 0.04, (3, 2): 0.02}, [3e4, 6e4, 1e3], functional_response=response, c=0
        )
    )
    np.testing.assert_allclose(state.efforts[1:].sum(axis=1), 1)
    if response != "beddington":
        assert state.efforts[3, 1] / state.efforts[3, 2] == pytest.approx(
            2 * state.populations[1] / state.populations[2]
        )


def test_deleting_the_only_prey_starves_its_predator():
    state = settled(designed_web({(1, 0): 1, (2, 1): 0.5}, [3e4, 1e3], functional_response="beddington"))
    engine = engine_for(state)
    assert list(finish(engine.delete(1)).survivors) == [True, False, False]
    assert list(finish(engine.delete(2)).survivors) == [True, True, False]
    assert engine.state is state


def evolved(events, **settings):
    model = Parameters(**settings)
    engine, tally = engine_for(WebState.empty(model, draw_world(1, model))), Tally.zero()
    finish(engine.speciate(2, range(events), tally))
    return engine.state, tally


@every_response
@pytest.mark.parametrize("kappa", [0, 1])
def test_both_engines_evolve_the_same_web(response, kappa):
    settings = {"functional_response": response, "direct_competition": kappa}
    (fast, fast_tally), (slow, slow_tally) = (evolved(12, **settings, engine=engine) for engine in ENGINES)
    assert fast_tally.established == slow_tally.established > 2
    np.testing.assert_array_equal(fast.features, slow.features)
    np.testing.assert_allclose(fast.populations, slow.populations, rtol=1e-3)


def test_pauses_change_nothing(monkeypatch):
    whole, _ = evolved(30, functional_response="holling")
    monkeypatch.setattr(variant_engine, "_WORK_PER_PAUSE", 0)
    np.testing.assert_array_equal(evolved(30, functional_response="holling")[0].populations, whole.populations)


@every_response
@pytest.mark.parametrize(
    "extreme", [{"attack_rate": 1e12}, {"attack_rate": 1e-3}, {"b": 0}, {"b": 1}, {"c": 1}, {"direct_competition": 1e3}]
)
def test_extreme_settings_stay_finite(response, extreme):
    state, tally = evolved(20, functional_response=response, **extreme)
    assert tally.extinction_sizes.sum() == 20
    assert np.isfinite(state.populations).all()
    assert (state.populations >= 1).all()
