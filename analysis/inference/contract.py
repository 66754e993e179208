"""What the samplers ask of their caller.

A point lies in the unit cube, on which the prior is uniform. Every call of the caller's function
is handed its own seed, so a result never depends on where or in what order the calls are made.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.float64]
"""Coordinates in the unit cube, along the last axis."""

Spread = NDArray[np.floating]
"""The lower Cholesky factor of a covariance."""

LogLikelihood = Callable[[Points, int, int], float]
"""From a point, a seed and a number of particles to the log of an unbiased estimate."""

Distance = Callable[[Points, int], float]
"""From a point and a seed to how far one simulation falls from the data."""

Mapper = Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]]
"""Like `map`, but free to make the calls in other processes."""

_RIDGE = 1e-14  # keeps the covariance of identical points positive definite


def inside(points: Points) -> NDArray[np.bool_]:
    """Return whether each point lies in the unit cube."""
    return np.all((points > 0) & (points < 1), axis=-1)


def new_seed(rng: np.random.Generator) -> int:
    """Return a seed for one call."""
    return int(rng.integers(2**48))


def spread_of(points: Points, weights: NDArray[np.float64] | None = None) -> Spread:
    """Return the spread of [point, dimension]."""
    covariance = np.atleast_2d(np.cov(points, rowvar=False, aweights=weights, bias=True))
    return np.linalg.cholesky(covariance + _RIDGE * np.eye(len(covariance)))
