from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracle.recorded import case_file, load_case

import hpcweb
from hpcweb.aggregate.deletions.one_web import measure_deletions
from hpcweb.aggregate.deletions.stored import deleted_web
from hpcweb.experiments.delete import DeleteTask, deletion_specs, join_slices
from hpcweb.experiments.follow_up import SettledWeb, parent_spec, settle_spec
from hpcweb.experiments.identity import run_id
from hpcweb.experiments.registry import experiment_named
from hpcweb.experiments.sequence import SequenceTask, given_specs, planned_order, sequence_spec
from hpcweb.experiments.settle import SettleTask
from hpcweb.experiments.task import RunSpec
from hpcweb.models.link_rule import LinkRule
from hpcweb.models.webworld.model import Webworld
from hpcweb.models.webworld.parameters import Parameters
from hpcweb.models.webworld.reference import Dynamics
from hpcweb.models.webworld.state import WebState
from hpcweb.models.webworld.world import World
from hpcweb.record import unnest
from hpcweb.steps import finish


def evolve_spec(replicate=0, **parameters):
    evolve = experiment_named("evolve")
    defaults = {setting.name: setting.default for setting in evolve.parameters}
    options = {setting.name: setting.default for setting in evolve.options}
    return RunSpec("evolve", 7, defaults | parameters, replicate, options)


def settle(final):
    """For webs whose world no key gives."""
    model = Webworld(vars(final.parameters))
    model.restore = partial(WebState.from_record, final.parameters, final.world)
    record = result(SettleTask(SimpleNamespace(model=model, state=final, network=model.web(final)), None))
    state = model.restore(unnest("web", record))
    return SettledWeb(model, state, record["numbers"], final.species_count, bool(record["settled"]))


def result(task):
    finish(task.work())
    return task.save()


@pytest.fixture(scope="module")
def chain():
    """1 eats nothing and starves; 2 is a plant, 3 eats it, and 4 eats 3 but could live on 2."""
    scores = np.zeros((5, 5))
    scores[2, 0], scores[3, 2], scores[4, 3], scores[4, 2] = 1, 1, 1, 0.08
    world = World(scores - scores.T, np.array([0], np.int32))
    populations = np.array([1e6, 50, 5e4, 2e3, 100])
    state = WebState.from_efforts(Parameters(K=5, L=1), world, np.arange(5)[:, None], populations, scores)
    return settle(state)


def test_a_species_lost_in_settling_is_in_no_deletion_or_table(chain):
    deletions = result(DeleteTask(chain, 1, 4, None))
    assert chain.settled and deletions["species"].tolist() == [2, 3, 4]
    assert [np.flatnonzero(row).tolist() for row in deletions["extinct"]] == [[3, 4], [], []]
    frames = measure_deletions(deleted_web(chain, deletions, LinkRule()), 0)
    assert frames.species["species"].tolist() == [2, 3, 4]
    assert frames.relationships["pairs"][0] == 6
    assert set(frames.pairs["consumer"]) | set(frames.pairs["resource"]) == {2, 3, 4}


def test_populations_afterwards_are_those_of_the_closed_form(chain):
    # Without 3, 4 eats 2: lambda S N2 / (b N2 + S N4) = 1 gives N4 = (lambda - b / S) N2.
    after = result(DeleteTask(chain, 3, 3, None))["populations"][0]
    assert after[[1, 3]].tolist() == [0, 0]
    assert after[4] / after[2] == pytest.approx(0.1 - 0.005 / 0.08, rel=1e-3)


def test_flows_from_the_balance_are_those_of_the_functional_response(chain):
    deleted = deleted_web(chain, result(DeleteTask(chain, 1, 4, None)), LinkRule())
    flows = chain.state.populations[:, None] * Dynamics(chain.state).response()
    assert deleted.flows == pytest.approx(flows[1:, 1:], rel=1e-3, abs=1e-3)  # links at the floor are left out


def test_a_sequence_skips_the_dead(chain):
    record = result(SequenceTask(chain, np.array([1, 3, 2, 4]), LinkRule(), None))
    assert (record["removed"].tolist(), record["remaining"].tolist()) == ([3, 2], [2, 0])


def test_steps_that_do_not_settle_are_flagged(chain):
    hurried = settle(chain.state.under(Parameters(K=5, L=1, R=2e5, max_steps=1, time_step=0.01)))
    assert not hurried.settled
    assert not result(DeleteTask(hurried, 1, 3, None))["settled"].any()
    assert not result(SequenceTask(hurried, np.array([3]), LinkRule(), None))["settled"].any()


def test_deletions_agree_with_the_oracle(tmp_path):
    small = settle(hpcweb.Community.load(case_file("small", tmp_path))._state)
    expected = load_case("small")["deletion_survivors"]
    deletions = result(DeleteTask(small, 1, small.final_species, None))
    assert ((deletions["populations"] > 0) == expected[deletions["species"]]).all(axis=1).mean() >= 0.95


@pytest.mark.parametrize(
    "start",
    [
        lambda web, saved: DeleteTask(web, 1, 9, saved),
        lambda web, saved: SequenceTask(web, np.zeros(0, np.int32), LinkRule(), saved),
        lambda web, saved: SequenceTask(web, np.array([4, 2, 3], np.int32), LinkRule(), saved),
    ],
)
def test_restoring_at_any_pause_changes_nothing(chain, start):
    task = start(chain, None)
    pauses = [task.save(), *(task.save() for _ in task.work())]
    for saved in pauses:
        np.testing.assert_equal(result(start(chain, saved)), task.save())


def test_a_saved_sequence_is_not_taken_over_by_another_order(chain):
    saved = result(SequenceTask(chain, np.array([4]), LinkRule(), None))
    assert result(SequenceTask(chain, np.array([3]), LinkRule(), saved))["removed"].tolist() == [3]


@given(st.integers(0, 1200))
def test_slices_cover_every_species_once(species):
    slices = [spec.parameters for spec in deletion_specs(evolve_spec(), species)]
    assert [n for part in slices for n in range(part["first"], part["last"] + 1)] == list(range(1, species + 1))


def test_the_slices_that_stored_sweeps_hold_never_change():
    assert [len(deletion_specs(evolve_spec(), species)) for species in (16, 64, 300, 1200)] == [1, 4, 50, 600]


def test_a_follow_up_leads_back_to_its_parent():
    parent = evolve_spec(3, R=10**4.25, score_distribution="laplace")
    assert run_id(parent_spec(settle_spec(parent))) == run_id(parent)


def test_random_orders_are_independent_between_webs_and_repeats():
    specs = [sequence_spec(evolve_spec(replicate), "random", number) for replicate in (0, 1) for number in (0, 1)]
    orders = np.array([planned_order(spec, 1600) for spec in specs])
    assert (np.sort(orders) == np.arange(1, 1601)).all()
    assert planned_order(specs[0], 1600).tolist() == orders[0].tolist()
    np.testing.assert_allclose(np.corrcoef(orders), np.eye(4), atol=4 / 40)  # four standard errors


def test_given_orders_keep_their_numbers():
    stored = {0: {"plan": np.array([1, 2])}, 1: {"plan": np.array([5])}}
    specs = given_specs(evolve_spec(), [(3,), (5,)], lambda spec: stored.get(spec.parameters["number"]))
    assert {spec.parameters["number"]: spec.options["species"] for spec in specs} == {1: (5,), 2: (3,)}


def test_compact_deletions_keep_extinctions_exactly_and_changes_to_three_digits(chain, monkeypatch):
    full = result(DeleteTask(chain, 1, 4, None))
    monkeypatch.setattr("hpcweb.experiments.delete.MOST_SPECIES_IN_FULL", 3)
    slices = [result(DeleteTask(chain, first, last, None)) for first, last in ((1, 1), (2, 2), (3, 4))]
    assert not any("populations" in part for part in slices)
    joined = join_slices(slices, chain)
    for name in ("species", "extinct", "settled"):
        assert joined[name].tolist() == full[name].tolist()
    with np.errstate(divide="ignore"):
        ours, theirs = (np.log(rows["populations"][:, chain.numbers] / chain.populations) for rows in (joined, full))
    np.testing.assert_allclose(ours, theirs, rtol=2**-11, atol=2**-24)
