"""Faults of the numba cache, and a numba that has changed. Each start is a new process, with tiny kernels."""

import os
import sys

import pytest
from mpi.ranks import isolated, run

KERNELS = """
from hpcweb.compiled import entry, kernel

@kernel
def double(x):
    return 2 * x

@entry
def answer(x):
    return double(x) + 2

@entry
def other(x):
    return x
"""
CALL = """
from kernels import answer, other
print(answer(20), "compiled" if answer.stats.cache_misses else "loaded", other(0))
"""
COMPILED, LOADED = "42 compiled 0", "42 loaded 0"
NEWER = "import numba; numba.__version__ = '9.0.0'"


@pytest.fixture
def start(tmp_path):
    """Gives what a new process printed, and its warnings."""
    (tmp_path / "kernels.py").write_text(KERNELS)
    for name in ("cache", "home", "tmp"):
        (tmp_path / name).mkdir()
    places = {"NUMBA_CACHE_DIR": "cache", "XDG_CACHE_HOME": "home", "TMPDIR": "tmp", "PYTHONPATH": ""}

    def call(before="", setup="", expect=0, **environment):
        words = [sys.executable, "-c", before + CALL]
        environment |= {name: str(tmp_path / place) for name, place in places.items()}
        *warnings, last = run(isolated(words, setup) if setup else words, expect, **environment).splitlines()
        return last, warnings

    return call


def test_damaged_files_cost_one_recompile_and_one_warning(start, tmp_path):
    assert start() == (COMPILED, [])
    cut, flipped = sorted(tmp_path.glob("cache/**/*.nbc"))
    os.truncate(cut, cut.stat().st_size // 2)
    data = bytearray(flipped.read_bytes())
    data[len(data) // 2] ^= 1
    flipped.write_bytes(data)
    outcome, [warning] = start()
    assert (outcome, "damaged" in warning) == (COMPILED, True)
    assert start() == (LOADED, [])


def test_a_full_disk_sends_the_code_to_the_next_folder(start, tmp_path):
    full = f"mount -t tmpfs -o size=4k tmpfs {tmp_path}/cache"
    outcome, [warning] = start(setup=full)
    assert (outcome, "No space left" in warning, "NUMBA_CACHE_DIR" in warning) == (COMPILED, True, True)
    assert start(setup=full) == (LOADED, [])


def test_with_nowhere_to_write_the_kernels_still_run(start, tmp_path):
    for place in ("cache/hpcweb", "home/hpcweb", f"tmp/hpcweb-{os.getuid()}"):
        (tmp_path / place).touch()
    outcome, [warning] = start()
    assert (outcome, "compiled at every start" in warning) == (COMPILED, True)


def test_two_types_of_cpu_share_no_file(start, tmp_path):
    start()
    first = {path: path.read_bytes() for path in tmp_path.glob("cache/**/*.nb?")}
    assert start(NUMBA_CPU_NAME="generic") == (COMPILED, [])
    assert {path: path.read_bytes() for path in first} == first
    assert len(list(tmp_path.glob("cache/**/*.nb?"))) == 2 * len(first) > 0


def test_where_numba_lacks_an_internal_that_only_saves_time_the_kernels_run_without_it(start):
    outcome, [warning] = start(
        "from numba.core import codegen, compiler; import numba.core.registry as r; r.cpu_target.target_context\n"
        "del codegen.JITCodeLibrary, compiler.CompileResult._reduce"
    )
    assert (outcome, "pip install 'numba>=" in warning) == (COMPILED, True)


@pytest.mark.parametrize(
    "change",
    [
        "import numba.extending; del numba.extending.lower_getattr_generic; import hpcweb.models.webworld.by_address",
        "import kernels; kernels.double = object()",  # what was a kernel no longer compiles
    ],
)
def test_where_a_newer_numba_cannot_compile_the_error_names_the_versions_that_can(start, change):
    error, _ = start(f"{NEWER}; {change}", expect=1)
    assert "numba 9.0.0 cannot compile" in error
    assert "pip install 'numba>=" in error
