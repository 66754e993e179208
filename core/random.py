"""Keyed random numbers: a draw is a hash of what it is for, not the next of a sequence.

A key is a 64-bit integer. `stream` makes one from a seed and a purpose, `fold` narrows it to a
person, a day or an index, and the samplers turn a key into a number. Since no draw depends on
any other, they can be made in any order, on any thread, or not at all.
"""

import math

import numpy as np
from numpy import uint64
from numpy.typing import NDArray

from .compiled import inline, kernel
from .seeds import derive_seed

Key = np.uint64

_BITS_OF_ROOT_HALF = np.float64(math.sqrt(0.5)).view(np.int64)


def stream(seed: int, *purpose: str | int) -> Key:
    """Return the key of one purpose within a seed."""
    return uint64(derive_seed(seed, *purpose))


@inline
def fold(key: Key, index: int) -> Key:
    """Return an independent key: output number `index` of SplitMix64 seeded with `key`."""
    mixed = uint64(key) + uint64(index + 1) * uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ (mixed >> uint64(30))) * uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> uint64(27))) * uint64(0x94D049BB133111EB)
    return mixed ^ (mixed >> uint64(31))


@inline
def uniform(key: Key) -> float:
    """Return a number strictly between 0 and 1. `key` must come from `fold`."""
    return (float(np.int64(key >> uint64(12))) + 0.5) * 2.0**-52


@inline
def below(key: Key, bound: int) -> int:
    """Return an integer from 0 to `bound` - 1."""
    return int(uniform(key) * bound)


@inline
def exponential(key: Key) -> float:
    """Return an exponential variate with mean 1."""
    return -log(uniform(key))


@inline
def log(x: float) -> float:
    """Return the logarithm of a normal positive number, to within a few units in the last place.

    Unlike a call to the C library's, it becomes vector instructions in a loop. It splits x into
    m * 2**power, with m within a factor of √2 of 1, and sums the series of 2 atanh((m-1) / (m+1)).
    """
    bits = np.float64(x).view(np.int64)
    power = bits - _BITS_OF_ROOT_HALF >> 52
    m = np.int64(bits - (power << 52)).view(np.float64)
    ratio, series = (m - 1) / (m + 1), 0.0
    for odd in range(21, 0, -2):
        series = series * (ratio * ratio) + 2 / odd
    return power * math.log(2) + ratio * series


@inline
def normal(key: Key) -> float:
    """Return a standard normal variate, by Marsaglia's polar method."""
    while True:
        x, y = 2 * uniform(fold(key, 0)) - 1, 2 * uniform(fold(key, 1)) - 1
        square = x * x + y * y
        if square < 1:
            return x * math.sqrt(-2 * math.log(square) / square)
        key = fold(key, 2)


@inline
def gamma(key: Key, shape: float) -> float:
    """Return a gamma variate with scale 1, by Marsaglia and Tsang's method.

    A small whole shape is a sum of exponentials, which takes one logarithm and no rejection.
    """
    if shape <= 8 and shape == int(shape):
        product = 1.0
        for index in range(int(shape)):
            product *= uniform(fold(key, index))
        return -math.log(product)
    boost = 1.0
    if shape < 1:
        boost = uniform(fold(key, 3)) ** (1 / shape)
        shape += 1
    offset = shape - 1 / 3
    while True:
        x, u = normal(fold(key, 0)), uniform(fold(key, 1))
        cube = (1 + x / math.sqrt(9 * offset)) ** 3
        if cube > 0 and (
            u < 1 - 0.0331 * x**4 or math.log(u) < x * x / 2 + offset * (1 - cube + math.log(cube))
        ):
            return boost * offset * cube
        key = fold(key, 2)


@inline
def small_poisson(key: Key, mean: float) -> int:
    """Return a Poisson count by inversion, for a mean below 700.

    For one key, a larger mean never gives a smaller count, which keeps paired runs close.
    """
    u = uniform(key)
    if u < 1 - mean:  # P(0) is at least this, so most small means need no exponential
        return 0
    count, mass = 0, math.exp(-mean)
    while u > mass > 0:
        u -= mass
        count += 1
        mass *= mean / count
    return count


def uniforms(key: Key, indices: NDArray[np.integer]) -> NDArray[np.float64]:
    """Return `uniform(fold(key, index))` for each index."""
    draws = np.empty(len(indices))
    _fill_uniforms(key, np.array(indices, np.int64), draws)
    return draws


@kernel
def _fill_uniforms(key: Key, indices: NDArray[np.int64], draws: NDArray[np.float64]) -> None:
    for position in range(len(indices)):
        draws[position] = uniform(fold(key, indices[position]))
