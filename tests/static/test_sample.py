import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hpcweb
from hpcweb.aggregate.sections.samples import RUN_COLUMNS, stable_fractions
from hpcweb.cli.main import main
from hpcweb.experiments.registry import experiment_named
from hpcweb.experiments.task import FinishedRun, RunSpec
from hpcweb.measures.projection import competition_kernel

JOB = """
experiment = "sample"
replicates = 12
[parameters]
S = 20
connectance = [0.07, 0.3]
lotka_volterra = true
"""


def spec_of(replicate=0, **changes):
    return RunSpec(
        "sample",
        1,
        {setting.name: setting.default for setting in experiment_named("sample").parameters} | changes,
        replicate,
    )


def result_of(spec, saved=None):
    task = experiment_named("sample").task(spec, [], saved)
    while not task.done:
        task.advance(1)
    return task.save()


def sweep(folder, job):
    (folder / "job.toml").write_text(job)
    return main(["sweep", str(folder / "job.toml"), "--out", str(folder / "out"), "--ranks", "1"])


@pytest.fixture(scope="module")
def analysed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sample")
    assert sweep(folder, JOB) == 0
    assert main(["analyse", str(folder / "out")]) == 0
    return folder / "out"


def test_a_stopped_or_finished_run_gives_the_same_result():
    spec = spec_of(lotka_volterra=True)
    stopped = experiment_named("sample").task(spec, [], None)
    stopped.advance(0)
    assert not stopped.done
    assert stopped.save() == {}
    whole = result_of(spec)
    np.testing.assert_equal(result_of(spec, stopped.save()), whole)
    np.testing.assert_equal(result_of(spec, whole), whole)


def test_webs_are_redrawn_until_they_are_renewable():
    rejected = 0
    for replicate in range(10):
        spec = spec_of(replicate, lotka_volterra=True, max_renewability=0.5)
        record = result_of(spec)
        web = FinishedRun(spec, record).food_web
        needed = 0.1 * np.linalg.inv(competition_kernel(web.links))[web.basal].sum()
        assert 0 < needed < 0.5
        assert record["lotka_volterra/renewability"] == pytest.approx(needed)
        rejected += record["lotka_volterra/rejected"]
    assert rejected


def test_without_the_constraint_the_dynamics_do_not_change_the_web():
    with_dynamics = result_of(spec_of(lotka_volterra=True, max_renewability=0.0))
    assert np.array_equal(with_dynamics["packed_links"], result_of(spec_of())["packed_links"])


def test_a_setting_that_does_nothing_is_pointed_out():
    assert "start_populations has no effect" in experiment_named("sample").check(spec_of(start_populations="equal"))[0]


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ("connectance = [0.1, 0.6]", "0.6 cannot be reached"),
        ("S = 10\nconnectance = 0.03", "0.03 cannot be reached"),
        ('model = "random"\nconnectance = 0.9\nlotka_volterra = true', "max_renewability"),
    ],
)
def test_an_unreachable_point_is_refused_before_any_run(tmp_path, capsys, parameters, message):
    assert sweep(tmp_path, f'experiment = "sample"\n[parameters]\n{parameters}\n') == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.rglob("*.h5"))


def test_status_counts_the_runs(analysed, capsys):
    capsys.readouterr()
    assert main(["status", str(analysed), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["finished"] == 24


@pytest.mark.parametrize("ending", ["csv", "graphml"])
def test_an_exported_web_has_the_projection_that_analyse_found(analysed, tmp_path, ending):
    file = tmp_path / f"web.{ending}"
    assert main(["export", str(analysed), "--run", "13", "-o", str(file)]) == 0
    row = hpcweb.open_results(analysed)["trophic_web_runs"].set_index("run").loc[13]
    stats = hpcweb.projection_graph(hpcweb.read_web(file), "prey").stats()
    assert stats == pytest.approx({name: row[f"prey_{name}"] for name in stats})
    assert row["connectance"] == 0.3


def test_simple_webs_are_stable_and_complex_ones_are_not(analysed):
    results = hpcweb.open_results(analysed)
    table = results["lotka_volterra"]
    assert table["complexity"].tolist() == [1.4, 6]
    assert table["stable_fraction"].tolist() == [1, 0]
    assert results["samples"].query("measure == 'connectance'")["mean"].tolist() == pytest.approx([0.07, 0.3], rel=0.03)


def test_undecided_runs_count_as_not_stable():
    outcomes = ["steady"] * 5 + ["divergent"] * 4 + ["undecided"]
    row = stable_fractions(pd.DataFrame(dict.fromkeys(["point", *RUN_COLUMNS], 0) | {"outcome": outcomes})).iloc[0]
    assert row[["runs", "steady", "divergent", "undecided", "stable_fraction"]].tolist() == [10, 5, 4, 1, 0.5]
    assert row[["stable_low", "stable_high"]].tolist() == pytest.approx([0.2366, 0.7634], abs=1e-4)


def test_the_papers_claims_without_results_are_not_run(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "analysis")
    import projection

    assert {claim.verdict for claim in projection.claims(tmp_path, None)} == {"not run"}
