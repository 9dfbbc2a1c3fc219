"""Links counted by flow, against the oracle's functional response."""

import numpy as np
import pandas as pd
import pytest
from oracle import stepping
from oracle.recorded import case_file, load_case

import hpcweb
from hpcweb.cli.main import main

JOB = """
events = 1500
average_last = 1
{links}
[parameters]
R = 1e4
dynamics = ["stepping", "equilibrium"]
"""


def sweep(folder, job, *flags):
    folder.mkdir(exist_ok=True)
    (folder / "job.toml").write_text(job)
    return main(["sweep", str(folder / "job.toml"), "--out", str(folder / "out"), "--ranks", "1", *flags])


def oracle_flows(case):
    web = stepping.build(case, case["features"], case["populations"], case["efforts"])
    attack = web.scores * case["efforts"] * web.populations[:, None]
    return attack * web.populations / (case["b"] * web.populations + web.competition @ attack)


@pytest.mark.parametrize("name", ["standard", "equilibrium_standard"])
@pytest.mark.parametrize("threshold", [None, 1e-3, 30])  # the smallest takes in links at the floor
def test_a_link_counts_when_enough_prey_are_eaten(name, threshold, tmp_path):
    dynamics = "equilibrium" if name.startswith("equilibrium") else "stepping"
    community = hpcweb.Community.load(case_file(name, tmp_path), dynamics=dynamics)
    web, expected = community.food_web(threshold, "flow"), oracle_flows(load_case(name)) > (threshold or 1)
    assert np.array_equal(web.links, expected[1:, 1:])
    assert np.array_equal(web.basal, expected[1:, 0])


def test_a_lone_species_of_another_response_eats_what_its_deaths_call_for(tmp_path):
    assert sweep(tmp_path, 'events = 1\nlink_rule = "flow"\nparameters.functional_response = "holling"') == 0
    assert main(["analyse", str(tmp_path / "out"), "--jacobians", "0"]) == 0
    with hpcweb.open_results(tmp_path / "out") as results:
        web = results.network(0)
    eaten_by, eaten_of = (np.bincount(end, web.flows, web.species + 1)[1:] for end in web.links.T)
    assert 0.1 * eaten_by == pytest.approx(eaten_of + web.populations[1:], rel=0.02)


def test_the_rule_holds_wherever_links_are_counted_and_changes_no_web(tmp_path):
    out = str(tmp_path / "flow" / "out")
    assert sweep(tmp_path / "flow", JOB.format(links='link_rule = "flow"\nlink_threshold = 0.001')) == 0
    assert sweep(tmp_path / "effort", JOB.format(links="")) == 0
    assert main(["delete", out, "--ranks", "1"]) == 0
    assert main(["delete", out, "--sequence", "most-connected", "--ranks", "1"]) == 0
    assert main(["analyse", out, "--jacobians", "0"]) == 0
    assert main(["analyse", str(tmp_path / "effort" / "out"), "--jacobians", "0"]) == 0
    with hpcweb.open_results(out) as results, hpcweb.open_results(tmp_path / "effort" / "out") as by_effort:
        for run in (0, 1):
            community = results.community(run)
            assert np.array_equal(community.efforts, by_effort.community(run).efforts)
            links = community.food_web(0.001, "flow").links
            assert links.sum() > by_effort.food_web(run).links.sum()
            assert np.array_equal(results.food_web(run).links, links)
            assert results.series(run)["links"].iloc[-1] == results["structure_runs"]["links"][run] == links.sum()
            assert main(["export", out, "--run", str(run), "-o", str(tmp_path / f"{run}.csv")]) == 0
            assert (pd.read_csv(tmp_path / f"{run}.csv")["from_environment"] == 0).sum() == links.sum()
            settled = community.settle().community.food_web(0.001, "flow").links
            deletions = results["deletion_species"].query(f"run == {run}")
            assert deletions["prey"].tolist() == settled.sum(axis=1).tolist()
            first = results["sequence_steps"].query(f"run == {run} and step == 1")["removed"]
            assert set(first) == {deletions["species"].iloc[deletions["degree"].argmax()]}


def test_each_rule_has_its_own_default_threshold(tmp_path):
    blocks = '[[block]]\nparameters.R = [1e2, 1e3]\n[[block]]\nlink_rule = "flow"\nparameters.R = [1e3, 1e4]'
    assert sweep(tmp_path, f"events = 5\n{blocks}") == 0
    assert main(["analyse", str(tmp_path / "out"), "--jacobians", "0"]) == 0
    with hpcweb.open_results(tmp_path / "out") as results:
        assert results.points["link_threshold"].tolist() == [0.01, 1, 1]


@pytest.mark.parametrize(
    ("job", "words"),
    [
        ("link_threshold = 1", "at most 0.5"),
        ('link_rule = "flow"\nlink_threshold = -1', "at least 0"),
        ('link_rule = "flux"', '"effort", "flow"'),
        ('link_rule = "flow"\nmodel = "jain-krishna"', "gives no flows"),
    ],
)
def test_a_rule_that_cannot_apply_is_refused(job, words, tmp_path, capsys):
    assert sweep(tmp_path, job, "--dry-run") == 2
    assert words in " ".join(capsys.readouterr().err.split())
