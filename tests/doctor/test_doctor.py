"""`hpcweb doctor` on one machine. tests/cluster runs it under Slurm."""

import os

import h5py
import pytest
from mpi.ranks import HPCWEB, OPEN_MPI, isolated, mpiexec, run


@pytest.fixture
def doctor(tmp_path):
    """Its output on one line. Only tmp_path is on PATH, so it never talks to a real Slurm."""

    def examine(launcher=(), expect=0, **environment):
        words = [*launcher, "env", f"PATH={tmp_path}", *HPCWEB, "doctor"]
        return " ".join(run(isolated(words) if launcher else words, expect, **environment).split())

    return examine


@pytest.fixture
def no_mpi(tmp_path):
    if h5py.get_config().mpi:
        pytest.skip("needs a serial h5py")
    return {"MPI4PY_LIBMPI": str(tmp_path / "absent.so")}


def test_it_covers_every_topic_and_knows_a_cold_cache(doctor, tmp_path):
    output = doctor(NUMBA_CACHE_DIR=str(tmp_path))
    assert f"Parallel HDF5 {'yes' if h5py.get_config().mpi else 'no'} (h5py {h5py.__version__}" in output
    assert f"numba cache {tmp_path}/hpcweb: cold" in output
    assert all(topic in output for topic in ("MPI library", "Launcher", "Slurm not found", "Threads", "Ready to sweep"))


def test_after_a_sweep_the_cache_is_warm(doctor, tmp_path):
    job = tmp_path / "job.toml"
    job.write_text("events = 20\naverage_last = 10\n")
    run([*HPCWEB, "sweep", job, "--out", tmp_path / "out", "--ranks", "1"])
    assert "holds the compiled engine" in doctor()


def test_it_names_a_cache_folder_that_cannot_be_written(doctor, tmp_path):
    (tmp_path / "file").touch()
    assert f"{tmp_path}/file/hpcweb is not writable" in doctor(NUMBA_CACHE_DIR=str(tmp_path / "file"))


def test_with_no_mpi_library_it_says_how_to_get_one(doctor, no_mpi):
    output = doctor(**no_mpi)
    assert "MPI library none found" in output
    assert "pip install mpich" in output


def test_several_processes_with_no_mpi_library_are_a_problem(doctor, no_mpi):
    output = doctor(expect=1, SLURM_STEP_NUM_TASKS="4", **no_mpi)
    assert "PROBLEM: 4 processes were started, but there is no MPI library" in output


def test_it_notices_an_mpiexec_of_another_library(doctor, tmp_path):
    mpiexec(1)
    program = tmp_path / "mpiexec"
    for banner, foreign in (("HYDRA build details:", OPEN_MPI), ("mpiexec (OpenRTE) 4.1.4", not OPEN_MPI)):
        program.write_text(f"#!/bin/sh\necho '{banner}'\n")
        program.chmod(0o755)
        assert ("belongs to another MPI" in doctor()) == foreign


def test_under_mpiexec_it_joins_the_ranks_reports_once_and_sees_them_crowd_one_core(doctor):
    output = doctor([*mpiexec(3), "taskset", "-c", str(min(os.sched_getaffinity(0)))])
    assert output.count("3 ranks joined on 1 node") == 1
    assert "3 ranks share 1 core" in output
