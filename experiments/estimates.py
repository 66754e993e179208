"""Means of paired runs, with their confidence intervals."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import stdtrit

from ..core.quantiles import quantiles
from .cost_effectiveness import CONFIDENCE

_RESIDUE = 1e-10  # of the samples' size: what rounding leaves of scaled counts that cancel


class Estimate(NamedTuple):
    """A mean, and its confidence interval."""

    mean: NDArray[np.float64]
    low: NDArray[np.float64]
    high: NDArray[np.float64]


def estimate(samples: ArrayLike) -> Estimate:
    """Return the mean over the first axis, with Student's interval. One sample has no interval."""
    values = np.asarray(samples, float)
    count, mean = len(values), values.mean(axis=0)
    mean = mean * (np.abs(mean) > _RESIDUE * np.abs(values).mean(axis=0)) + 0.0
    error = values.std(axis=0, ddof=1) / np.sqrt(count) if count > 1 else np.nan
    margin = stdtrit(count - 1, (1 + CONFIDENCE) / 2) * error
    return Estimate(mean, mean - margin, mean + margin)


def paired_effect(before: NDArray[np.float64], after: NDArray[np.float64]) -> dict[str, Any]:
    """Return the columns that say how one outcome differs between pairs of runs."""
    differences, level = after - before, before.mean()
    difference = estimate(differences)
    # A ratio of means varies as its linearisation does (the delta method).
    scale = level or np.nan
    ratio = difference.mean / scale
    percent = estimate(100 * (ratio + (differences - ratio * before) / scale))
    pairs_low, _, pairs_high = quantiles(differences)
    return {
        "baseline": level,
        "mean": after.mean(),
        "difference": difference.mean,
        "low": difference.low,
        "high": difference.high,
        "percent": 100 * ratio,
        "percent_low": percent.low,
        "percent_high": percent.high,
        "pairs_low": pairs_low,
        "pairs_high": pairs_high,
        "pairing_gain": (before.var() + after.var()) / (differences.var() or np.nan),
    }
