"""How the methods draw their sample paths."""

from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from .scores import Floats

PATHS = 1_000
DEGREES_OF_FREEDOM = 5

_DRIFT_KEPT_PER_WEEK = 0.9


def shocks(weeks: int, rng: np.random.Generator) -> Floats:
    """Draw a Student shock of variance 1 for each week (row) and path: surprises are not rare."""
    spread = np.sqrt(DEGREES_OF_FREEDOM / (DEGREES_OF_FREEDOM - 2))
    return rng.standard_t(DEGREES_OF_FREEDOM, (weeks, PATHS)) / spread


def fading_sum(steps: Floats, kept_per_week: float = _DRIFT_KEPT_PER_WEEK) -> Floats:
    """Add up weekly steps (rows), with each week keeping only a share of the sum before it."""
    return np.array(list(accumulate(steps, lambda total, step: kept_per_week * total + step)))


def nearest(distances: Floats, count: int) -> NDArray[np.intp]:
    """Share the paths among the `count` nearest candidates, and return each path's candidate.

    A candidate's weight falls in a straight line with its rank. Unlike a likelihood, this cannot
    collapse onto one candidate when none fits well.
    """
    count = min(count, len(distances))
    closest = np.argpartition(distances, count - 1)[:count]
    ranked = closest[np.argsort(distances[closest], kind="stable")]
    ranks = count * (1 - np.sqrt((np.arange(PATHS) + 0.5) / PATHS))
    return ranked[ranks.astype(int)]
