import hashlib

import networkx as nx
import numpy as np
import pytest
from scipy import integrate, stats

from hpcweb import BadInput, generate_web
from hpcweb.models.static import draws
from hpcweb.models.static.generate import RECIPE_SETTINGS, Recipe, draw_web
from hpcweb.steps import finish
from hpcweb.streams import frozen_generator

MODELS = ("random", "cascade", "niche", "nested-hierarchy")
UNSELECTED = {"connectance_tolerance": 1, "niche_cleanup": "keep"}


def ensemble(model, species, connectance, count, **settings):
    return np.array([generate_web(model, species, connectance, seed, **settings).links for seed in range(count)])


def assert_mean(values, expected):
    assert abs(np.mean(values) - expected) < 4 * stats.sem(values)


def is_clean(links):
    others = links & ~np.eye(len(links), dtype=bool)
    roles = {(tuple(prey), tuple(predators)) for prey, predators in zip(links, links.T, strict=True)}
    return (others | others.T).any(axis=1).all() and len(roles) == len(links)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(("species", "connectance"), [(10, 0.2), (30, 0.15), (92, 0.12), (100, 0.03), (29, 0.31)])
def test_webs_have_the_requested_size_and_connectance(model, species, connectance):
    webs = ensemble(model, species, connectance, 3)
    assert webs.shape == (3, species, species)
    assert webs.mean(axis=(1, 2)) == pytest.approx(connectance, rel=0.03 + 1e-9)


@pytest.mark.parametrize("model", MODELS)
def test_neighbouring_seeds_share_links_only_by_chance(model):
    webs = ensemble(model, 12, 0.2, 300, **UNSELECTED)
    by_chance = (webs.mean(axis=0) ** 2).sum()
    assert_mean((webs[::2] & webs[1::2]).sum(axis=(1, 2)), by_chance)


def test_a_seed_gives_the_same_web_in_every_release():
    digests = [hashlib.sha256(generate_web(model, 20, 0.15, 7).links.tobytes()).hexdigest()[:8] for model in MODELS]
    assert digests == ["3217ceac", "9b024b68", "f68a3c13", "33716a0f"]


@pytest.mark.parametrize(("model", "trials"), [("random", 400), ("cascade", 190)])
def test_link_counts_are_binomial(model, trials):
    counts = ensemble(model, 20, 0.2, 1000, **UNSELECTED).sum(axis=(1, 2))
    assert_mean(counts, 80)
    assert_mean((counts - 80) ** 2, 80 * (1 - 80 / trials))


def test_random_webs_have_cannibals_at_the_rate_of_other_links():
    assert_mean([links.diagonal().mean() for links in ensemble("random", 20, 0.2, 300)], 0.2)


def test_cascade_species_eat_only_lower_ranks():
    assert not np.triu(ensemble("cascade", 25, 0.3, 30)).any()
    assert np.array_equal(generate_web("cascade", 10, 0.45).links, np.tri(10, k=-1, dtype=bool))


@pytest.mark.parametrize("cleanup", ["replace", "remove", "keep"])
def test_niche_diets_are_intervals_that_start_no_higher_than_the_consumer(cleanup):
    for seed in range(40):
        web = generate_web("niche", 25, 0.15, seed, niche_cleanup=cleanup)
        assert web.basal.any()
        assert all((np.diff(np.flatnonzero(diet)) == 1).all() for diet in web.links)
        assert all(diet.argmax() <= consumer for consumer, diet in enumerate(web.links))


def test_niche_widths_follow_the_beta_distribution():
    values, centres, widths = draws.draw_niches(5000, 0.1, frozen_generator(1)).T
    assert stats.kstest(widths / values, stats.beta(1, 4).cdf).pvalue > 0.001
    assert stats.kstest((centres - widths / 2) / (values - widths / 2), "uniform").pvalue > 0.001


@pytest.mark.parametrize("connectance", [0.1, 0.3])
def test_niche_connectance_is_the_mean_range_less_what_overhangs_the_axis(connectance):
    b, species = 1 / (2 * connectance) - 1, 60

    def covered(x, n):
        overhang = max(n + x * n / 2 - 1, 0) ** 2 / (2 * (n - x * n / 2))
        return (x * n - overhang) * b * (1 - x) ** (b - 1) * (1 - (1 - n) ** (species - 1))  # the lowest eats nothing

    expected = integrate.dblquad(covered, 0, 1, 0, 1, epsabs=1e-5)[0]
    webs = ensemble("niche", species, connectance, 2000, **UNSELECTED)
    assert_mean(webs[:, ~np.eye(species, dtype=bool)].mean(axis=1), expected)


def test_isolated_and_identical_niche_species_are_replaced_or_removed():
    def webs(cleanup):
        return [
            generate_web("niche", 25, 0.08, seed, connectance_tolerance=1, niche_cleanup=cleanup).links
            for seed in range(40)
        ]

    assert all(is_clean(links) and len(links) == 25 for links in webs("replace"))
    assert not all(map(is_clean, webs("keep")))
    for kept, removed in zip(webs("keep"), webs("remove"), strict=True):
        assert is_clean(removed)
        assert (len(removed) == 25) == is_clean(kept)


def test_nested_consumers_get_their_number_of_prey():
    counts = np.array([0, 3, 1, 0, 6, 2, 5])
    for seed in range(30):
        assert np.array_equal(draws.nested_links(counts, frozen_generator(seed)).sum(axis=1), counts)


def test_a_nested_consumer_that_meets_another_takes_up_its_diet():
    """Species 8 eats three of the eight below it. Species 9 wants three too, and tries its nine in random order.

    It shares all three when its first try hits one (3/9), two when its second does (6/9 x 3/8), and so on.
    """
    counts = np.array([0] * 8 + [3, 3])
    webs = [draws.nested_links(counts, frozen_generator(seed)) for seed in range(2000)]
    shared = np.array([(links[8] & links[9]).sum() for links in webs])
    for number, chance in {3: 3 / 9, 2: 6 / 9 * 3 / 8, 1: 6 / 9 * 5 / 8 * 3 / 7, 0: 6 / 9 * 5 / 8 * 4 / 7}.items():
        assert_mean(shared == number, chance)


def test_nested_consumers_turn_to_uneaten_prey_and_then_to_higher_ranks():
    for seed in range(30):
        links = draws.nested_links(np.array([0, 1, 0, 4, 0, 0]), frozen_generator(seed))
        assert links[1, 0]
        assert links[3, :3].all()
        assert links[3, 3:].sum() == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("niche", 30, 0.5), "cannot be reached.*below 0.5"),
        (("nested-hierarchy", 30, 0.7), "cannot be reached.*below 0.5"),
        (("cascade", 10, 0.46), "cannot be reached.*at most 0.45"),
        (("random", 5, 0.01), "cannot be reached.*less than one link"),
        (("niche", 10, 0.03), "cannot be reached.*isolated.*connectance_tolerance"),
        (("neutral", 30, 0.1), "one of"),
        (("niche", 1, 0.1), "S = 1"),
        (("niche", 30, float("nan")), "connectance = nan"),
        (("niche", 30, 0.1, 1.5), "seed = 1.5"),
    ],
)
def test_impossible_requests_are_refused(arguments, message):
    with pytest.raises(BadInput, match=message):
        generate_web(*arguments)


def is_fed(links):
    """Whether all species are reached from those that eat no other."""
    graph = nx.from_numpy_array(links.T & ~np.eye(len(links), dtype=bool), create_using=nx.DiGraph)
    basal = [species for species, prey in graph.in_degree if not prey]
    return len(set(basal).union(*(nx.descendants(graph, species) for species in basal))) == len(links)


@pytest.mark.parametrize(("model", "connectance"), [("niche", 0.25), ("random", 0.1)])
def test_only_webs_with_unfed_consumers_are_redrawn(model, connectance):
    redrawn = 0
    for seed in range(25):
        usual, fed = (generate_web(model, 30, connectance, seed, redraw_unfed=asked).links for asked in (False, True))
        assert is_fed(fed) and np.array_equal(usual, fed) == is_fed(usual)
        redrawn += not is_fed(usual)
    assert redrawn


def test_a_refusal_names_redraw_unfed_if_no_web_is_fed():
    values = {setting.name: setting.default for setting in RECIPE_SETTINGS}
    recipe = Recipe.pick(values | {"model": "random", "connectance": 0.9, "redraw_unfed": True})
    with pytest.raises(BadInput, match="leave out redraw_unfed"):
        finish(draw_web(recipe, frozen_generator(1), 20))
