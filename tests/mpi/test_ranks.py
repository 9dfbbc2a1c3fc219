"""Sweeps on several real ranks."""

import os
import pty
import subprocess
import time
from contextlib import suppress
from importlib.metadata import distributions
from pathlib import Path
from unittest import mock

import h5py
import pytest
from campaign.toys import assert_right, starts, write_job
from mpi.ranks import (
    HPCWEB,
    OPEN_MPI,
    OPEN_MPI_SETTINGS,
    Job,
    descendants,
    isolated,
    mpiexec,
    needs_bare_start,
    progress,
    records,
    run,
    sweep_words,
    toy_path,
    wait_for,
)

from hpcweb.mpi import joining
from hpcweb.mpi.limits import allowed_cores

pytestmark = pytest.mark.usefixtures("toy")
WEBS = "replicates = 2\nevents = 4000\naverage_last = 1000\n[parameters]\nR = [1e3, 1e4]\n"
ENDLESS = {"steps": 10**6, "pause": 0.02}


@pytest.mark.parametrize("webs", [WEBS, WEBS + 'dynamics = "equilibrium"'], ids=["stepping", "equilibrium"])
@pytest.mark.slow
def test_evolved_webs_are_the_same_for_any_rank_count_and_any_interruptions(tmp_path, webs):
    job = tmp_path / "webs.toml"
    job.write_text(webs.replace("4000", "1500"))
    run(sweep_words(job, tmp_path / "broken", 2, "--time-limit", "0.001"), expect=75)
    run(sweep_words(job, tmp_path / "broken", 1))
    job.write_text(webs)
    run(sweep_words(job, tmp_path / "broken", 3, "--checkpoint-every", "0.1", by_mpiexec=True))
    run(sweep_words(job, tmp_path / "whole", 1))
    assert records(tmp_path / "broken") == records(tmp_path / "whole")


def test_every_rank_computes_and_each_task_runs_once(tmp_path, toy):
    job = write_job(tmp_path / "job.toml", {"x": [1, 2], "depth": 2}, replicates=150, steps=4, pause=0.005)
    run(sweep_words(job, tmp_path / "out", 3, "--checkpoint-every", "0.3"))
    assert len(starts(toy)) == 304
    assert len({start[3] for start in starts(toy)}) == 3
    assert_right(tmp_path / "out")


def test_more_ranks_than_runs_and_records_larger_than_any_message_buffer(tmp_path):
    job = write_job(tmp_path / "job.toml", replicates=2, steps=20, pause=0.05, ballast=400_000)
    run(sweep_words(job, tmp_path / "out", 4, "--checkpoint-every", "0.3"))
    assert_right(tmp_path / "out")


@pytest.mark.skipif(not h5py.get_config().mpi, reason="needs an h5py that was built with MPI")
@pytest.mark.parametrize(("first", "second"), [("mpio", "gather"), ("gather", "mpio")])
def test_a_sweep_begun_by_one_writer_resumes_with_the_other(tmp_path, toy, first, second):
    job, out = write_job(tmp_path / "job.toml", replicates=2, steps=200, pause=0.05), tmp_path / "out"
    assert f"({first})" in run(sweep_words(job, out, 3, "--writer", first, "--time-limit", "1"), expect=75)
    write_job(job, replicates=5, steps=200, pause=0.002)
    assert f"({second})" in run(sweep_words(job, out, 3, "--writer", second))
    assert any(start[2] > 0 for start in starts(toy))
    assert_right(out)
    layouts = set()
    for path in out.glob("checkpoints/*.h5"):
        with h5py.File(path) as file:
            layouts.add((tuple(file.attrs), tuple((name, dataset.dtype) for name, dataset in file.items())))
    assert len(layouts) == 1


def cpu_seconds(pid):
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def test_waiting_ranks_sleep(tmp_path, toy):
    job = write_job(tmp_path / "job.toml", **ENDLESS)
    with Job(sweep_words(job, tmp_path / "out", 3, "--checkpoint-every", "2")) as sweep:
        wait_for(lambda: any(progress(tmp_path / "out")) and toy.read_text().count("warmed") == 3)
        before = list(map(cpu_seconds, sweep.ranks()))
        time.sleep(1.5)
        assert max(cpu_seconds(pid) - used for pid, used in zip(sweep.ranks(), before, strict=True)) < 0.3


@pytest.mark.slow
def test_one_rank_compiles_while_the_others_wait(tmp_path, toy):
    job = write_job(tmp_path / "job.toml", replicates=6, pause=0.1)
    run(sweep_words(job, tmp_path / "out", 3), TOY_COMPILE_SECONDS="1")
    events = [line.split()[0] for line in toy.read_text().splitlines()]
    assert (events[:2], events.count("warm")) == (["warm", "warmed"], 3)


@needs_bare_start
def test_started_bare_it_uses_its_cores_with_one_thread_each_and_no_port_beyond_loopback(tmp_path, toy):
    job = write_job(tmp_path / "job.toml", replicates=64, **ENDLESS)
    cores = sorted(os.sched_getaffinity(0))[:2]
    if min(len(cores), allowed_cores()) < 2:
        pytest.skip("needs two cores")
    words = ["taskset", "-c", ",".join(map(str, cores)), *HPCWEB, "sweep", job, "--out", tmp_path / "out"]
    with Job(words, OPENBLAS_NUM_THREADS="8", OMP_NUM_THREADS="8") as sweep:
        wait_for(lambda: len(starts(toy)) == 2)
        assert len(sweep.ranks()) == 2
        for pid in sweep.ranks():
            assert b"OPENBLAS_NUM_THREADS=1\0" in Path(f"/proc/{pid}/environ").read_bytes()
        ours = {
            str(link.readlink())
            for pid in [sweep.process.pid, *descendants(sweep.process.pid)]
            for link in Path(f"/proc/{pid}/fd").iterdir()
        }
        for table in filter(Path.exists, (Path("/proc/net", name) for name in ("tcp", "tcp6", "udp", "udp6"))):
            for fields in map(str.split, table.read_text().splitlines()[1:]):
                assert f"socket:[{fields[9]}]" not in ours or fields[1].startswith("0100007F:")


def test_with_no_mpi_library_it_runs_on_one_core_and_says_how_to_get_more(tmp_path):
    if h5py.get_config().mpi or allowed_cores() < 2:
        pytest.skip("needs a serial h5py and two cores")
    job = write_job(tmp_path / "job.toml", replicates=2)
    output = run([*HPCWEB, "sweep", job, "--out", tmp_path / "out"], MPI4PY_LIBMPI=str(tmp_path / "absent.so"))
    assert "pip install mpich" in output
    assert_right(tmp_path / "out")


def test_a_bad_job_exits_2_on_every_rank_with_one_message(tmp_path):
    job = write_job(tmp_path / "job.toml", replicats=2)
    each_rank = ["sh", "-c", '"$@"; echo "exit code $?"', "sh", *HPCWEB, "sweep", job, "--out", tmp_path / "out"]
    output = run(isolated([*mpiexec(3), *each_rank]))
    assert (output.count("exit code 2"), output.count("did you mean replicates")) == (3, 1)
    assert not (tmp_path / "out").exists()


def test_a_launcher_that_makes_separate_worlds_is_refused_by_naming_the_flag(tmp_path):
    mpiexec(1)
    job = write_job(tmp_path / "job.toml")
    words = isolated([*HPCWEB, "sweep", job, "--out", tmp_path / "out"])
    assert "--mpi=pmi" in run(words, expect=2, SLURM_STEP_NUM_TASKS="4")
    if OPEN_MPI or any(distributions(name="mpich")):
        plug_in = {} if OPEN_MPI else {"PMIX_RANK": "0"}
        assert "cannot join each other" in run(words, expect=2, SLURM_STEP_NUM_TASKS="4", **plug_in)
    assert not (tmp_path / "out").exists()
    run([*words, "--ranks", "1"], SLURM_NTASKS="4")


@pytest.mark.parametrize("by_mpiexec", [False, True])
def test_a_terminal_gets_one_bar_and_a_log_gets_none(tmp_path, by_mpiexec):
    job = write_job(tmp_path / "job.toml", replicates=2, steps=30, pause=0.05)
    screen, terminal = pty.openpty()
    words = list(map(str, sweep_words(job, tmp_path / "out", 2, by_mpiexec=by_mpiexec)))
    environment = {**os.environ, **OPEN_MPI_SETTINGS, "PYTHONPATH": toy_path()}
    with subprocess.Popen(words, env=environment, stdin=subprocess.DEVNULL, stdout=terminal, stderr=terminal):
        os.close(terminal)
        shown = b""
        with suppress(OSError):
            while chunk := os.read(screen, 4096):
                shown += chunk
    os.close(screen)
    (bar,) = [line for line in shown.decode().split("\n") if "%|" in line]
    assert "100%|" in bar
    assert " left" in bar
    assert "%|" not in run(sweep_words(write_job(job), tmp_path / "logged", 1))


@needs_bare_start
@pytest.mark.parametrize("speech", ["pass", "os.write(int(os.environ['PMI_FD']), b'cmd=init pmi_version=2\\n')"])
def test_an_mpich_that_does_not_speak_pmi_1_costs_cores_and_no_run(tmp_path, speech):
    if allowed_cores() < 2:
        pytest.skip("needs two cores")
    deaf = f"import os\nif 'PMI_FD' in os.environ:\n    {speech}\n    os._exit(15)\n"
    (tmp_path / "sitecustomize.py").write_text(deaf)
    (job := tmp_path / "job.toml").write_text('experiment = "sample"\nreplicates = 2\n[parameters]\nmodel = "niche"\n')
    output = run([*HPCWEB, "sweep", job, "--out", tmp_path / "out"], PYTHONPATH=str(tmp_path))
    assert "Using one core" in output and "2 of 2 runs finished" in output
    assert "built for another launcher" in " ".join(run([*HPCWEB, "doctor"], PYTHONPATH=str(tmp_path)).split())


@pytest.mark.skipif(not h5py.get_config().mpi, reason="needs an h5py that was built with MPI")
def test_a_colon_in_the_folders_name_is_not_taken_for_a_file_system(tmp_path):
    job, out = write_job(tmp_path / "job.toml", replicates=2), tmp_path / "12:30"
    assert "colon" in run(sweep_words(job, out, 2, "--writer", "mpio"), OMPI_MCA_io="romio321")
    assert_right(out)


def test_intel_mpi_under_srun_is_told_where_slurms_library_is(tmp_path, monkeypatch):
    for name in ("bin/srun", "lib64/libpmi2.so"):
        (tmp_path / name).parent.mkdir()
        (tmp_path / name).touch(0o755)
    seen = []
    intel = mock.Mock(**{"get_vendor.return_value": ("Intel MPI", (2021,)), "Is_initialized.return_value": False})
    intel.Init_thread.side_effect = lambda _: seen.append(os.environ.get("I_MPI_PMI_LIBRARY"))
    monkeypatch.setattr(joining, "load_mpi", lambda: intel)
    with mock.patch.dict(os.environ, PATH=str(tmp_path / "bin"), SLURM_STEP_NUM_TASKS="2"):
        joining.join_world()
    assert seen == [str(tmp_path / "lib64/libpmi2.so")]
