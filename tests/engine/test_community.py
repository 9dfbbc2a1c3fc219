"""The public Community."""

import itertools
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from engine.grown import grown_web, proposals

import hpcweb


@pytest.fixture
def community():
    return hpcweb.Community(grown_web(R=1e4, death_rate=0.9))


@pytest.fixture
def saved(community, tmp_path):
    community.save(tmp_path / "web.npz")
    return tmp_path / "web.npz"


def test_every_public_name_exists():
    assert all(getattr(hpcweb, name) for name in hpcweb.__all__)


def test_a_saved_community_behaves_as_the_original(community, saved):
    for twin in (hpcweb.Community.load(saved), pickle.loads(pickle.dumps(community))):
        assert twin.parameters == community.parameters
        assert np.array_equal(twin.delete(2).populations, community.delete(2).populations)


def test_outcomes_put_the_environment_first_and_the_child_last(community):
    before = community.populations
    outcomes = [(child, community.introduce(parent, child)) for parent, child in proposals(community._state, 60)]
    child, outcome = next(pair for pair in outcomes if pair[1].survivors[-1])
    assert len(outcome.survivors) == len(before) + 1
    assert outcome.populations[0] == 1e5
    assert np.array_equal(outcome.community.features[-1], child)
    assert np.array_equal(outcome.community.populations, outcome.populations[outcome.survivors])
    assert np.array_equal(community.populations, before)


def test_threads_may_share_a_community(community):
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda species: community.delete(species).populations.tolist(), [1, 2, 3] * 10))
    assert found == [community.delete(species).populations.tolist() for species in (1, 2, 3)] * 10


def test_overrides_apply(saved):
    assert hpcweb.Community.load(saved, R=2e4).populations[0] == 2e5
    with pytest.raises(hpcweb.BadInput, match="time_step"):
        hpcweb.Community.load(saved, timestep=0.1)


@pytest.mark.parametrize("species", [0, -1, 10_000, 1.5, "1", True])
def test_a_bad_species_number_is_refused(community, species):
    with pytest.raises(hpcweb.BadInput, match="species number from 1 to"):
        community.delete(species)


@pytest.mark.parametrize("features", [[1] * 10, range(9), range(495, 505), range(-1, 9), np.arange(10) + 0.5, None])
def test_bad_features_are_refused(community, features):
    with pytest.raises(hpcweb.BadInput, match="10 different whole numbers from 0 to 499"):
        community.introduce(1, features)


@pytest.mark.parametrize(
    ("name", "damage", "message"),
    [
        ("features", lambda array: array + 400, "from 0 to 499"),
        ("populations", lambda array: array[1:], "shapes"),
        ("populations", lambda array: -array, "above 0"),
        ("efforts", lambda array: array * np.nan, "finite"),
        ("feature_scores", np.abs, "antisymmetric"),
        ("c", lambda _: 2, "c = 2 is not valid"),
    ],
)
def test_a_damaged_file_is_refused(saved, name, damage, message):
    arrays = dict(np.load(saved))
    np.savez(saved, **{**arrays, name: damage(arrays[name])})
    with pytest.raises(hpcweb.BadInput, match=message):
        hpcweb.Community.load(saved)


def test_a_truncated_or_missing_file_is_named(saved):
    saved.write_bytes(saved.read_bytes()[:5000])
    for path in (saved, saved.with_name("absent.npz")):
        with pytest.raises(hpcweb.BadInput, match=path.name):
            hpcweb.Community.load(path)


@pytest.mark.parametrize("dynamics", ["stepping", "equilibrium"])
def test_a_web_that_is_not_at_rest_comes_to_rest_around_a_newcomer(dynamics, tmp_path):
    hpcweb.evolve(1500, R=1e5, dynamics=dynamics).save(tmp_path / "rich.npz")
    hpcweb.Community.load(tmp_path / "rich.npz", R=3e3).save(tmp_path / "poor.npz")  # no setting tells of the change
    poor = hpcweb.Community.load(tmp_path / "poor.npz")
    rested = poor.settle()
    lost, living = np.flatnonzero(~rested.survivors), np.flatnonzero(rested.survivors)
    assert len(lost) > 0
    arrivals = 0
    for parent, feature in itertools.product([None, int(lost[0]), int(living[-1])], range(30)):
        child = [*poor.features[living[-1]][1:], np.setdiff1d(range(500), poor.features[living[-1]])[feature]]
        outcome = poor.introduce(parent, child)
        assert outcome.settled and not outcome.survivors[lost].any()
        assert outcome.populations[outcome.survivors].tolist() == outcome.community.populations.tolist()
        features = np.vstack([poor.features, sorted(child)])
        assert outcome.community.features.tolist() == features[outcome.survivors].tolist()
        if not outcome.survivors[-1]:
            np.testing.assert_allclose(outcome.populations[:-1], rested.populations, rtol=0.1)
        arrivals += outcome.survivors[-1]
    assert 0 < arrivals < 90
