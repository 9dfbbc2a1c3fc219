"""Each test causes its fault for real."""

import os
import shlex
import shutil
import signal
import time
from pathlib import Path

import pytest
from campaign.toys import assert_right, starts, write_job
from mpi.ranks import (
    CAN_START_BARE,
    HPCWEB,
    Job,
    alive,
    isolated,
    mpiexec,
    needs_bare_start,
    progress,
    run,
    sweep_words,
    wait_for,
)

import hpcweb
from hpcweb.cli.main import main
from hpcweb.sweep.stored import RunState, open_sweep

pytestmark = pytest.mark.usefixtures("toy")
SLOW = {"replicates": 2, "steps": 5000, "pause": 0.05}
PROMISED_SECONDS = 5


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def finish_here(job, out, **settings):
    write_job(job, **{**settings, "pause": 0})
    assert main(["sweep", str(job), "--out", str(out), "--ranks", "1"]) == 0
    assert_right(out)


def press_ctrl_c(job):
    os.killpg(job.process.pid, signal.SIGINT)


def term_twice(job):
    for _ in range(2):
        job.kill(job.ranks(), signal.SIGTERM)
        time.sleep(0.02)


STOPS = {
    "USR1 to every rank": lambda job: job.kill(job.ranks(), signal.SIGUSR1),
    "USR1 to one worker": lambda job: job.kill(job.ranks()[1:], signal.SIGUSR1),
    "USR1 to the launcher": lambda job: job.kill([job.process.pid], signal.SIGUSR1),
    "TERM twice": term_twice,
    "TERM to the launcher": lambda job: job.kill([job.process.pid], signal.SIGTERM),
    "Ctrl-C": press_ctrl_c,
}


@pytest.mark.parametrize("stop", STOPS)
def test_a_signal_gives_a_checkpoint_exit_75_and_the_command_that_resumes(tmp_path, out, toy, stop):
    if stop in ("Ctrl-C", "TERM to the launcher") and not CAN_START_BARE:
        pytest.skip("Open MPI's launcher answers this by killing its ranks, and chooses the exit code itself")
    job = write_job(tmp_path / "my job.toml", **SLOW)
    with Job(sweep_words(job, out, 2)) as sweep:
        wait_for(lambda: len(starts(toy)) == 2)
        STOPS[stop](sweep)
        assert sweep.wait() == 75, sweep.output
    assert f"sweep {shlex.quote(str(job))} --out {out}" in sweep.output.partition("To resume:")[2]
    assert min(progress(out)) > 0
    finish_here(job, out, **SLOW)
    assert min(start[2] for start in starts(toy)[2:]) > 0


def test_a_signal_is_answered_during_an_event_that_never_ends(tmp_path, out):
    job = tmp_path / "job.toml"
    job.write_text("replicates = 2\n[parameters]\ntime_step = 1e-9\nmax_steps = 1e9\naccelerate = false\n")
    with Job(sweep_words(job, out, 2, "--checkpoint-every", "0.5")) as sweep:
        wait_for(lambda: progress(out) and states(out) == [RunState.IN_FLIGHT] * 2)
        sweep.kill(sweep.ranks(), signal.SIGTERM)
        signalled = time.time()
        assert sweep.wait() == 75, sweep.output
    assert 0 < max(path.stat().st_mtime for path in out.glob("checkpoints/*.h5")) - signalled < PROMISED_SECONDS
    assert max(progress(out)) < 0.001


def states(out):
    with open_sweep(out) as sweep:
        return [status.state for status in sweep.statuses]


@pytest.mark.parametrize("slow", ["TOY_COMPILE_SECONDS", "TOY_PLANNING_SECONDS"])
def test_a_signal_does_not_wait_for_a_slow_start(tmp_path, out, toy, slow):
    job = write_job(tmp_path / "job.toml")
    with Job(sweep_words(job, out, 2, by_mpiexec=True), **{slow: "1000"}) as sweep:
        wait_for(lambda: toy.exists() and len(sweep.ranks()) == 2)
        sweep.kill(sweep.ranks()[:1], signal.SIGTERM)
        assert sweep.wait() == 75, sweep.output


def test_a_frozen_rank_does_not_hold_up_the_others_checkpoint(tmp_path, out, toy):
    job = write_job(tmp_path / "job.toml", **SLOW)
    with Job(sweep_words(job, out, 2)) as sweep:
        wait_for(lambda: len(starts(toy)) == 2)
        master, worker = sweep.ranks()
        sweep.kill([worker], signal.SIGSTOP)
        sweep.kill([master], signal.SIGUSR1)
        wait_for(lambda: any(progress(out)))
        sweep.kill([worker], signal.SIGCONT)
        assert sweep.wait() == 75, sweep.output
    assert min(progress(out)) > 0


@needs_bare_start
def test_ranks_never_outlive_a_killed_parent_and_its_lock_blocks_nobody(tmp_path, out, toy):
    job = write_job(tmp_path / "job.toml", **SLOW)
    with Job(sweep_words(job, out, 2)) as sweep:
        wait_for(lambda: len(starts(toy)) == 2)
        ranks = sweep.ranks()
        sweep.kill([sweep.process.pid])
        wait_for(lambda: not any(map(alive, ranks)))
    finish_here(job, out, **SLOW)


def test_a_second_job_on_the_folder_is_refused_while_readers_are_not(tmp_path, out, toy, capsys):
    job = write_job(tmp_path / "job.toml", **SLOW)
    with Job(sweep_words(job, out, 1, "--checkpoint-every", "0.05")) as first:
        wait_for(lambda: any(progress(out)))
        assert main(["sweep", str(job), "--out", str(out), "--ranks", "1"]) == 2
        assert f"in use by another running job (process {first.process.pid}" in capsys.readouterr().err
        seen = [progress(out)[0] for _ in range(200)]
        assert seen == sorted(seen)
        assert main(["status", str(out)]) == 0
        assert "A job is running" in capsys.readouterr().out
        assert first.process.poll() is None


def test_failed_runs_on_any_rank_are_recorded_and_the_rest_finish(tmp_path, out):
    job = write_job(tmp_path / "job.toml", {"fault": ["raise", "non-finite", "none"]}, replicates=4, pause=0.1, steps=4)
    assert "4 of 12 runs finished, 8 failed" in run(sweep_words(job, out, 2), expect=1)
    assert states(out) == [RunState.FAILED] * 8 + [RunState.FINISHED] * 4


def test_any_other_exception_on_one_rank_ends_the_job(tmp_path, out):
    job = tmp_path / "job.toml"
    job.write_text(
        'experiment = "sample"\npause = 0.05\n[[block]]\nsteps = 1e6\n[[block]]\nparameters.fault = "escape"'
    )
    output = run(sweep_words(job, out, 2), expect=1)
    assert "rank 1 ends the job" in output
    assert "nothing catches this" in output


def test_a_full_disk_gives_a_clear_error_and_leaves_earlier_results_intact(tmp_path, out):
    job = write_job(tmp_path / "job.toml", replicates=2, ballast=10_000)
    finish_here(job, out, replicates=2, ballast=10_000)
    write_job(job, replicates=20, ballast=10_000)
    small, after = tmp_path / "small", tmp_path / "after"
    small.mkdir()
    then_copy = ["sh", "-c", f'"$@"; code=$?; cp -r {small} {after}; exit $code', "sh"]
    words = [*then_copy, *mpiexec(2), *HPCWEB, "sweep", job, "--out", small]
    output = run(isolated(words, f"mount -t tmpfs -o size=400k none {small} && cp -r {out}/. {small}"), expect=1)
    assert "No space left on device" in output
    assert "Traceback" not in output
    assert states(after)[:2] == [RunState.FINISHED] * 2
    assert not list(after.rglob("*.partial"))
    finish_here(job, after, replicates=20, ballast=10_000)


def read_only(folder):
    return f"mount --bind {folder} {folder} && mount -o remount,bind,ro {folder}"


def test_a_read_only_folder_gives_a_clear_error_and_can_still_be_read(tmp_path, out):
    job = tmp_path / "job.toml"
    finish_here(job, out)
    write_job(job, replicates=2)
    output = run(isolated([*mpiexec(2), *HPCWEB, "sweep", job, "--out", out], read_only(out)), expect=1)
    assert f"cannot write to {out}: Read-only file system" in output
    assert "complete" in run(isolated([*HPCWEB, "status", out], read_only(out)))
    assert_right(out)


@pytest.mark.slow
def test_many_ranks_start_from_a_cold_cache_and_a_read_only_install(tmp_path, out):
    """The reference engine compiles only the small speciation kernel, through the same cache."""
    install, cache = tmp_path / "install", tmp_path / "cache"
    shutil.copytree(Path(hpcweb.__file__).parent, install / "hpcweb", ignore=shutil.ignore_patterns("__pycache__"))
    job = tmp_path / "job.toml"
    job.write_text('replicates = 8\nevents = 20\naverage_last = 10\n[parameters]\nR = 1e3\nengine = "reference"\n')
    words = isolated([*mpiexec(4), *HPCWEB, "sweep", job, "--out", out], f"{read_only(install)} && cd {install}")
    run(words, NUMBA_CACHE_DIR=str(cache))
    assert states(out) == [RunState.FINISHED] * 8
    assert [path.name for path in cache.glob("hpcweb/*/*/*.nbc")]
