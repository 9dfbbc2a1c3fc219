from itertools import pairwise

import numpy as np
import pytest
from numpy.random import RandomState

import hpcweb
from hpcweb.model import Tally
from hpcweb.models.jain_krishna.model import JainKrishna
from hpcweb.models.jain_krishna.reference import what_changed
from hpcweb.settings import with_defaults
from hpcweb.steps import finish

GOLDEN_RATIO = (1 + 5**0.5) / 2


def model_with(**settings):
    return JainKrishna(with_defaults(JainKrishna.settings, settings))


def graph_of(model, nodes, *paths):
    """Along a path, each node catalyses the next."""
    links = sorted({(helped, helper) for path in paths for helper, helped in pairwise(path)})
    return model.at_attractor(nodes, np.array(links, np.int32).reshape(-1, 2))


def evolved(model, graph, events, key=1):
    tally = Tally.zero()
    return finish(model.evolve(graph, key, events, tally)), tally


@pytest.fixture(params=["numba", "reference"])
def model(request):
    return model_with(engine=request.param)


# The paths, then lambda, the populations up to a factor, and the core.
WORKED_OUT = {
    "no links": ([], 0, [1, 1, 1], []),
    "only the end of a chain lives": ([[0, 1, 2]], 0, [0, 0, 1, 0], []),
    "ends share by their longest paths": ([[0, 2], [1, 2], [3, 4]], 0, [0, 0, 2, 0, 1], []),
    "a 2-cycle feeds a node": ([[0, 1, 0, 2]], 1, [1, 1, 1, 0], [0, 1]),
    "a cycle feeds a cycle": ([[0, 1, 0, 2, 3, 2]], 1, [0, 0, 1, 1], [2, 3]),
    "two cycles, one fed by a node": ([[0, 1, 0], [4, 2, 3, 2]], 1, [2, 2, 3, 3, 0], [0, 1, 2, 3]),
    "a star outgrows a cycle": ([[0, 1, 0, 2, 0], [3, 4, 3]], 2**0.5, [2**0.5, 1, 1, 0, 0], [0, 1, 2]),
    "a triangle feeds a weaker cycle": ([[0, 1, 2, 0, 2, 1, 0, 3, 4, 3]], 2, [3, 3, 3, 2, 1], [0, 1, 2]),
    "four in a row": ([[0, 1, 2, 3, 2, 1, 0]], GOLDEN_RATIO, [1, GOLDEN_RATIO, GOLDEN_RATIO, 1], [0, 1, 2, 3]),
}


@pytest.mark.parametrize(("paths", "root", "populations", "core"), WORKED_OUT.values(), ids=WORKED_OUT)
def test_attractors_worked_out_on_paper(model, paths, root, populations, core):
    graph = graph_of(model, len(populations), *paths)
    assert graph.root == pytest.approx(root, abs=1e-11)
    np.testing.assert_allclose(graph.shares, np.divide(populations, sum(populations)), rtol=1e-10)
    assert np.flatnonzero(graph.cores >= 0).tolist() == core


def test_a_long_ring_with_a_chord_which_powers_hardly_solve(model):
    """Its two cycles, of 90 and 60 links, share nodes."""
    root = graph_of(model, 90, [*range(90), 0], [59, 0]).root
    assert root**-90 + root**-60 == pytest.approx(1, abs=1e-9)


@pytest.mark.parametrize("link_probability", [0.008, 0.03, 0.3])
def test_the_attractor_is_the_limit_of_matrix_powers(link_probability):
    model = model_with(nodes=30, link_probability=link_probability)
    graph = model.start(RandomState(1))
    for first in range(0, 3000, 15):
        graph, _ = evolved(model, graph, range(first, first + 15))
        power = np.eye(30)
        power[tuple(graph.links.T)] = 1
        for _ in range(30):
            power = power @ power
            power /= power.max()
        np.testing.assert_allclose(graph.shares, power.sum(axis=1) / power.sum(), atol=1e-6)


def test_the_twin_has_the_same_history():
    settings = {"nodes": 12, "link_probability": 0.04}
    start = model_with(**settings).start(RandomState(1))
    ours, our_tally = evolved(model_with(**settings), start, range(2000))
    twins, twin_tally = evolved(model_with(**settings, engine="reference"), start, range(2000))
    np.testing.assert_array_equal(ours.links, twins.links)
    np.testing.assert_array_equal(ours.cores, twins.cores)
    np.testing.assert_allclose(ours.shares, twins.shares, rtol=1e-9)
    np.testing.assert_array_equal(our_tally.extinction_sizes, twin_tally.extinction_sizes)
    assert (ours.first_cycle, our_tally.established) == (twins.first_cycle, twin_tally.established)
    assert our_tally.counts == twin_tally.counts
    assert all(our_tally.counts[count.name] for count in JainKrishna.counts)


SPOKES = [[0, node] for node in range(4, 10)]
# What follows a graph in which the 2-cycle 0-1 feeds all else, when node 1 is replaced.
CRASHES = {
    "complete_crashes": [[0, 2], [0, 3, 2], *SPOKES],
    "takeovers": [[0, 2, 1, 2], [0, 3], *SPOKES],
    "other_core_shifts": [[2, 3, 2], *SPOKES],
}


@pytest.mark.parametrize(("kind", "paths"), CRASHES.items(), ids=CRASHES)
def test_kinds_of_core_shift(kind, paths):
    model = model_with()
    before = graph_of(model, 10, [0, 1, 0, 2], [0, 3], *SPOKES)
    counts = what_changed(before, graph_of(model, 10, *paths), newcomer=1).counts
    assert {name for name in counts if counts[name]} == {"crashes", "core_shifts", kind}


def test_the_wait_for_a_cycle_of_any_length():
    """A newcomer closes a cycle of k links with chance p^k s^(k - 1). These sum to p^2 s / (1 - p s)."""
    model, waits = model_with(), []
    for key in range(300):
        graph = model.start(RandomState(key))
        while graph.first_cycle < 0:
            graph, _ = evolved(model, graph, range(graph.age, graph.age + 200), key)
        waits.append(graph.first_cycle)
    assert np.mean(waits) == pytest.approx(1200, abs=3 * 1200 / 300**0.5)


def test_the_web_is_the_populated_nodes_and_no_food_web(model):
    web = model.web(graph_of(model, 5, [0, 2, 4, 2, 3]))
    assert web.links.tolist() == [[1, 3], [2, 1], [3, 1]]
    np.testing.assert_allclose(web.populations[1:], 1 / 3)
    assert not model.trophic


def test_deleting_a_keystone_or_a_leaf(model):
    graph = graph_of(model, 6, [0, 1, 0, 2, 3], [1, 4])
    np.testing.assert_allclose(model.delete(graph, 4).populations[1:], [0.25, 0.25, 0.25, 0, 0.25])
    keystone = model.delete(graph, 2)
    assert keystone.populations[1:].tolist() == [0, 0, 0, 1, 0]
    assert model.web(model.delete(keystone.state, 1).state).species == 0


def test_a_source_must_have_as_many_nodes():
    source = model_with(nodes=10)
    with pytest.raises(hpcweb.BadInput, match="the source has 10 nodes"):
        model_with().adopt(source, source.start(RandomState(1)))


def test_conformance():
    checked = hpcweb.check_model("jain-krishna", events=60, nodes=12, link_probability=0.05)
    assert checked == ["evolve", "settle", "delete", "sequence"]
