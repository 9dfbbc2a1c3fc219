"""Sweeps that are extended, joined and reopened after their analysis."""

import shutil
import signal
import subprocess
import sys
import warnings

import h5py
import pandas as pd
import pytest

import hpcweb
from hpcweb.cli.main import main
from hpcweb.store.sealed import replacing

JOB = (
    'model = "bastolla-lassig"\nseed = {seed}\nevents = {events}\nreplicates = {replicates}\nparameters.R = [50, 1e3]\n'
)


def sweep(folder, seed=1, events=200, replicates=1, comment=""):
    job = folder.with_suffix(".toml")
    job.write_text(comment + JOB.format(seed=seed, events=events, replicates=replicates))
    assert main(["sweep", str(job), "--out", str(folder), "--ranks", "1"]) == 0
    return folder


def analysed(folder):
    assert main(["analyse", str(folder)]) == 0
    return folder


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    return analysed(sweep(tmp_path_factory.mktemp("original") / "out"))


@pytest.fixture
def out(original, tmp_path):
    return shutil.copytree(original, tmp_path / "out")


def test_a_number_means_the_same_run_after_replicates_are_added(out, capsys):
    opened_before = hpcweb.open_results(out)
    sweep(out, replicates=3)
    with pytest.warns(UserWarning, match="out of date: its job has changed"):
        opened_after = hpcweb.open_results(out)
    expected = hpcweb.evolve(200, model="bastolla-lassig", R=1e3)
    for results in (opened_before, opened_after):
        assert len(results.food_web(1)) == expected.species
        assert results.community(1).populations.tolist() == expected.populations.tolist()
        assert results.state(1)["populations"].tolist() == expected.populations[1:].tolist()
        assert results.series(1).equals(expected.series)
        assert "out of date" in results.messages[0]
        with pytest.raises(hpcweb.BadInput, match="numbered 0 to 1"):
            results.series(2)
    for words in (["status", out], ["export", out, "--run", 1, "-o", out / "web.csv"]):
        capsys.readouterr()
        assert main(list(map(str, words))) == 0
        assert "out of date" in "".join(capsys.readouterr())


def test_a_lengthened_run_is_not_passed_off_as_the_analysed_one(out):
    results = hpcweb.open_results(out)
    sweep(out, events=300)
    with pytest.warns(UserWarning, match="out of date"):
        assert results.series(0).index[-1] == 300
    with pytest.warns(UserWarning), pytest.raises(hpcweb.BadInput, match="has gone on since it was analysed"):
        results.community(0)


def test_only_new_results_make_an_analysis_out_of_date(out, tmp_path):
    sweep(out, comment="# nothing to compute\n")
    with warnings.catch_warnings(action="error"):
        hpcweb.open_results(out)
    assert main(["delete", str(out), "--run", "0", "--ranks", "1"]) == 0
    with pytest.warns(UserWarning, match="more runs or deletions have ended"):
        hpcweb.open_results(out)
    with warnings.catch_warnings(action="error"):
        hpcweb.open_results(shutil.copy(out / "aggregate.h5", tmp_path))
        hpcweb.open_results(analysed(out))


def test_runs_that_two_sweeps_share_have_one_identity(original, tmp_path):
    wider = analysed(sweep(tmp_path / "wider", replicates=2, events=210))
    other = analysed(sweep(tmp_path / "other", seed=2**64 - 2**12, events=10))
    first, second, third = (pd.read_csv(folder / "tables" / "runs.csv") for folder in (original, wider, other))
    assert first.merge(second, on="identity")[["run_x", "run_y"]].to_numpy().tolist() == [[0, 0], [1, 2]]
    assert pd.concat([first, second, third])["identity"].nunique() == 6
    assert first["seed"].tolist() == [1, 1]
    assert hpcweb.open_results(other)["runs"]["seed"].tolist() == [2**64 - 2**12] * 2


@pytest.mark.parametrize("locking", [None, True, False])
def test_h5py_and_open_results_share_the_file_in_either_order(out, locking):
    with h5py.File(out / "aggregate.h5", locking=locking), hpcweb.open_results(out) as results:
        species = results["webs"]["species"].tolist()
    with hpcweb.open_results(out), h5py.File(out / "aggregate.h5", locking=locking) as file:
        assert file["tables/webs/species"][:].tolist() == species


def test_analyse_removes_the_drafts_of_a_killed_one_and_no_others(out):
    killed = (
        "import os, pathlib, sys; from hpcweb.store.sealed import replacing\n"
        "with replacing(pathlib.Path(sys.argv[1])), replacing(pathlib.Path(sys.argv[2])): os.kill(os.getpid(), 9)"
    )
    done = subprocess.run([sys.executable, "-c", killed, out / "aggregate.h5", out / "tables" / "runs.csv"])
    assert (done.returncode, len(list(out.rglob("*.partial")))) == (-signal.SIGKILL, 2)
    (mine := out / "aggregate.h5.mine.partial").touch()
    with replacing(out / "tables" / "points.csv") as (being_written, _):
        assert set(analysed(out).rglob("*.partial")) == {mine, being_written}
