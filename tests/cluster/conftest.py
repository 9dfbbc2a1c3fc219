import os
import sys

import pytest
from cluster.batch import slurm
from mpi.ranks import OPEN_MPI_SETTINGS, OVER_TCP, wait_for


@pytest.fixture(autouse=True)
def private_slurm(tmp_path, monkeypatch):
    """Each test submits from a folder of its own, with an awkward name, and leaves the queue empty."""
    if "HPCWEB_TEST_SLURM" not in os.environ:
        pytest.skip("needs the private Slurm that `make test-cluster` starts")
    folder = tmp_path / "Ann's webs $HOME"
    folder.mkdir()
    monkeypatch.chdir(folder)
    # The nodes share a host, but ranks on different ones must talk over TCP, as on a real cluster.
    for name, value in {**OPEN_MPI_SETTINGS, **OVER_TCP, "HPCWEB_PYTHON": sys.executable}.items():
        monkeypatch.setenv(name, value)
    yield
    slurm("scancel", "--partition=test")
    wait_for(lambda: not slurm("squeue", "--noheader"))
