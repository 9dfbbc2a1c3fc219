"""Sweeps of the toy experiment in this process, on one rank."""

import argparse
import json
import shutil
import time
from dataclasses import replace
from pathlib import Path

import h5py
import pytest
from campaign.toys import assert_right, last_value, snapshot, starts, write_job

from hpcweb.cli import running
from hpcweb.cli.main import main
from hpcweb.runner.progress import Progress
from hpcweb.sweep.stored import RunState, open_sweep

pytestmark = pytest.mark.usefixtures("toy")


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def sweep(tmp_path, out):
    def sweep(parameters=None, *flags, out=out, **settings):
        job = write_job(tmp_path / "job.toml", parameters, **settings)
        return main(["sweep", str(job), "--out", str(out), "--ranks", "1", *flags])

    return sweep


@pytest.fixture
def status(out, capsys):
    def status():
        capsys.readouterr()
        assert main(["status", str(out), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return status


def test_a_sweep_gives_the_closed_form_and_names_the_next_command(sweep, out, capsys, status):
    assert sweep({"x": [1, 2]}, replicates=3) == 0
    assert capsys.readouterr().out.splitlines()[-1].endswith(f"analyse {out}")
    assert_right(out)
    facts = status()
    assert (facts["complete"], facts["running"], facts["finished"], facts["notes"]) == (True, False, 6, {"steps": 60})
    with open_sweep(out) as stored:
        assert [(run.point, run.spec.replicate) for run in stored.runs] == [(p, r) for p in (0, 1) for r in range(3)]
        assert {"host", "cpu", "numpy", "numba", "hpcweb"} <= set(stored.run_provenance(stored.runs[0].spec))
        assert "replicates = 3" in stored.job_text


def test_the_longest_run_goes_first(tmp_path, out, toy):
    blocks = "".join(f"[[block]]\nsteps = {steps}\nparameters.x = {steps}\n" for steps in (2, 9, 5))
    (tmp_path / "job.toml").write_text(f'experiment = "sample"\n{blocks}')
    assert main(["sweep", str(tmp_path / "job.toml"), "--out", str(out), "--ranks", "1"]) == 0
    assert [start[0] for start in starts(toy)] == [9, 5, 2]


def test_a_finished_sweep_is_neither_recomputed_nor_rewritten(sweep, out, toy):
    sweep(replicates=2)
    before = snapshot(out)
    assert sweep(replicates=2) == 0
    assert (len(starts(toy)), snapshot(out)) == (2, before)


def test_a_short_time_limit_gets_somewhere_however_slowly_the_bar_loads(sweep, status, monkeypatch):
    start = Progress.start
    monkeypatch.setattr(Progress, "start", lambda progress: (time.sleep(0.3), start(progress)))
    assert sweep(None, "--time-limit", "0.1", steps=1000, pause=0.01) == 75
    assert status()["in_flight"] == 1


def test_the_time_limit_stops_a_sweep_that_then_resumes_where_it_was(sweep, out, toy, status, capsys):
    assert sweep(None, "--time-limit", "0.1", replicates=2, steps=1000, pause=0.01) == 75
    assert "--time-limit 0.1" in capsys.readouterr().out.partition("To resume:")[2]
    facts = status()
    assert (facts["complete"], facts["in_flight"], facts["waiting"]) == (False, 1, 1)
    with open_sweep(out) as stored:
        assert "unfinished: 0 of 2 runs" in stored.unfinished()
        assert stored.result(stored.runs[0].spec) is None
        reached = len(stored.latest(stored.runs[0].spec)["values"]) - 1
    assert sweep(replicates=2, steps=1000) == 0
    assert (0, 0, reached) in [start[:3] for start in starts(toy)[1:]]
    assert reached > 0
    assert_right(out)


def test_more_replicates_points_and_length_reuse_what_is_done(sweep, out, toy):
    sweep({"x": 2}, steps=10)
    assert sweep({"x": [1, 2]}, steps=25, replicates=2) == 0
    assert sorted(start[:3] for start in starts(toy)[1:]) == [(1, 0, 0), (1, 1, 0), (2, 0, 10), (2, 1, 0)]
    assert_right(out)


def test_a_longer_job_counts_what_its_shorter_runs_have_done(sweep, status, capsys):
    sweep(replicates=2, steps=900)
    spent = status()["core_seconds"]
    assert sweep(None, "--dry-run", replicates=2, steps=1200, pause=59.9999) == 0
    assert "10.0 core-hours" in capsys.readouterr().out  # 2 runs of 300 more steps, at a minute each
    assert sweep(None, "--time-limit", "0.05", replicates=2, steps=1200, pause=0.01) == 75
    facts = status()
    assert facts["waiting"] >= 1
    assert 0.75 <= facts["progress"] < 1
    assert facts["core_seconds"] >= spent


@pytest.mark.parametrize(
    ("x", "changes", "named"),
    [
        (1, {"seed": 2}, "seed was 1 and is now 2"),
        (3, {}, "x was 1 and is now 3"),
        (1, {"replicates": 1}, "replicates was at least 2 and is now 1"),
        (1, {"steps": 9}, "steps was 10 and is now 9"),
        (1, {"ballast": 4}, "ballast was 0 and is now 4"),
    ],
)
def test_a_change_that_would_mix_results_is_refused_by_name(sweep, out, capsys, x, changes, named):
    sweep({"x": 1}, replicates=2)
    before = snapshot(out)
    assert sweep({"x": x}, **{"replicates": 2, **changes}) == 2
    assert named in capsys.readouterr().err
    assert snapshot(out) == before


@pytest.mark.parametrize(("fault", "reason"), [("raise", "RuntimeError: the toy broke"), ("non-finite", "not finite")])
def test_a_failed_run_is_recorded_and_the_rest_finish(sweep, out, status, fault, reason):
    assert sweep({"fault": [fault, "none"]}) == 1
    facts = status()
    assert (facts["finished"], facts["failed"], facts["failures"][0]["run"]) == (1, 1, 0)
    assert reason in facts["failures"][0]["reason"]
    assert sweep({"fault": "none"}) == 0  # a point that only ever failed may be dropped


def test_a_failed_prerequisite_fails_its_dependants_until_it_is_mended(sweep, out, status, monkeypatch):
    job = {"fault": "raise", "depth": 2}
    assert sweep(job, replicates=2) == 1
    reasons = [failure["reason"] for failure in status()["failures"]]
    assert reasons == ["its prerequisite failed: RuntimeError: the toy broke"] * 2
    monkeypatch.setenv("TOY_MENDED", "1")
    assert sweep(job, replicates=2) == 0
    assert_right(out)


def test_prerequisites_run_once_and_are_not_numbered(sweep, out, toy, status):
    assert sweep({"depth": [3, 1]}, replicates=2) == 0
    assert len(starts(toy)) == 6
    assert (status()["runs"], status()["other_tasks"]) == (4, {"finished": 2})
    assert_right(out)


def test_a_source_from_another_sweep_is_copied_in(sweep, tmp_path, out):
    sweep({"x": 5}, out=tmp_path / "mainland")
    assert sweep({"source": "mainland"}, "--dry-run") == 0
    assert sweep({"source": "mainland"}) == 0
    shutil.rmtree(tmp_path / "mainland")
    assert sweep({"source": "mainland"}, replicates=3) == 0
    assert_right(out, source=last_value(1, 5, 0, 10))
    with open_sweep(out) as stored:
        assert stored.inputs(stored.runs[0].spec)[0].spec.parameters["x"] == 5


def test_a_missing_or_unfinished_source_is_refused_before_anything_is_written(sweep, tmp_path, out, capsys):
    assert sweep({"source": "mainland"}) == 2
    sweep({"fault": "raise"}, out=tmp_path / "mainland")
    assert sweep({"source": "mainland"}) == 2
    assert "has not finished" in capsys.readouterr().err
    assert not out.exists()


def test_a_follow_up_outlives_later_sweeps_and_goes_stale_when_its_input_grows(sweep, out, monkeypatch):
    from hpcweb.experiments.sample import Toy

    def requires(self, spec):
        return [replace(spec, parameters={**spec.parameters, "depth": 0}, options={})] * spec.parameters["depth"]

    monkeypatch.setattr(Toy, "requires", requires)
    sweep()
    with open_sweep(out) as stored:
        spec = stored.runs[0].spec
    follow_up = replace(spec, parameters={**spec.parameters, "depth": 1})
    parser = argparse.ArgumentParser()
    running.add_arguments(parser)
    arguments = parser.parse_args(["--ranks", "1"], argparse.Namespace(words=[]))
    assert running.run_on_ranks(arguments, out, follow_ups=lambda _: [follow_up]) == 0
    sweep(replicates=2)
    with open_sweep(out) as stored:
        assert stored.result(follow_up)["values"][-1] == last_value(1, 0, 0, 10, depth=1)
    sweep(replicates=2, steps=11)
    with open_sweep(out) as stored:
        assert (stored.result(follow_up), stored.status(follow_up).state) == (None, RunState.WAITING)


def test_a_dry_run_lists_the_plan_and_writes_nothing(sweep, out, toy, capsys):
    assert sweep({"x": [1, 2]}, "--dry-run", replicates=18, steps=1000, pause=0.9999) == 0
    listing = capsys.readouterr().out
    assert all(text in listing for text in ("18-35", "x = 2", "10.0 core-hours", "360.0 kB"))
    assert not out.exists()
    assert not starts(toy)


def test_with_no_job_named_it_says_which_it_uses(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["sweep", "--dry-run"]) == 0
    assert "built-in demo" in capsys.readouterr().out
    write_job(tmp_path / "job.toml")
    assert main(["sweep", "--ranks", "1"]) == 0
    assert "using job.toml" in capsys.readouterr().out
    assert_right(Path("results/job"))


def flip(path, position):
    data = bytearray(path.read_bytes())
    data[position] ^= 0x10
    path.write_bytes(data)


def test_a_flipped_bit_is_named_and_costs_one_run(sweep, out, toy, status, capsys):
    sweep(replicates=5, ballast=1000)
    (path,) = out.glob("checkpoints/*.h5")
    with h5py.File(path) as file:
        numbers = file["float64"].id.get_offset()
    flip(path, numbers + 100)
    facts = status()
    assert facts["finished"] == 4
    assert path.name in facts["damage"][0]
    assert sweep(replicates=5, ballast=1000) == 0
    assert path.name in capsys.readouterr().err
    assert len(starts(toy)) == 6
    assert path.with_suffix(".h5.damaged").exists()
    assert_right(out)


def test_after_truncation_a_run_resumes_from_the_checkpoint_before(sweep, out, toy):
    reached = []
    for _ in range(3):
        sweep(None, "--time-limit", "0.05", steps=1000, pause=0.01)
        with open_sweep(out) as stored:
            reached.append(len(stored.latest(stored.runs[0].spec)["values"]) - 1)
    newest = max(out.glob("checkpoints/*.h5"))
    newest.write_bytes(newest.read_bytes()[:3000])
    assert sweep(steps=1000) == 0
    assert starts(toy)[-1][2] == reached[1] < reached[2]
    assert_right(out)


def test_a_damaged_plan_is_named_and_rebuilt_and_still_guards_the_results(sweep, out, toy, capsys):
    sweep()
    flip(out / "plan.h5", -20)
    assert main(["status", str(out)]) == 1
    assert "plan.h5 is damaged" in capsys.readouterr().err
    assert sweep(seed=2) == 2
    assert sweep() == 0
    assert len(starts(toy)) == 1
    assert_right(out)


def test_a_sweep_stored_in_format_1_opens_and_extends(sweep, out, toy):
    shutil.copytree(Path(__file__).parent / "data" / "format-1", out)
    assert_right(out)
    assert sweep({"x": [1, 2]}, steps=12, ballast=2) == 0
    assert [start[2] for start in starts(toy)] == [10, 10]
    assert_right(out)


def test_folders_that_hold_no_sweep_are_bad_input(sweep, tmp_path, out):
    assert main(["status", str(out)]) == main(["status", str(tmp_path)]) == 2
    out.write_text("notes")
    assert sweep() == 2
    assert out.read_text() == "notes"


@pytest.mark.parametrize(
    ("text", "seconds"),
    [("90", 90), ("0.5", 0.5), ("30m", 1800), ("3h50m", 13800), ("2 days", 172800), ("10:30", 630)]
    + [("03:50:00", 13800), ("1-12:00:00", 129600), ("1-12", 129600)],
)
def test_durations(text, seconds):
    assert running.duration(text) == seconds


@pytest.mark.parametrize("text", ["0", "-5", "soon", "nan", "inf", "1e999", "5x", "1:2:3:4", ""])
def test_bad_durations(text):
    with pytest.raises(argparse.ArgumentTypeError):
        running.duration(text)
