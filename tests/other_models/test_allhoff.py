"""The body-mass model against closed forms, its twin and SciPy."""

import numpy as np
import pytest
from other_models.engines import assert_twins_agree, both_engines, evolved, founders, model_with
from scipy.integrate import quad, solve_ivp
from scipy.stats import norm

import hpcweb
from hpcweb.cli.main import main
from hpcweb.errors import SizeLimit
from hpcweb.models.allhoff import reference
from hpcweb.models.allhoff.model import trophic_positions
from hpcweb.steps import finish

NAME = "allhoff"


def web_of(*traits):
    count = len(traits)
    return {"resource": 1.0, "traits": np.array(traits), "populations": np.ones(count), "lineage": founders(count)}


@both_engines
def test_the_ancestor_alone_comes_to_rest(engine):
    model = model_with(NAME, engine=engine)
    trial = finish(model.settle(model.start(None), tight=True))
    assert trial.settled
    np.testing.assert_allclose(trial.populations, [1.044323, 2.055187], atol=2e-5)


@both_engines
def test_a_predator_starves_without_its_prey_and_the_resource_recovers(engine):
    trial = finish(model_with(NAME, engine=engine).delete(web_of((2, 0, 0.4), (4, 2, 0.3)), 1))
    np.testing.assert_allclose(trial.populations, [2, 0, 0], rtol=1e-5)


def test_competition_is_the_overlap_of_feeding_kernels():
    traits = web_of((2, 0, 0.3), (3, 0.5, 0.8))["traits"]

    def overlap(i, j):
        return quad(lambda mass: norm.pdf(mass, *traits[i, 1:]) * norm.pdf(mass, *traits[j, 1:]), -6, 6)[0]

    expected = [[0.05 * overlap(i, j) / overlap(i, i) for j in range(2)] for i in range(2)]
    np.testing.assert_allclose(reference.competition(model_with(NAME).rules, traits), expected)


def test_positions_count_cannibalism():
    # The second eats the resource and the first alike. The third eats the second and itself alike.
    positions = trophic_positions(web_of((2, 0, 0.1), (6, 1, 0.3), (8, 7, 0.3)))
    np.testing.assert_allclose(positions, [1, 1.5, 3.5])


def test_an_interval_is_that_of_scipy():
    model = model_with(NAME)
    state, _ = evolved(model, 2000)
    state["populations"] *= 1.5
    rates, logs = reference.equations(model.rules, state["traits"]), np.log(reference.biomasses(state))
    expected = np.exp(solve_ivp(lambda _, logs: rates(logs), (0, 100), logs, "DOP853", rtol=1e-10, atol=1e-10).y[:, -1])
    found = finish(model.settle(state, tight=False)).populations
    np.testing.assert_allclose(found, np.where(expected < 1e-8, 0, expected), rtol=1e-4)


@both_engines
def test_a_newcomer_on_the_threshold_is_not_lost_to_rounding(engine):
    for threshold in np.geomspace(1e-9, 1e-7, 12):
        assert model_with(NAME, engine=engine, min_population=threshold).start(None)["populations"][0] > 0.1


@pytest.mark.parametrize("grown", [0, 3000])
def test_the_twins_agree(grown):
    assert assert_twins_agree(NAME, grown, 80, invader_share=0.5).established > 3


def test_a_run_ends_when_the_web_empties():
    with pytest.raises(SizeLimit, match="every species has died"):
        evolved(model_with(NAME, respiration=5.0), 3)


def test_a_long_event_or_deletion_pauses_without_changing_its_result():
    model = model_with(NAME, interval=30.0, min_population=1e-100, integration_tolerance=1e-10)
    crowd = web_of(*((2 + place / 200, 0, 0.4) for place in range(300)))
    assert sum(1 for _ in model.evolve(crowd, 1, range(1), hpcweb.Tally.zero())) > 2
    assert sum(1 for _ in model.settle(crowd, tight=False)) > 1
    twin = model_with(NAME, **model.parameters | {"engine": "reference"})
    np.testing.assert_allclose(*(evolved(each, 1, crowd)[0]["populations"] for each in (model, twin)), rtol=1e-7)


def test_an_extinct_web_is_not_said_to_have_met_a_size_limit(tmp_path, capsys):
    (tmp_path / "job.toml").write_text('model = "allhoff"\nevents = 10\nparameters.respiration = 5')
    assert main(["sweep", str(tmp_path / "job.toml"), "--out", str(tmp_path), "--ranks", "1"]) == 0
    assert (main(["analyse", str(tmp_path)]), main(["delete", str(tmp_path), "--ranks", "1"])) == (0, 2)
    printed = "".join(capsys.readouterr())
    assert "every species has died" in printed and "size limit" not in printed


def test_conformance():
    assert hpcweb.check_model(NAME, events=60) == ["evolve", "settle", "delete", "sequence"]


def test_the_tables_list_every_saved_web_and_average_the_late_ones():
    grazer, predator = (2, 0, 0.1), (4, 2, 0.1)
    states = {10: web_of(grazer), 20: web_of(grazer, predator), 30: web_of(grazer, grazer)}
    tables = model_with(NAME).tabulate(hpcweb.History(states, {}, 10))
    assert tables["species"]["event"].tolist() == [10, 20, 20, 30, 30]
    assert tables["species"]["log_mass"].tolist() == [2, 2, 4, 2, 2]
    assert [column.tolist() for column in tables["positions"].values()] == [[1, 2], [1.5, 0.5]]
