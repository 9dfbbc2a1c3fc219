"""LLVM instructions on addresses. Each is told what lies there, since llvmlite's pointers are losing their types."""

from collections.abc import Sequence
from typing import Any

from llvmlite.binding import llvm_version_info

_NEEDS_TYPED_POINTERS = llvm_version_info < (17,)  # numba 0.60 and 0.61


def read(builder: Any, address: Any, kind: Any, align: int | None = None) -> Any:
    if _NEEDS_TYPED_POINTERS:
        return builder.load(builder.bitcast(address, kind.as_pointer()), align=align)
    return builder.load(address, align=align, typ=kind)


def element(builder: Any, address: Any, kind: Any, indices: Sequence[Any], inbounds: bool = False) -> Any:
    """LLVM's getelementptr. The result is a pointer of the same type as `address`."""
    if _NEEDS_TYPED_POINTERS:
        found = builder.gep(builder.bitcast(address, kind.as_pointer()), indices, inbounds)
        return builder.bitcast(found, address.type)
    return builder.gep(address, indices, inbounds, source_etype=kind)
