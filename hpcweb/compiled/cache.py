"""Compiled kernels on disk. No fault of the cache costs more than a recompile and one warning.

numba's own cache trusts its files, and ranks race on its index. Here there is no index: a file is named by all that
decides its code, holds a checksum, and appears whole or not at all.
"""

import functools
import hashlib
import os
import pickle
import secrets
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite
import numba

from hpcweb import __version__
from hpcweb.compiled.sources import sources_of
from hpcweb.compiled.versions import CURE
from hpcweb.console import warn

MOVE_CACHE = "set NUMBA_CACHE_DIR to a writable folder of your own that lasts between jobs"
_CHECKSUM_BYTES = 32
_ROOM_BYTES = 4 << 20  # more than the largest kernel takes
_quiet = False


def keep_quiet() -> None:
    """No more warnings from this process. Of a sweep's ranks, only the first warns."""
    global _quiet
    _quiet = True


def _warn_once(line: str) -> None:
    if not _quiet:
        warn(line)
    keep_quiet()


def folders() -> list[Path]:
    """Where compiled code may go, the best first. It is never the install, which may be read-only."""
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 (never raises)
    found = [Path(base) / "hpcweb" for base in (os.environ.get("NUMBA_CACHE_DIR"), user_cache) if base]
    with suppress(OSError):
        private = Path(tempfile.gettempdir()) / f"hpcweb-{os.getuid()}"
        private.mkdir(mode=0o700, exist_ok=True)
        # The cache holds code, so a folder that somebody else made in a shared place will not do.
        if private.lstat().st_uid == os.getuid():
            found.append(private)
    return found


@functools.cache
def write_fault(folder: Path) -> str:
    """Why a kernel cannot be kept in this folder; empty if it can. A full disk still takes an empty file."""
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder) as file:
            file.write(bytes(_ROOM_BYTES))
    except OSError as error:
        return error.strerror or str(error)
    return ""


def _read_checked(path: Path) -> bytes | None:
    """None if the file is damaged."""
    data = path.read_bytes()
    checksum, body = data[:_CHECKSUM_BYTES], data[_CHECKSUM_BYTES:]
    return body if hashlib.sha256(body).digest() == checksum else None


def is_sound(path: Path) -> bool:
    with suppress(OSError):
        return _read_checked(path) is not None
    return False


def _write_checked(path: Path, body: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f"{path.name}.{secrets.token_hex(8)}.partial")
    try:
        partial.write_bytes(hashlib.sha256(body).digest() + body)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


@functools.cache
def _fingerprint(module: Path) -> str:
    return _digest(*sources_of(module))


class KernelCache:
    """One kernel's files. A numba dispatcher calls `load_overload` before it compiles, and `save_overload` after."""

    cache_path = None

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._name = f"{function.__module__.removeprefix('hpcweb.')}.{function.__name__}"
        # Now, since the source may be edited or upgraded before the kernel is first called.
        self._source = _fingerprint(Path(function.__code__.co_filename))

    def _stem(self, codegen: Any) -> Path:
        """Each type of CPU has a folder of its own."""
        versions = (__version__, numba.__version__, llvmlite.__version__, sys.implementation.cache_tag)
        checks = (os.environ.get("NUMBA_BOUNDSCHECK"), os.environ.get("NUMBA_OPT"))
        return Path(_digest(codegen.magic_tuple(), versions, checks), self._source, self._name)

    def _file(self, signature: Any, codegen: Any) -> str:
        enclosed = [pickle.dumps(cell.cell_contents) for cell in self._function.__closure__ or ()]
        return f"{self._stem(codegen)}-{_digest(signature, self._function.__code__.co_firstlineno, enclosed)}.nbc"

    def files(self, folder: Path, context: Any) -> list[Path]:
        stem = folder / self._stem(context.codegen())
        return list(stem.parent.glob(f"{stem.name}-*.nbc"))

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            from numba.core.compiler import CompileResult

            context.refresh()
            body = _find(self._file(signature, context.codegen()))
            return None if body is None else CompileResult._rebuild(context, *pickle.loads(body))
        except Exception as error:
            _warn_of_numba(error)
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            from numba.core.serialize import dumps

            if not compiled.library.has_dynamic_globals:  # addresses, which hold only in this process
                _keep(self._file(signature, compiled.codegen), dumps(compiled._reduce()))
        except Exception as error:
            _warn_of_numba(error)

    def flush(self) -> None:
        pass


def _find(file: str) -> bytes | None:
    """Looks as far as the first folder that would take the file."""
    for folder in folders():
        with suppress(OSError):
            if body := _read_checked(folder / file):
                return body
            _warn_once(f"a file in the numba cache {folder} is damaged, so its code is compiled again")
        if not write_fault(folder):
            break
    return None


def _keep(file: str, body: bytes) -> None:
    faults, outcome = [], "the code is compiled at every start"
    for folder in folders():
        try:
            if fault := write_fault(folder):
                raise OSError(fault)
            _write_checked(folder / file, body)
        except OSError as error:
            faults.append(f"{folder} ({error.strerror or error})")
        else:
            outcome = f"{folder} is used"
            break
    if faults:
        _warn_once(f"cannot write to the numba cache {faults[0]}, so {outcome}: {MOVE_CACHE}")


def _warn_of_numba(cause: object) -> None:
    _warn_once(f"the cache does not work with numba {numba.__version__} ({cause}), so every start compiles: {CURE}")


def add_cache(dispatcher: Any) -> None:
    if not hasattr(dispatcher, "_cache"):
        _warn_of_numba("it has no place for one")
    elif Path(dispatcher.py_func.__code__.co_filename).is_file():  # else no change to it could be noticed
        dispatcher._cache = KernelCache(dispatcher.py_func)
