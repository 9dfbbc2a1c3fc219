"""The kernels use parts of numba that any release may change. Where one has changed, say which releases work."""

from typing import Any

import numba

from hpcweb.errors import HpcwebError

OLDEST, NEWEST = (0, 60), (0, 68)  # as in setup.cfg
CURE = f"pip install 'numba>={OLDEST[0]}.{OLDEST[1]},<{NEWEST[0]}.{NEWEST[1] + 1}'"


class UnsupportedNumba(HpcwebError):
    def __init__(self, cause: Exception) -> None:
        detail = str(cause).strip().partition("\n")[0]
        super().__init__(
            f"numba {numba.__version__} cannot compile hpcweb's kernels ({type(cause).__name__}: {detail}). "
            f"To get a version that works: {CURE}"
        )


def is_known() -> bool:
    return OLDEST <= tuple(map(int, numba.__version__.split(".")[:2])) <= NEWEST


def explain_failures(dispatcher: Any) -> None:
    """Under a known numba, an error points to a mistake in the kernel, and is left as it is."""
    if is_known() or not hasattr(dispatcher, "compile"):
        return
    compile_kernel = dispatcher.compile
    failures: dict[Any, Exception] = {}

    def compile_or_explain(signature: Any) -> Any:
        if signature not in failures:  # else every run of a sweep would wait for the same failure
            try:
                return compile_kernel(signature)
            except (HpcwebError, MemoryError):
                raise
            except Exception as error:
                failures[signature] = error
        raise UnsupportedNumba(failures[signature]) from failures[signature]

    dispatcher.compile = compile_or_explain
