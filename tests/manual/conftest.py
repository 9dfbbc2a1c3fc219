import shutil
import subprocess
import sys

import pytest
from manual.snippets import ROOT

from hpcweb.cli.main import main

# These join MPI, which a process can do only once. The others share this process, to load their libraries only once.
JOIN_MPI = ("sweep", "delete", "doctor")


def run_command(words):
    if words[0] in JOIN_MPI:
        code = subprocess.run([sys.executable, "-m", "hpcweb", *words], timeout=1200).returncode
    else:
        code = main(words)
    assert code == 0, f"hpcweb {' '.join(words)}"


@pytest.fixture(scope="session")
def hpcweb():
    return run_command


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """What `make demo` leaves."""
    folder = str(tmp_path_factory.mktemp("demo") / "demo")
    run_command(["sweep", str(ROOT / "hpcweb" / "job" / "demo.toml"), "--out", folder])
    run_command(["delete", folder])
    run_command(["analyse", folder])
    return folder


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    """A reader's working folder."""
    import matplotlib.pyplot as plt

    plt.switch_backend("agg")
    for name in ("jobs", "examples"):
        shutil.copytree(ROOT / name, tmp_path / name)
    monkeypatch.chdir(tmp_path)
    yield tmp_path
    plt.close("all")
