"""Keyed binomial and Poisson counts of any size, for models of compartments."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy import uint64
from numpy.typing import NDArray

from .compiled import inline, kernel
from .random import Key, fold, small_poisson, uniform

_FINE_STEP, _FINE_ROWS, _FINE_BITS = 1 / 16, 512, 7
_COARSE_STEP, _COARSE_ROWS, _COARSE_BITS = 32, 128, 10
_COIN_BITS = 22  # a cell of a table is a coin's threshold above a column's number, in 32 bits
_ALIAS_BITS = 32 - _COIN_BITS
_SMALLEST_REJECTION_MEAN = 10


class PoissonTables(NamedTuple):
    """Walker's alias tables of the Poisson distribution, with a row for each mean.

    Attributes:
        fine: The means 0, 1/16, ... below 32.
        coarse: The means 0, 32, ... below 4,096. A row starts at the count `_lowest_count(row)`.
    """

    fine: NDArray[np.uint32]
    coarse: NDArray[np.uint32]


@inline
def poisson(key: Key, mean: float, tables: PoissonTables) -> int:
    """Return a Poisson count, in a time that does not depend on the mean.

    Poisson counts add, so the mean is split into a multiple of 32, a multiple of 1/16 and a rest.
    The first two are looked up, with probabilities rounded at about 1e-9, and the rest nearly
    always gives 0. That takes no logarithm, no loop and no branch that is hard to predict.
    """
    if mean >= _COARSE_STEP * _COARSE_ROWS:
        return _large_poisson(key, mean)
    steps = np.int64(mean / _FINE_STEP)
    coarse, fine = uint64(steps) // uint64(_FINE_ROWS), uint64(steps) % uint64(_FINE_ROWS)
    return (
        _lowest_count(int(np.int64(coarse)))
        + _look_up(tables.coarse, coarse, key >> uint64(32), _COARSE_BITS)
        + _look_up(tables.fine, fine, key, _FINE_BITS)
        + small_poisson(fold(key, 0), mean - steps * _FINE_STEP)
    )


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


@cache
def poisson_tables() -> PoissonTables:
    """Return the tables that `poisson` reads."""
    lowest = [_lowest_count(row) for row in range(_COARSE_ROWS)]
    return PoissonTables(
        _tabulate(_FINE_STEP * np.arange(_FINE_ROWS), np.zeros(_FINE_ROWS, int), _FINE_BITS),
        _tabulate(_COARSE_STEP * np.arange(_COARSE_ROWS), np.array(lowest), _COARSE_BITS),
    )


@inline
def _lowest_count(row: int) -> int:
    return max(row * _COARSE_STEP - (1 << _COARSE_BITS) // 2, 0)


@inline
def _look_up(table: NDArray[np.uint32], row: Key, bits: Key, column_bits: int) -> int:
    """Pick a column by the low bits, and keep it or take its alias by the bits above them."""
    column = bits & uint64((1 << column_bits) - 1)
    coin = (bits >> uint64(column_bits)) & uint64((1 << _COIN_BITS) - 1)
    cell = uint64(table[row, column])
    alias = cell & uint64((1 << _ALIAS_BITS) - 1)
    kept = uint64(coin < cell >> uint64(_ALIAS_BITS))
    return int(np.int64(alias + kept * (column - alias)))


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
