"""Whether Markov chains agree, and how many independent draws they are worth.

Both follow Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021): each chain is split in two, so
that a trend shows, and draws are replaced by the normal scores of their ranks.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri
from scipy.stats import rankdata

Draws = NDArray[np.float64]
"""One quantity, as [chain, step]."""


def r_hat(draws: Draws) -> float:
    """Return the factor by which the spread could shrink with longer chains; 1 is ideal.

    It is the worse of two: for the chains' locations, and for their widths.
    """
    factors = []
    for values in (draws, np.abs(draws - np.median(draws))):
        within, overall = _variances(_split_scores(values))
        factors.append(math.sqrt(overall / within) if within > 1e-12 else math.inf)
    return max(factors)


def effective_size(draws: Draws) -> float:
    """Return the number of independent draws that would locate the posterior as well."""
    scores = _split_scores(draws)
    within, overall = _variances(scores)
    if not overall:
        return 1.0
    steps = scores.shape[1]
    power = np.abs(np.fft.rfft(scores - scores.mean(axis=1, keepdims=True), 2 * steps)) ** 2
    autocovariance = np.fft.irfft(power)[:, :steps].mean(axis=0) / (steps - 1)
    correlation = 1 - (within - autocovariance) / overall
    # Geyer's rule: the sums of adjacent pairs are positive and falling, and the rest is noise.
    pairs = correlation[: steps // 2 * 2].reshape(-1, 2).sum(axis=1)
    correlation_time = 2 * np.minimum.accumulate(pairs).clip(0).sum() - 1
    return scores.size / max(float(correlation_time), 1)


def _split_scores(draws: Draws) -> Draws:
    half = draws.shape[1] // 2
    halves = np.concatenate([draws[:, :half], draws[:, -half:]])
    return ndtri((rankdata(halves).reshape(halves.shape) - 3 / 8) / (halves.size + 1 / 4))


def _variances(draws: Draws) -> tuple[float, float]:
    """Return the variance within a chain, and that with the differences between chains added."""
    within = float(draws.var(axis=1, ddof=1).mean())
    return within, within * (1 - 1 / draws.shape[1]) + float(draws.mean(axis=1).var(ddof=1))
