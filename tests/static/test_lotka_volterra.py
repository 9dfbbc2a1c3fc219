import numpy as np
import pytest
from scipy.integrate import solve_ivp

import hpcweb
from hpcweb import FoodWeb, generate_web
from hpcweb.measures.lotka_volterra import equations as dynamics
from hpcweb.measures.lotka_volterra.equations import integrate, renewability
from hpcweb.measures.lotka_volterra.outcomes import DIVERGENT, STEADY, UNDECIDED
from hpcweb.measures.lotka_volterra.overlap_dynamics import lotka_volterra
from hpcweb.measures.projection import competition_kernel
from hpcweb.steps import finish


def pair(effect):
    return np.array([[1, effect], [effect, 1.0]])


def scipy_solution(kernel, start, time):
    def diverged(_, populations):
        return 1e6 - populations.max()

    diverged.terminal = True
    return solve_ivp(
        lambda _, n: n * (1 - kernel @ n), (0, time), start, "DOP853", rtol=1e-9, atol=1e-30, events=diverged
    )


def test_one_species_follows_the_logistic_curve():
    end = finish(integrate(np.eye(1), np.array([0.01]), max_steps=20))
    assert end.outcome == UNDECIDED
    assert end.populations[0] == pytest.approx(1 / (1 + 99 * np.exp(-end.time)), rel=1e-4)


def test_the_error_falls_with_the_fourth_power_of_the_step():
    kernel, start = np.array([[1, 0.6], [-0.3, 1]]), np.array([0.1, 0.4])
    exact = scipy_solution(kernel, start, 2).y[:, -1]
    step_once = dynamics._runge_kutta_step.py_func

    def error(steps):
        populations = start.copy()
        for _ in range(steps):
            step_once(kernel.T, populations, 1 - kernel @ populations, np.empty(2), np.empty(2), 2 / steps)
        return abs(populations - exact).max()

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(dynamics, "_growth_rates", dynamics._growth_rates.py_func)
        assert error(10) / error(20) == pytest.approx(16, rel=0.15)


@pytest.mark.parametrize(("effect", "expected"), [(0.5, [2 / 3, 2 / 3]), (-0.9, [10, 10]), (1.5, [0, 1])])
def test_two_species_reach_their_known_equilibrium(effect, expected):
    end = finish(integrate(pair(effect), np.array([0.2, 0.7])))
    assert end.outcome == STEADY
    assert end.populations == pytest.approx(expected, abs=1e-6)
    assert end.survivors == np.count_nonzero(expected)


def test_strong_mutualists_diverge_at_the_known_time():
    end = finish(integrate(pair(-2), np.ones(2)))  # dN/dt = N + N^2 blows up at ln 2
    assert end.outcome == DIVERGENT
    assert end.time == pytest.approx(np.log(2), rel=1e-4)


def test_a_rare_species_on_the_rise_is_not_steady():
    end = finish(integrate(np.eye(2), np.array([1, 1e-30])))
    assert end.populations == pytest.approx([1, 1])


def test_niche_webs_follow_scipy():
    outcomes = []
    for seed in range(20):
        kernel = competition_kernel(generate_web("niche", 25, 0.13, seed).links)
        start = np.random.RandomState(seed).uniform(size=25)
        early, end = finish(integrate(kernel, start, max_steps=15)), finish(integrate(kernel, start))
        assert early.populations == pytest.approx(scipy_solution(kernel, start, early.time).y[:, -1], rel=1e-4)
        reference = scipy_solution(kernel, start, max(2 * end.time, 50))
        assert end.outcome == (DIVERGENT if reference.status == 1 else STEADY)
        if end.outcome == STEADY:
            assert end.populations == pytest.approx(reference.y[:, -1], rel=1e-4, abs=1e-4)
        outcomes.append(end.outcome)
    assert {STEADY, DIVERGENT} == set(outcomes)


def test_renewability_is_what_basal_species_consume_at_equilibrium():
    assert renewability(pair(-0.5), np.array([True, False])) == pytest.approx(0.1 * 2)
    assert renewability(pair(-2), np.array([True, True])) == pytest.approx(0.1 * -2)
    assert renewability(pair(1), np.array([True, True])) is None


def test_a_chain_has_no_overlaps_and_is_steady():
    result = lotka_volterra(FoodWeb.from_links(np.eye(4, k=-1)))
    assert (result["outcome"], result["survivors"], result["renewable"]) == ("steady", 4, True)
    assert (result["complexity"], result["renewability"]) == pytest.approx((0.75, 0.1))


def test_an_empty_web_has_no_renewability():
    assert lotka_volterra(FoodWeb.from_links(np.zeros((0, 0))))["renewability"] is None


@pytest.mark.parametrize(
    ("file", "orientation", "outcome"),
    [
        ("chesapeake_trophic.csv", "prey-first", "steady"),
        ("skipwith_mangal.csv", "predator-first", "divergent"),
        ("coachella_trophic.csv", "prey-first", "divergent"),
        ("YthanLinks.csv", "prey-first", "divergent"),
        ("bridge_brook_gateway.csv", "predator-first", "divergent"),
        ("littlerock.txt", "rows-are-prey", "divergent"),
    ],
)
def test_chesapeake_bay_is_the_only_stable_published_web(shared, file, orientation, outcome):
    assert lotka_volterra(hpcweb.read_web(shared / "webs" / file, orientation))["outcome"] == outcome
