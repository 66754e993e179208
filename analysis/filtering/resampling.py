"""The kernels that choose which particles survive, and copy them."""

import numpy as np
from numpy.typing import NDArray

from ...core.compiled import kernel
from ...core.random import Key, fold, uniform


@kernel
def choose_ancestors(
    weights: NDArray[np.float64], total: float, key: Key, ancestors: NDArray[np.uint32]
) -> None:
    """Resample systematically: each particle gets its expected offspring, rounded up or down.

    Each particle marks the slot of its first child, and a later mark replaces that of a particle
    with none. Unmarked slots then take the mark before them. This avoids the usual inner loop,
    whose length the processor cannot predict.
    """
    slots = len(ancestors)
    slots_per_weight, position = slots / total, uniform(fold(key, 0))
    ancestors[:] = 0
    end = len(weights)
    while end and not weights[end - 1] > 0:  # no later mark would replace theirs
        end -= 1
    for particle in range(end):
        if position < slots:
            ancestors[np.uint32(position)] = particle
        position += weights[particle] * slots_per_weight
    latest = np.int64(0)
    for slot in range(slots):
        rise = np.int64(ancestors[slot]) - latest
        latest += rise & ~(rise >> 63)  # `max` would become a branch, and a coin toss
        ancestors[slot] = latest


@kernel
def inherit(
    parents: NDArray, children: NDArray, ancestors: NDArray[np.uint32], start: int, stop: int
) -> None:
    """Copy each child from `start` up to `stop` from its ancestor. Arrays are [row, particle]."""
    chosen = ancestors[start:stop]
    for row in range(len(parents)):
        source, target = parents[row], children[row, start:stop]
        for child in range(len(chosen)):
            target[child] = source[chosen[child]]


@kernel
def add_looked_up(
    totals: NDArray[np.float64], table: NDArray[np.float64], indices: NDArray[np.integer], low: int
) -> None:
    """Add `table[index - low]` to each total."""
    for position in range(len(totals)):
        totals[position] += table[np.uint64(indices[position] - low)]
