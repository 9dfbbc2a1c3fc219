"""Every command and experiment under equilibrium dynamics."""

import numpy as np
import pytest
from engine.test_equilibrium import assert_at_equilibrium

import hpcweb
from hpcweb.cli.main import main
from hpcweb.experiments.task import FinishedRun
from hpcweb.sweep.stored import open_sweep

EVOLVE = 'events = 4000\naverage_last = 500\nparameters = { R = [1e3, 1e9], dynamics = "equilibrium" }'
ISLANDS = """
parameters = { R = [1e2, 1e3], source_R = 1e4, source_events = 2000, dynamics = "equilibrium" }
[[block]]
experiment = "colonise"
events = 300
parameters.speciation_share = [0, 0.5]
[[block]]
experiment = "reduce"
"""


def swept(folder, job):
    (folder / "job.toml").write_text(job)
    assert main(["sweep", str(folder / "job.toml"), "--out", str(folder / "out"), "--ranks", "1"]) == 0
    return str(folder / "out")


@pytest.mark.slow
def test_a_web_of_hundreds_of_species_goes_all_the_way_to_a_report(tmp_path):
    # Histories differ between types of CPU, so the web is grown well past the size at which sparse methods take over.
    out = swept(tmp_path, "replicates = 1\n" + EVOLVE.replace("1e9", "1e10").replace("4000", "6000"))
    assert main(["delete", out, "--sequence", "most-connected", "--ranks", "1"]) == 0
    assert main(["analyse", out]) == main(["report", out]) == 0
    assert main(["export", out, "--run", "1", "-o", str(tmp_path / "web.npz")]) == 0
    with hpcweb.open_results(out) as results:
        species, webs = results["webs"].query("final")["species"].tolist(), results["deletion_webs"]
        assert species[1] > 400
        assert (webs["species"] + webs["lost_in_settling"]).tolist() == species
        assert (results["stability_runs"]["leading_eigenvalue"] < 0).all()
        deletions = results["deletion_species"].query("run == 1")
    exported = hpcweb.Community.load(tmp_path / "web.npz")
    assert exported.parameters["dynamics"] == "equilibrium"
    settled = exported.settle().community
    worst = int(deletions["further_extinctions"].to_numpy().argmax())
    assert np.count_nonzero(~settled.delete(worst + 1).survivors) - 1 == deletions["further_extinctions"].max()


def test_islands_and_reduced_webs_end_at_equilibrium(tmp_path):
    out = swept(tmp_path, "replicates = 1\n" + ISLANDS)
    with open_sweep(tmp_path / "out") as sweep:
        runs = [FinishedRun(run.spec, sweep.result(run.spec)) for run in sweep.runs]
    assert len(runs) == 6
    for run in runs:
        assert run.state.populations[0] == pytest.approx(10 * run.spec.parameters["R"])
        assert_at_equilibrium(run.state, 1e-3)
    assert main(["analyse", out]) == 0


def test_the_dry_run_warns_of_a_web_beyond_the_largest_size(tmp_path, capsys):
    (tmp_path / "job.toml").write_text(EVOLVE.replace("1e9", "1e13"))
    assert main(["sweep", str(tmp_path / "job.toml"), "--out", str(tmp_path / "out"), "--dry-run"]) == 0
    said = " ".join("".join(capsys.readouterr()).split())
    assert said.count("likely to reach 5,000 species") == 1
    assert "effort floor" not in said
