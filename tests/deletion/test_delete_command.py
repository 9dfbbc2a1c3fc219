import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import hpcweb
from hpcweb.cli.main import main
from hpcweb.experiments.delete import deletion_specs
from hpcweb.experiments.follow_up import settle_spec, settled_web
from hpcweb.sweep.stored import open_sweep

JOB = "seed = 1\nreplicates = {replicates}\nevents = {events}\naverage_last = 100\n[parameters]\nR = [0.01, 1e4]\n"
SEQUENCES = ["--sequence", "random", "--repeats", "2", "--sequence", "most-connected"]


def sweep(folder, replicates=4, events=600, job=JOB):
    path = folder.with_suffix(".toml")
    path.write_text(job.format(replicates=replicates, events=events))
    assert main(["sweep", str(path), "--out", str(folder), "--ranks", "1"]) == 0
    return folder


def delete(folder, *flags):
    return main(["delete", str(folder), "--ranks", "1", *flags])


def tables(folder):
    assert main(["analyse", str(folder)]) == 0
    paths = [path for kind in ("deletion", "sequence") for path in (folder / "tables").glob(f"{kind}_*.csv")]
    return {path.stem: pd.read_csv(path) for path in paths}


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    return sweep(tmp_path_factory.mktemp("deletion") / "swept")


@pytest.fixture
def folder(swept, tmp_path):
    return shutil.copytree(swept, tmp_path / "copy")


@pytest.fixture(scope="module")
def deleted(swept):
    folder = shutil.copytree(swept, swept.with_name("deleted"))
    assert delete(folder, *SEQUENCES) == 0
    return folder, tables(folder)


def test_every_species_of_every_web_is_deleted(deleted):
    folder, found = deleted
    with hpcweb.open_results(folder) as results:
        sizes = [len(results.food_web(run)) for run in range(8)]
        assert any("logistic regression" in message and "too few webs" in message for message in results.messages)
    webs = found["deletion_webs"]
    assert (webs["species"] + webs["lost_in_settling"]).tolist() == sizes
    assert len(found["deletion_species"]) == webs["species"].sum() > 20
    assert len(found["deletion_casualties"]) == found["deletion_species"]["further_extinctions"].sum() > 0
    assert not [(name, column) for name, table in found.items() for column in table if table[column].isna().all()]


def test_stored_outcomes_are_those_of_the_python_api(deleted):
    folder, _ = deleted
    with open_sweep(folder) as stored:
        spec = stored.run(4).spec
        start = settled_web(spec, stored.result)
        first = stored.result(deletion_specs(spec, start.final_species)[0])
    for row, populations in enumerate(first["populations"]):
        assert np.array_equal(populations[start.numbers], hpcweb.Community(start.state).delete(row + 1).populations)


def test_sequences_end_with_an_empty_web_under_both_rules(deleted):
    _, found = deleted
    last = found["sequence_steps"].groupby(["run", "order", "repeat", "rule"]).last()
    assert len(last) == 4 * 3 * 2 and not last["remaining"].any()
    assert set(found["sequence_robustness"]["count"]) == {4}  # webs, not sequences


@pytest.mark.slow
def test_ranks_change_no_table(deleted, folder):
    subprocess.run([sys.executable, "-m", "hpcweb", "delete", folder, "--ranks", "3", *SEQUENCES], check=True)
    for name, table in tables(folder).items():
        pd.testing.assert_frame_equal(table, deleted[1].get(name), check_exact=True)


def test_a_second_call_does_nothing(deleted):
    folder, _ = deleted
    before = sorted((folder / "checkpoints").iterdir())
    assert delete(folder, *SEQUENCES) == 0
    assert sorted((folder / "checkpoints").iterdir()) == before


def test_analyse_finds_every_given_order_and_says_what_is_missing(folder, capsys):
    for order in ("2,1", "3", "2 1"):
        assert delete(folder, "--run", "5", "--order", order) == 0
    assert tables(folder)["sequence_runs"]["order"].tolist() == ["given: 2 1", "given: 3"]
    printed = capsys.readouterr()
    assert "cover 1 of 8 finished runs" in printed.out + printed.err


def test_deletions_survive_more_replicates_but_not_more_events(tmp_path):
    def stored():
        with open_sweep(folder) as opened:
            return [opened.result(settle_spec(run.spec)) is not None for run in opened.runs]

    folder = sweep(tmp_path / "grown", 1, 100)
    assert delete(folder) == 0
    sweep(folder, 2, 100)
    assert stored() == [True, False, True, False]
    sweep(folder, 2, 200)
    assert not any(stored())


def test_an_unfinished_sweep_has_its_finished_runs_deleted(tmp_path, capsys):
    folder = sweep(tmp_path / "partial", 1, 100)
    job = folder.with_suffix(".toml")
    job.write_text(job.read_text() + "[[block]]\n[[block]]\nevents = 100000000\nparameters = { R = 2e4 }\n")
    assert main(["sweep", str(job), "--out", str(folder), "--ranks", "1", "--time-limit", "0.5"]) == 75
    assert delete(folder) == 0
    assert "Left out 1 run: not finished" in capsys.readouterr().out
    assert delete(folder, "--run", "2") == 2


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--order", "0,1"], "numbers from 1"),
        (["--order", "1,x"], "numbers from 1"),
        (["--order", "2,1,2"], "species 2 twice"),
        (["--order", "999", "--run", "4"], "species 999"),
        (["--repeats", "3"], "--sequence random"),
        (["--sequence", "random", "--repeats", "0"], "from 1 to"),
        (["--run", "8"], "no run 8"),
    ],
)
def test_bad_flags(swept, capsys, flags, message):
    assert delete(swept, *flags) == 2
    assert message in capsys.readouterr().err


def test_static_webs_are_refused(tmp_path, capsys):
    folder = sweep(tmp_path / "static", job='experiment = "sample"\nreplicates = 1\n')
    assert delete(folder) == 2
    assert 'the model "niche" cannot delete species' in capsys.readouterr().err
