"""numba decorators, with a cache that is safe to share and notices every source change."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from hpcweb.compiled.cache import add_cache
from hpcweb.compiled.linking import link_only_options
from hpcweb.compiled.versions import explain_failures

Function = TypeVar("Function", bound=Callable[..., Any])
# Unless told, a kernel inherits forceinline from its first caller, which triples the time to compile.
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True, "forceinline": False}
# A kernel is compiled again for each type of whole number that it is called with, and for each literal one.
as_int: Any = np.int64


def _cached(function: Function, **options: Any) -> Function:
    dispatcher = numba.njit(**options, **_OPTIONS)(function)
    if dispatcher is not function:  # NUMBA_DISABLE_JIT leaves it as it is
        add_cache(dispatcher)
        explain_failures(dispatcher)
    return cast(Function, dispatcher)


def _inner(function: Function, forceinline: bool) -> Function:
    options: Any = {"_nrt": False, "no_cpython_wrapper": True, **_OPTIONS, "forceinline": forceinline}
    return cast(Function, numba.njit(**options, **link_only_options())(function))


def entry(function: Function) -> Function:
    """A kernel that Python calls. It may allocate."""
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
