"""Sets of people as one bit each."""

import numpy as np
from numpy import uint64
from numpy.typing import NDArray

from .compiled import kernel
from .intrinsics import lowest_set_bit


def indices_of(mask: NDArray[np.bool_]) -> NDArray[np.intp]:
    """Do as `np.flatnonzero`, which is several times slower if a few in a hundred are selected."""
    words = np.zeros(-(-len(mask) // 64), uint64)
    packed = np.packbits(mask, bitorder="little")
    words.view(np.uint8)[: len(packed)] = packed
    return set_bits(words)


def set_bits(words: NDArray[np.uint64]) -> NDArray[np.intp]:
    """Return the positions of the bits that are 1, in order."""
    positions = np.empty(_count(words), np.intp)
    _list(words, positions)
    return positions


@kernel
def _count(words: NDArray[np.uint64]) -> int:
    count = 0
    for word in words:
        while word:  # which compiles to one instruction
            word &= word - uint64(1)
            count += 1
    return count


@kernel
def _list(words: NDArray[np.uint64], positions: NDArray[np.intp]) -> None:
    count = 0
    for index, word in enumerate(words):
        while word:
            positions[count] = 64 * index + lowest_set_bit(word)
            word &= word - uint64(1)
            count += 1
