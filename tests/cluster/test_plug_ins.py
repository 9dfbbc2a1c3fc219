"""Each MPI library under the srun plug-ins that suit it and those that do not."""

import sys
from pathlib import Path

import pytest
from cluster.batch import BOTH_NODES, MPICH_PYTHON, attempt, slurm, submit

PYTHONS = {"Open MPI": sys.executable, "MPICH": MPICH_PYTHON}
RIGHT = {"Open MPI": "pmix", "MPICH": "pmi2"}
WRONG = [("MPICH", "none"), ("MPICH", "pmix"), ("Open MPI", "none")]
# Some builds of Open MPI can use pmi2, so a sweep must try it; this one then aborts with a message of its own.
ABORTS = [("Open MPI", "pmi2")]


def srun(library, plug_in, *words):
    code, output = attempt("srun", f"--mpi={plug_in}", *BOTH_NODES, PYTHONS[library], "-m", "hpcweb", *words)
    return code, " ".join(output.split())


@pytest.mark.parametrize(("library", "plug_in"), WRONG)
def test_a_sweep_under_the_wrong_plug_in_is_refused_by_naming_the_flag(library, plug_in):
    code, output = srun(library, plug_in, "sweep", "--out", "out")
    assert (code, f"--mpi={RIGHT[library]}" in output) == (2, True), output
    assert not Path("out").exists()


@pytest.mark.parametrize(("library", "plug_in"), WRONG + ABORTS)
def test_doctor_survives_the_wrong_plug_in_and_names_the_flag_once(library, plug_in):
    code, output = srun(library, plug_in, "doctor")
    assert (code, output.count("PROBLEM"), output.count(f"`srun --mpi={RIGHT[library]}`")) == (1, 1, 1), output


@pytest.mark.parametrize("library", RIGHT)
def test_the_plug_in_that_doctor_advises_joins_all_ranks(library):
    assert f"use `srun --mpi={RIGHT[library]}`" in slurm(PYTHONS[library], "-m", "hpcweb", "doctor")
    code, output = srun(library, RIGHT[library], "doctor")
    assert (code, output.count("4 ranks joined on 2 nodes: n1, n2")) == (0, 1), output
    assert ("Parallel HDF5 yes" in output) == (library == "Open MPI")


def test_the_scripts_obey_a_plug_in_that_the_user_chose(monkeypatch):
    monkeypatch.setenv("HPCWEB_PYTHON", str(MPICH_PYTHON))
    monkeypatch.setenv("SLURM_MPI_TYPE", "none")
    sweep = submit("sweep")
    assert sweep.outcome() == ("FAILED", 2, 0)
    assert "SLURM_MPI_TYPE=pmi2" in sweep.log


def test_doctor_notices_an_h5py_that_was_built_for_another_mpi(monkeypatch):
    monkeypatch.setenv("MPI4PY_LIBMPI", str(MPICH_PYTHON.parents[1] / "lib" / "libmpi.so.12"))
    code, output = attempt(sys.executable, "-m", "hpcweb", "doctor")
    assert (code, "h5py and mpi4py use different MPI libraries" in output) == (1, True), output
