import itertools
import json

import networkx as nx
import numpy as np
import pytest

import hpcweb
from hpcweb import BadInput, FoodWeb, generate_web, projection_graph
from hpcweb.measures.catalogue import GRAPH
from hpcweb.measures.lumping import merge_identical
from hpcweb.measures.projection import ProjectionGraph, competition_kernel, projection_stats


def web_of(diets):
    names = sorted({*diets, *"".join(diets.values())})
    links = [[prey in diets.get(predator, "") for prey in names] for predator in names]
    return FoodWeb.from_links(np.array(links), tuple(names))


def networkx_stats(graph):
    paths = [length for _, row in nx.shortest_path_length(graph) for length in row.values() if length]
    pairs = len(graph) * (len(graph) - 1)
    return {
        "nodes": len(graph),
        "links": graph.number_of_edges(),
        "components": nx.number_connected_components(graph),
        "isolated": nx.number_of_isolates(graph),
        "connectance": nx.density(graph),
        "diameter": max(paths),
        "path_length_all": sum(paths) / pairs,
        "path_length_connected": np.mean(paths),
        "path_length_ratio": len(paths) / pairs,
        "clustering": nx.average_clustering(graph),
        "mean_weight": graph.size("weight") / graph.number_of_edges(),
    }


def test_a_web_worked_out_on_paper():
    web = web_of({"x": "ab", "y": "abc", "z": "d", "w": "d"})  # merges to x: a; y: a, c; z: d
    predators, prey = projection_graph(web, "predators"), projection_graph(web, "prey")
    assert predators.names[1:] == ("x", "y")
    assert predators.weights == pytest.approx(np.array([[0, 0, 0], [0, 0, 1], [0, 1, 0]]) / 3)
    assert prey.weights == pytest.approx(np.array([[0, 1, 0], [1, 0, 0], [0, 0, 0]]) / 3)
    assert prey.stats() == pytest.approx(
        dict(zip(GRAPH, [3, 1, 2, 1, 1 / 3, 1, 1 / 3, 1, 1 / 3, 0, 1 / 3], strict=True))
    )


def test_the_kernel_is_competition_for_prey_less_shared_predation():
    kernel = competition_kernel(web_of({"x": "abc", "y": "ab"}).links)
    expected = np.eye(5)
    expected[1, 0], expected[2, 0], expected[2, 1], expected[4, 3] = -2 / 2, -1 / 2, -1 / 2, 2 / 3
    assert kernel == pytest.approx(expected + np.tril(expected, -1).T)


@pytest.mark.parametrize(
    ("model", "connectance", "side"),
    list(itertools.product(["random", "niche", "nested-hierarchy"], [0.04, 0.15], ["predators", "prey"])),
)
def test_graphs_and_measures_match_networkx(model, connectance, side):
    web = merge_identical(generate_web(model, 40, connectance, 3))
    pairs = np.argwhere(web.links if side == "predators" else web.links.T)
    bipartite = nx.Graph((web.names[member], ("partner", partner)) for member, partner in pairs)
    members = {web.names[member] for member in pairs[:, 0]}
    expected = nx.bipartite.weighted_projected_graph(bipartite, members, ratio=True)
    graph = projection_graph(web, side)
    assert nx.utils.graphs_equal(graph.to_networkx(), expected)
    assert graph.stats() == pytest.approx(networkx_stats(expected))


def test_long_paths_in_several_components():
    graph = nx.disjoint_union_all([nx.path_graph(37), nx.cycle_graph(11), nx.empty_graph(2), nx.lollipop_graph(4, 6)])
    order = np.random.RandomState(0).permutation(len(graph))
    ours = ProjectionGraph(tuple(map(str, order)), nx.to_numpy_array(graph, list(order)))
    assert ours.stats() == pytest.approx(networkx_stats(graph))


def test_the_environment_is_not_shared_prey():
    web = web_of({"x": "a", "y": "b"})
    grazing = FoodWeb(web.names, web.links, np.ones(4, dtype=bool))
    assert projection_stats(grazing) == projection_stats(web)
    assert projection_stats(web)["predators"]["path_length_ratio"] == 0


@pytest.mark.parametrize("links", [np.zeros((0, 0)), np.zeros((3, 3)), np.eye(1), np.eye(2, k=1)])
def test_undefined_measures_are_none(links):
    stats = projection_stats(FoodWeb.from_links(links))
    json.dumps(stats, allow_nan=False)
    assert stats["prey"]["mean_weight"] is stats["predators"]["connectance"] is None


def test_an_unknown_side_is_refused():
    with pytest.raises(BadInput, match='"predators", "prey"'):
        projection_graph(web_of({"x": "a"}), "parasites")


@pytest.mark.parametrize(
    ("file", "orientation", "published"),
    [("skipwith_mangal.csv", "predator-first", 0.92), ("chesapeake_trophic.csv", "prey-first", 0.24)],
)
def test_published_connectance_of_prey_graphs(shared, file, orientation, published):
    graph = projection_graph(hpcweb.read_web(shared / "webs" / file, orientation), "prey")
    assert round(graph.stats()["connectance"], 2) == published
