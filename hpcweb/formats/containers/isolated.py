"""Runs a library's parser of a binary format in a process of its own.

A damaged file can make these parsers crash, loop or ask for any amount of memory. Here that is an error message.
"""

import contextlib
import os
import pickle
import resource
import subprocess
import sys
import warnings
from collections.abc import Callable
from functools import lru_cache
from importlib import import_module
from typing import Any

from hpcweb.errors import BadInput

MAX_MEMORY_BYTES = 4 * 2**30
MAX_SECONDS = 120


@lru_cache(maxsize=1)  # a file with several readings is read once for each
def load_isolated(load: Callable[[bytes], Any], data: bytes, kind: str) -> Any:
    """`load(data)`, where `load` is a function at the top of a module that returns plain values."""
    command = [sys.executable, "-P", "-m", __name__, load.__module__, load.__name__]
    search_path = os.pathsep.join(filter(None, sys.path))
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "PYTHONPATH": search_path}
    try:
        child = subprocess.run(command, input=data, capture_output=True, env=environment, timeout=MAX_SECONDS)
        loaded, result = (False, "its parser crashed") if child.returncode else pickle.loads(child.stdout)
    except subprocess.TimeoutExpired:
        loaded, result = False, f"it was still loading after {MAX_SECONDS} s"
    if not loaded:
        raise BadInput(f"this {kind} cannot be read ({result}); if it is whole, save it as .xlsx or .csv")
    return result


def _serve(module: str, function: str) -> None:
    with contextlib.suppress(ValueError, OSError):  # a lower limit is set already, or the system has none
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (MAX_MEMORY_BYTES, MAX_MEMORY_BYTES))
    try:
        with warnings.catch_warnings(action="ignore"), contextlib.redirect_stdout(sys.stderr):
            answer = pickle.dumps((True, getattr(import_module(module), function)(sys.stdin.buffer.read())))
    except Exception as error:  # the libraries let through whatever a damaged file causes
        answer = pickle.dumps((False, str(error)[:200] or type(error).__name__))
    sys.stdout.buffer.write(answer)


if __name__ == "__main__":
    _serve(*sys.argv[1:])
