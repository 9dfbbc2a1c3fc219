"""Real ranks in teams. The teams are made tiny, so that a few ranks form several."""

import signal

import pytest
from campaign.toys import assert_right, starts, write_job
from mpi.ranks import Job, isolated, mpiexec, patched, progress, run, wait_for

from hpcweb.cli.main import main
from hpcweb.sweep.stored import RunState, open_sweep

pytestmark = pytest.mark.usefixtures("toy")
IN_THREES = "import hpcweb.runner.teams as t; t.SMALLEST_TEAM = t.LARGEST_TEAM = 3"
SLOW = {"replicates": 8, "steps": 5000, "pause": 0.05}


def two_teams(job, out, *flags, setup="true", patch=IN_THREES):
    """Rank 0, and two teams of a leader and two workers."""
    return isolated([*mpiexec(7), *patched(patch), "sweep", job, "--out", out, *flags], setup)


@pytest.mark.slow
def test_teams_stop_resume_and_extend_with_any_other_arrangement_of_ranks(tmp_path, toy):
    job, out = write_job(tmp_path / "job.toml", **SLOW), tmp_path / "out"
    with Job(two_teams(job, out, "--checkpoint-every", "0.1")) as sweep:
        wait_for(lambda: sum(done > 0 for done in progress(out)) == 4)
        ranks = sweep.ranks()
        sweep.kill([ranks[-1]], signal.SIGUSR1)
        assert sweep.wait() == 75, sweep.output
    assert "8 runs on 7 ranks in 2 teams" in sweep.output
    assert {start[3] for start in starts(toy)} == {ranks[2], ranks[3], ranks[5], ranks[6]}
    assert len(list(out.glob("checkpoints/*.h5"))) <= 16

    write_job(job, **SLOW | {"pause": 0})
    assert "8 of 8 runs finished" in (output := run(two_teams(job, out)))
    assert "40,000" in output  # the notes of all teams
    assert sorted(start[2] > 0 for start in starts(toy)[4:]) == [False] * 4 + [True] * 4
    assert_right(out)

    write_job(job, replicates=9, steps=5001)
    assert main(["sweep", str(job), "--out", str(out), "--ranks", "1"]) == 0
    assert sorted(start[2] for start in starts(toy)[12:]) == [0] + [5000] * 8
    assert_right(out)


def test_teams_read_stored_inputs_and_report_their_failures(tmp_path):
    assert (
        main(["sweep", str(write_job(tmp_path / "first.toml")), "--out", str(tmp_path / "first"), "--ranks", "1"]) == 0
    )
    job = write_job(tmp_path / "job.toml", {"source": "first", "fault": ["raise", "none"]}, replicates=5)
    output = run(two_teams(job, tmp_path / "out"), expect=1)
    assert "in 2 teams" in output
    assert "5 of 10 runs finished, 5 failed" in output
    with open_sweep(tmp_path / "out") as sweep, open_sweep(tmp_path / "first") as first:
        assert [status.state for status in sweep.statuses] == [RunState.FAILED] * 5 + [RunState.FINISHED] * 5
        inherited, last = first.result(first.runs[0].spec)["values"][-1], sweep.runs[-1].spec
        assert sweep.result(last)["values"][0] == (last.seed + 4000 + inherited) % (2**31 - 1)


@pytest.mark.parametrize(("sources", "split"), [([0], False), ([0, 1, 2], True)])
def test_tasks_that_wait_for_one_another_stay_with_one_master(tmp_path, toy, sources, split):
    job = write_job(tmp_path / "job.toml", {"depth": 2, "x": sources}, replicates=8, pause=0.01)
    assert ("in 2 teams" in run(two_teams(job, tmp_path / "out", "--checkpoint-every", "0.05"))) == split
    assert len(starts(toy)) == 10 * len(sources)
    assert_right(tmp_path / "out")


def test_a_team_that_cannot_write_ends_the_job_with_one_message(tmp_path):
    job, small = write_job(tmp_path / "job.toml", replicates=20, ballast=10_000), tmp_path / "small"
    small.mkdir()
    output = run(two_teams(job, small, setup=f"mount -t tmpfs -o size=400k none {small}"), expect=1)
    assert (output.count("No space left on device"), "Traceback" in output) == (1, False), output


@pytest.mark.parametrize("silent", [4, 5])
@pytest.mark.slow
def test_a_silent_leader_or_worker_ends_the_job(tmp_path, toy, silent):
    job = write_job(tmp_path / "job.toml", **SLOW)
    impatient = f"{IN_THREES}; import hpcweb.mpi.stopping as s"
    shorten = "import signal; signal.signal(signal.SIGWINCH, lambda *_: setattr(s, 'TIMEOUT_SECONDS', 3))"
    with Job(two_teams(job, tmp_path / "out", patch=f"{impatient}; {shorten}")) as sweep:
        wait_for(lambda: len(starts(toy)) == 4)
        ranks = sweep.ranks()
        sweep.kill([ranks[silent]], signal.SIGSTOP)
        sweep.kill([ranks[0 if silent == 4 else 4]], signal.SIGWINCH)
        assert sweep.wait() not in (0, 75)
    assert f"rank {silent} has been silent" in sweep.output
