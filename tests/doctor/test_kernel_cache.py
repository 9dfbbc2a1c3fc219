"""Faults of the numba cache, and a numba that has changed. Each start is a new process, with tiny kernels."""

import os
import sys
from pathlib import Path

import pytest
from mpi.ranks import isolated, run

from hpcweb.compiled import pointers, sources, versions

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
CHECKOUT = Path(__file__).parents[2]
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


def test_a_change_in_a_module_that_was_imported_whole_compiles_the_kernel_again(start, tmp_path):
    (tmp_path / "kernels.py").write_text("import hpcweb.constants as n" + KERNELS.replace("+ 2", "+ n.extra"))
    in_package = f"import hpcweb, sys; hpcweb.__path__.append({str(tmp_path)!r}); sys.dont_write_bytecode = True"
    constants = tmp_path / "constants.py"
    constants.write_text("extra = 2")
    assert start(in_package) == (COMPILED, [])
    constants.write_text("extra = 3")
    assert start(in_package) == ("43 compiled 0", [])


@pytest.mark.parametrize(
    ("statement", "counts"),
    [
        ("import os, hpcweb.mpi.watchdog", True),
        ("from hpcweb.mpi import (\n    stopping as s,\n)", True),
        ("from hpcweb import errors", True),
        ("from hpcweb.errors import lower_case", True),
        ("try:\n    from hpcweb.errors import EXIT_FAILED\nexcept ImportError:\n    pass", True),
        ("def later():\n    import hpcweb.errors", False),
    ],
)
def test_so_does_one_in_whatever_else_the_kernel_can_see_however_it_was_imported(tmp_path, statement, counts):
    (tmp_path / "kernels.py").write_text(statement)
    assert ((CHECKOUT / "hpcweb" / "errors.py").read_bytes() in sources.sources_of(tmp_path / "kernels.py")) == counts


def test_pip_installs_only_the_numbas_that_are_known_to_work():
    requirement = versions.CURE.split("'")[1]
    assert requirement in (CHECKOUT / "setup.cfg").read_text().split()


# Withdraws from hpcweb what llvmlite means to remove. numba itself still needs it.
UNTYPED = """
import sys
from llvmlite import ir
def withdraw(owner, name, unless_given=None):
    original = getattr(owner, name)
    def guarded(*arguments, **keywords):
        ours = sys._getframe(1).f_globals["__name__"].startswith("hpcweb.")
        assert unless_given in keywords or not ours, name
        return original(*arguments, **keywords)
    setattr(owner, name, guarded)
withdraw(ir.Type, "as_pointer")
withdraw(ir.IRBuilder, "load", "typ")
withdraw(ir.IRBuilder, "gep", "source_etype")
"""
WITH_POINTERS = """
import collections, numpy as np
from hpcweb.compiled import lean_entry
from hpcweb.models.webworld import by_address, lanes

Work = collections.namedtuple("Work", "table order bits")

@lean_entry
def add_up(fields):
    work = by_address.by_address(fields)
    lanes.store(lanes.row(work.table, 0), 0, lanes.gather(lanes.row(work.table, 1), work.order, 0))
    return lanes.total(lanes.load(work.table, (0, 0)) + lanes.common_bits(work.bits, work.bits, 0))

print(add_up(Work(np.arange(16.0).reshape(2, 8), np.array([7] * 4 + [1] * 4), np.full(8, 7))))
"""


@pytest.mark.skipif(pointers._NEEDS_TYPED_POINTERS, reason="this LLVM has no other kind")
def test_our_own_instructions_need_no_typed_pointers():
    assert float(run([sys.executable, "-c", UNTYPED + WITH_POINTERS])) == 4 * 15 + 4 * 9 + 8 * 3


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
