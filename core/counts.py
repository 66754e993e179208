"""Keyed binomial and Poisson counts of any size, for models of compartments."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy import int32, uint32, uint64
from numpy.typing import NDArray

from .compiled import inline, kernel
from .random import Key, fold, small_poisson, uniform

# Walker's alias tables have a row a mean: 0, 1/16, ... below 32; then 0, 32, ... below 4096.
_FINE_STEP, _FINE_ROWS, _FINE_BITS = 1 / 16, 512, 7
_COARSE_STEP, _COARSE_ROWS, _COARSE_BITS = 32, 128, 10
_TABLED_BELOW = _COARSE_STEP * _COARSE_ROWS
_COIN_BITS, _ALIAS_BITS = 22, 10  # a cell holds a coin's threshold, above its column's alias
_SMALLEST_REJECTION_MEAN = 10


class PoissonSpace(NamedTuple):
    """The tables that `fill_poisson` reads, and one thread's room for its passes."""

    table: NDArray[np.uint32]
    keys: NDArray[np.uint64]
    cells: NDArray[np.uint32]
    unsettled: NDArray[np.bool_]


def poisson_space(size: int) -> PoissonSpace:
    """Return the space to draw up to `size` counts at a time."""
    return PoissonSpace(
        _table(), np.empty(size, uint64), np.empty(2 * size, uint32), np.empty(size, bool)
    )


@kernel
def fill_poisson(
    counts: NDArray[np.int32], means: NDArray[np.float64], key: Key, first: int, space: PoissonSpace
) -> None:
    """Draw a Poisson count for each mean, keyed by `first` plus its position. It stops at 2³¹ - 1.

    Poisson counts add, so a mean is split into a multiple of 32, a multiple of 1/16 and a rest. The
    first two are looked up, with probabilities rounded at about 1e-9, and the rest nearly always
    gives 0. The work is in separate passes, so that most of them become vector instructions.
    """
    size = len(counts)
    keys, cells, unsettled = space.keys, space.cells, space.unsettled
    fine, coarse = cells[:size], cells[size : 2 * size]
    for draw in range(size):
        keys[draw] = fold(key, first + draw)
    for draw in range(size):
        steps = uint32(int32(min(means[draw], _TABLED_BELOW - _FINE_STEP) / _FINE_STEP))
        bits, row = keys[draw], int32(steps // uint32(_FINE_ROWS))
        fine[draw] = _address(int32(steps % uint32(_FINE_ROWS)), _low_half(bits), _FINE_BITS)
        coarse[draw] = _address(row, _high_half(bits), _COARSE_BITS) + (_FINE_ROWS << _FINE_BITS)
        counts[draw] = _lowest_count(row)
    for cell in range(2 * size):
        cells[cell] = space.table[cells[cell]]
    for draw in range(size):
        counts[draw] += _column_or_alias(fine[draw], _low_half(keys[draw]), _FINE_BITS)
        counts[draw] += _column_or_alias(coarse[draw], _high_half(keys[draw]), _COARSE_BITS)
    for draw in range(size):
        rest_may_count = _just_above(fold(keys[draw], 0)) >= 1 - _rest(means[draw])
        unsettled[draw] = rest_may_count | (means[draw] >= _TABLED_BELOW)
    for draw in range(size):
        if not unsettled[draw]:
            continue
        if means[draw] < _TABLED_BELOW:
            counts[draw] += small_poisson(fold(keys[draw], 0), _rest(means[draw]))
        else:
            counts[draw] = min(_large_poisson(keys[draw], min(means[draw], 2.0**32)), 2**31 - 1)


@inline
def binomial(key: Key, trials: int, chance: float) -> int:
    """Return the successes in `trials` independent trials."""
    rarer = min(chance, 1 - chance)
    if trials == 0 or rarer <= 0:
        count = 0
    elif trials * rarer < _SMALLEST_REJECTION_MEAN:
        count = _small_binomial(key, trials, rarer)
    else:
        count = _large_binomial(key, trials, rarer)
    return count if chance <= 0.5 else trials - count


@inline
def _low_half(bits: Key) -> np.uint32:
    return uint32(bits)


@inline
def _high_half(bits: Key) -> np.uint32:
    return uint32(bits >> uint64(32))


@inline
def _just_above(key: Key) -> float:
    """Round `uniform(key)` up. AVX2 converts 32-bit integers to floats, and not 64-bit ones."""
    return (float(int32(key >> uint64(33))) + 1) * 2.0**-31


@inline
def _rest(mean: float) -> float:
    return mean - np.floor(mean / _FINE_STEP) * _FINE_STEP


@inline
def _lowest_count(coarse_row: np.int32) -> np.int32:
    """Return the count of a coarse row's first column. The row is centred on its mean."""
    return max(coarse_row * _COARSE_STEP - (1 << _COARSE_BITS) // 2, int32(0))


@inline
def _address(row: np.int32, bits: np.uint32, column_bits: int) -> np.integer:
    """Return the place of the column that the lowest bits pick."""
    return (row << column_bits) + (bits & ((1 << column_bits) - 1))


@inline
def _column_or_alias(cell: np.uint32, bits: np.uint32, column_bits: int) -> np.int32:
    """Toss the cell's coin with the bits above those that picked its column."""
    column, alias = uint32(bits & ((1 << column_bits) - 1)), uint32(cell & ((1 << _ALIAS_BITS) - 1))
    coin = uint32((bits >> column_bits) & ((1 << _COIN_BITS) - 1))
    return int32(column if coin < uint32(cell >> _ALIAS_BITS) else alias)


@cache
def _table() -> NDArray[np.uint32]:
    fine_rows, coarse_rows = np.arange(_FINE_ROWS), np.arange(_COARSE_ROWS)
    lowest = np.array([_lowest_count(int32(row)) for row in coarse_rows])
    fine = _tabulate(_FINE_STEP * fine_rows, np.zeros_like(fine_rows), _FINE_BITS)
    return np.append(fine, _tabulate(_COARSE_STEP * coarse_rows, lowest, _COARSE_BITS))


def _tabulate(means: NDArray, lowest: NDArray, column_bits: int) -> NDArray[np.uint32]:
    columns = 1 << column_bits
    counts = lowest[:, None] + np.arange(columns)
    log_factorials = np.cumsum(np.log(np.arange(counts.max() + 1).clip(1)))
    masses = np.exp(
        counts * np.log(means.clip(1e-300))[:, None] - means[:, None] - log_factorials[counts]
    )
    heights = masses * (columns / masses.sum(axis=1, keepdims=True))
    table = np.tile(np.arange(columns, dtype=np.uint32), (len(means), 1))
    _pair_columns(heights, np.argsort(heights >= 1, axis=1, kind="stable"), table)
    return table


@kernel
def _pair_columns(
    heights: NDArray[np.float64], short_first: NDArray[np.intp], table: NDArray[np.uint32]
) -> None:
    """Fill each short column up to 1 from a tall one, which becomes its alias."""
    for row in range(len(table)):
        height, order = heights[row], short_first[row]
        next_short, donor = 0, len(order) - 1
        while next_short < donor:
            if height[order[donor]] < 1:  # the donor has given so much that it is short itself
                short = order[donor]
                donor -= 1
            else:
                short = order[next_short]
                next_short += 1
            threshold = min(int(height[short] * (1 << _COIN_BITS) + 0.5), (1 << _COIN_BITS) - 1)
            table[row, short] = threshold << _ALIAS_BITS | order[donor]
            height[order[donor]] -= 1 - height[short]


@kernel
def _large_poisson(key: Key, mean: float) -> int:
    """Hörmann's (1993) transformed rejection, PTRS, with his names for the hat's constants."""
    b = 0.931 + 2.53 * math.sqrt(mean)
    a = -0.059 + 0.02483 * b
    while True:
        u, v = uniform(fold(key, 0)) - 0.5, uniform(fold(key, 1))
        edge = 0.5 - abs(u)
        count = np.floor((2 * a / edge + b) * u + mean + 0.43)
        if edge >= 0.07 and v <= 0.9277 - 3.6224 / (b - 2):
            return int(count)
        hat = (1.1239 + 1.1328 / (b - 3.4)) / (a / edge**2 + b)
        if count >= 0 and math.log(v * hat) <= (
            count * math.log(mean) - mean - math.lgamma(count + 1)
        ):
            return int(count)
        key = fold(key, 2)


@inline
def _small_binomial(key: Key, trials: int, chance: float) -> int:
    """Inversion, counting up from 0."""
    u = uniform(key)
    if u < 1 - trials * chance:  # P(0) is at least this
        return 0
    count, mass, odds = 0, math.exp(trials * math.log1p(-chance)), chance / (1 - chance)
    while u > mass and count < trials and mass > 0:
        u -= mass
        count += 1
        mass *= odds * (trials - count + 1) / count
    return count


@kernel
def _large_binomial(key: Key, trials: int, chance: float) -> int:
    """Hörmann's (1993) transformed rejection, BTRS, with his names for the hat's constants."""
    deviation = math.sqrt(trials * chance * (1 - chance))
    b = 1.15 + 2.53 * deviation
    a = -0.0873 + 0.0248 * b + 0.01 * chance
    mode = np.floor((trials + 1) * chance)
    while True:
        u, v = uniform(fold(key, 0)) - 0.5, uniform(fold(key, 1))
        edge = 0.5 - abs(u)
        count = np.floor((2 * a / edge + b) * u + trials * chance + 0.5)
        if 0 <= count <= trials:
            if edge >= 0.07 and v <= 0.92 - 4.2 / b:
                return int(count)
            hat = (2.83 + 5.1 / b) * deviation / (a / edge**2 + b)
            if math.log(v * hat) <= (
                (count - mode) * math.log(chance / (1 - chance))
                + _log_orderings(mode, trials)
                - _log_orderings(count, trials)
            ):
                return int(count)
        key = fold(key, 2)


@inline
def _log_orderings(count: float, trials: int) -> float:
    return math.lgamma(count + 1) + math.lgamma(trials - count + 1)
