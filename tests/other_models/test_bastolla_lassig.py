"""Bastolla-Lässig against closed forms, its twin, and an integration of its equations."""

import itertools

import numpy as np
import pytest
from other_models.engines import assert_twins_agree, both_engines, evolved, founders, model_with
from scipy.integrate import solve_ivp

import hpcweb
from hpcweb.models import newcomers
from hpcweb.models.bastolla_lassig import reference
from hpcweb.steps import finish

NAME = "bastolla-lassig"


def web_of(levels, *links):
    """Links are (predator, prey, strength). Nodes 0 to 2 are the resources."""
    return {
        "levels": np.array(levels),
        "populations": np.ones(len(levels)),
        "lineage": founders(len(levels)),
        "links": np.array([link[:2] for link in links]),
        "strengths": np.array([link[2] for link in links], float),
    }


def at_rest(state, **settings):
    return finish(model_with(NAME, **settings).settle(state, tight=True)).populations[1:]


@both_engines
@pytest.mark.parametrize("count", [1, 2, 7])
def test_identical_basal_species_share_a_resource(engine, count):
    state = web_of([1] * count, *[(3 + species, 0, 2.0) for species in range(count)])
    np.testing.assert_allclose(at_rest(state, engine=engine), (0.2 * 2 * 1000 - 1) / (1 + 0.7 * (count - 1)))


@both_engines
def test_a_chain_of_two_and_its_deletions(engine):
    model, chain = model_with(NAME, engine=engine), web_of([1, 2], (3, 0, 1), (4, 3, 1))
    np.testing.assert_allclose(at_rest(chain, engine=engine), [500 / 3, 97 / 3])
    np.testing.assert_allclose(finish(model.delete(chain, 2)).populations, [3000, 199, 0])
    np.testing.assert_array_equal(finish(model.delete(chain, 1)).populations, [3000, 0, 0])


@both_engines
def test_of_two_equal_species_below_the_threshold_the_younger_goes(engine):
    twins = web_of([1, 1], (3, 0, 1), (4, 0, 1))  # 199 / 1.7 each, and 199 alone
    np.testing.assert_allclose(at_rest(twins, engine=engine, min_population=150), [199, 0])


def test_diet_shares_and_measures_of_a_small_web():
    model, state = model_with(NAME), web_of([1, 1, 2], (3, 0, 1), (4, 0, 1), (4, 1, 3), (5, 3, 1), (5, 4, 2))
    state["populations"] = np.array([20.0, 30.0, 5.0])
    web = model.web(state)
    assert web.links.tolist() == [[1, 0], [2, 0], [3, 1], [3, 2]]
    np.testing.assert_allclose(web.weights, [1, 1, 0.25, 0.75])
    assert model.measure(state) == pytest.approx(
        {"prey_overlap": 0.5**0.5, "prey_per_species": 5 / 3, "link_strength": 1.6}
    )


def test_the_solved_equilibrium_is_where_the_dynamics_lead():
    model = model_with(NAME)
    state, _ = evolved(model, 3000)
    assert state["levels"].max() >= 3
    gains, losses = reference.equations(model.rules, state)
    path = solve_ivp(lambda _, logs: gains - losses @ np.exp(logs), (0, 200), 0 * gains, "LSODA", rtol=1e-9, atol=1e-9)
    np.testing.assert_allclose(np.exp(path.y[:, -1]), state["populations"], rtol=1e-5)


@pytest.mark.parametrize(("grown", "settings"), [(0, {}), (5000, {}), (500, {"inherit_predators": False, "R": 100})])
def test_the_twins_agree(grown, settings):
    tally = assert_twins_agree(NAME, grown, 300, **settings)
    assert tally.established > 20 and tally.extinction_sizes[1:].sum() > 10


def test_resources_too_poor_for_life_draw_a_warning():
    barren = model_with(NAME, R=0.5)
    assert "no species can live" in barren.check()[0]
    assert barren.web(evolved(barren, 200)[0]).species == 0
    assert model_with(NAME).check() == []


def test_conformance():
    assert hpcweb.check_model(NAME, events=60) == ["evolve", "settle", "delete", "sequence"]


def test_the_table_of_levels_weighs_the_window_s_samples_by_their_events():
    species = np.array([[0, 0, 0], [9, 9, 9], [2, 4, 0], [5, 1, 0]])
    series = {"event": np.array([0, 100, 200, 250]), "level_species": species, "level_population": 10.0 * species}
    levels = model_with(NAME).tabulate(hpcweb.History({}, series, 100))["levels"]
    assert {name: list(column) for name, column in levels.items()} == {
        "level": [1, 2],
        "species": [3, 3],
        "biomass": [30, 30],
    }


def test_slow_events_get_a_pause_each(monkeypatch):
    model, (expected, _) = model_with(NAME), evolved(model_with(NAME), 300)
    monkeypatch.setattr(newcomers, "monotonic", itertools.count().__next__)  # every call takes a second
    assert sum(1 for _ in model.evolve(expected, 1, range(300), hpcweb.Tally.zero())) == 300
    np.testing.assert_equal(evolved(model, 300)[0], expected)
