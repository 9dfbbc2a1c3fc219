"""Compiling an inner kernel only as part of its entry.

numba optimises every function together with all that it calls, and generates machine code for the lot. A kernel that
only other kernels call never runs from that code, and a deep engine spends most of its compile time on it.

All of this is private to numba. Where it no longer works, kernels are compiled in the ordinary, slower way.
"""

import functools
from typing import Any

import numba


class _LinkOnly:
    """Makes a code library hold LLVM code for callers to link. It stands in for its own idle code generator."""

    _codegen: Any
    _ensure_finalized: Any

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    @property
    def codegen(self) -> Any:
        return self

    def set_env(self, name: str, environment: Any) -> None:
        pass


@functools.cache
def link_only_options() -> dict[str, Any]:
    """For `numba.njit`."""
    try:
        from numba.core.codegen import JITCodeLibrary
        from numba.core.compiler import Compiler
    except ImportError:
        return {}

    class Library(_LinkOnly, JITCodeLibrary):
        pass

    class LinkOnlyCompiler(Compiler):
        def __init__(self, *arguments: Any, **keywords: Any) -> None:
            super().__init__(*arguments, **keywords)
            self.state.library = Library(self.state.targetctx.codegen(), "inner kernel")

    class CheckedCompiler(Compiler):
        """The trial waits for the first real compile, which a warm start never makes."""

        def __new__(cls, *arguments: Any, **keywords: Any) -> Any:
            return (LinkOnlyCompiler if _works(LinkOnlyCompiler) else Compiler)(*arguments, **keywords)

    return {"pipeline_class": CheckedCompiler}


@functools.cache
def _works(compiler: type) -> bool:
    try:
        double = numba.njit(pipeline_class=compiler, no_cpython_wrapper=True, no_cfunc_wrapper=True)(lambda x: 2 * x)
        return bool(numba.njit(lambda x: double(x) + 1)(3) == 7)
    except Exception:
        return False
