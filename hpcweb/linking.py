"""Compiling an inner kernel only as part of its entry.

numba optimises every function together with all that it calls, and generates machine code for the lot. A kernel that
only other kernels call never runs from that code, and a deep engine spends most of its compile time on it.
"""

from typing import Any

from numba.core import codegen, compiler

# Private to numba. Where one is missing, kernels are compiled in the ordinary way.
_OVERRIDDEN = ("_optimize_functions", "_optimize_final_module", "_finalize_final_module")


class _LinkOnlyLibrary(codegen.JITCodeLibrary):
    """Holds LLVM code for callers to link. It stands in for its own code generator, which has nothing to do."""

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


class LinkOnlyCompiler(compiler.Compiler):
    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        if all(hasattr(codegen.JITCodeLibrary, name) for name in _OVERRIDDEN):
            self.state.library = _LinkOnlyLibrary(self.state.targetctx.codegen(), "inner kernel")
