"""Processor instructions that numba does not expose. They work only inside kernels."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic


@intrinsic
def _count_trailing_zeros(typing_context: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.Constant(ir.IntType(1), True))

    return types.int64(types.uint64), generate


lowest_set_bit: Any = _count_trailing_zeros
"""`lowest_set_bit(word)` is the position of the lowest 1 in a 64-bit word other than 0."""
