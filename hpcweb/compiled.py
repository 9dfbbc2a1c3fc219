"""numba decorators, with a cache that is safe to share and notices every source change."""

import functools
import hashlib
import os
import re
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np

from hpcweb.linking import LinkOnlyCompiler

Function = TypeVar("Function", bound=Callable[..., Any])
# Unless told, a kernel inherits forceinline from its first caller, which triples the time to compile.
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True, "forceinline": False}
# A kernel is compiled again for each type of whole number that it is called with, and for each literal one.
as_int: Any = np.int64
_PACKAGE = Path(__file__).parent
_IMPORT = re.compile(r"^from hpcweb\.([\w.]+) import", re.MULTILINE)


@functools.cache
def cache_root() -> Path | None:
    """The first writable folder for compiled code. It is never the install, which may be read-only."""
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 (never raises)
    choices = [Path(base) / "hpcweb" for base in (os.environ.get("NUMBA_CACHE_DIR"), user_cache) if base]
    private = Path(tempfile.gettempdir()) / f"hpcweb-{os.getuid()}"
    for folder in [*choices, private]:
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            # The cache holds code, so a folder that somebody else made in a shared place will not do.
            if folder == private and folder.lstat().st_uid != os.getuid():
                continue
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


@functools.cache
def _fingerprint(module: Path) -> str:
    """numba misses changes in callees from other files, so the cache is keyed by all kernels that a module imports."""
    sources: dict[Path, bytes] = {}
    waiting = [module]
    while waiting:
        path = waiting.pop()
        if path in sources or not path.is_file():
            continue
        source = path.read_bytes()
        if b"numba" in source or b"hpcweb.compiled" in source or b"NamedTuple" in source:
            sources[path] = source
            waiting += [
                _PACKAGE.joinpath(*name.split(".")).with_suffix(".py") for name in _IMPORT.findall(source.decode())
            ]
    return hashlib.sha256(b"".join(sources.values())).hexdigest()[:16]


def _cached(function: Function, **options: Any) -> Function:
    options |= _OPTIONS
    root = cache_root()
    if root is None:
        return cast(Function, numba.njit(**options)(function))
    config: Any = numba.config
    users_folder = config.CACHE_DIR
    config.CACHE_DIR = str(root / _fingerprint(Path(function.__code__.co_filename)))
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    finally:
        config.CACHE_DIR = users_folder


def _inner(function: Function, forceinline: bool) -> Function:
    options: Any = {"_nrt": False, "no_cpython_wrapper": True, **_OPTIONS, "forceinline": forceinline}
    return cast(Function, numba.njit(pipeline_class=LinkOnlyCompiler, **options)(function))


def entry(function: Function) -> Function:
    """A kernel that Python calls. It may allocate. Import its callees as `from hpcweb.module import name`."""
    return _cached(function)


def lean_entry(function: Function) -> Function:
    """An `entry` without reference counting, which is faster and turns any allocation into a compile error."""
    return _cached(function, _nrt=False)


def kernel(function: Function) -> Function:
    """A kernel that only other kernels call. It cannot allocate."""
    return _inner(function, forceinline=False)


def inlined(function: Function) -> Function:
    """A `kernel` so small or so hot that passing its arguments would cost more than running it."""
    return _inner(function, forceinline=True)
