"""One outcome of a stochastic simulation: its mean, and how far single runs stray from it."""

from collections.abc import Callable, Iterable
from typing import Literal, NamedTuple

import numpy as np
from scipy.special import expit, logit, ndtri

from ...core.settings import Settings
from .arrays import Floats, Number
from .gaussian_process import GaussianProcess, fit_gaussian_process

LEVEL = 0.95
"""The probability of every interval."""

WarpName = Literal["identity", "sqrt", "log", "logit"]


class Warp(NamedTuple):
    """A scale on which an outcome may be smoother, and stays within its natural bounds."""

    forward: Callable[[Floats], Floats]
    inverse: Callable[[Floats], Floats]
    slope: Callable[[Floats], Floats]
    admits: Callable[[Floats], bool]


WARPS: dict[WarpName, Warp] = {
    "identity": Warp(np.asarray, np.asarray, np.ones_like, lambda y: True),
    "sqrt": Warp(
        np.sqrt,
        lambda z: z.clip(0) ** 2,
        lambda y: 0.5 / np.sqrt(y + 0.01 * y.mean()),  # kept finite at 0
        lambda y: bool(y.min() >= 0 and y.max() > 0),
    ),
    "log": Warp(np.log, lambda z: np.exp(z.clip(max=70)), np.reciprocal, lambda y: y.min() > 0),
    "logit": Warp(logit, expit, lambda y: 1 / (y * (1 - y)), lambda y: 0 < y.min() <= y.max() < 1),
}


class Sample(NamedTuple):
    """Simulated settings, each with the mean and standard deviation of its runs."""

    points: Floats
    means: Floats
    deviations: Floats
    """NaN for a setting that was run once."""
    runs: Floats

    def rows(self, chosen: np.ndarray) -> "Sample":
        """Return some of the settings."""
        return Sample(*(column[chosen] for column in self))


class Emulator(Settings):
    """A Gaussian process of an outcome's warped mean, whose noise differs between settings."""

    warp: WarpName
    process: GaussianProcess
    spread: GaussianProcess | None
    """Of the standard deviation between runs. Without one, the nugget holds all the noise."""
    lowest: Number | None
    """0 for an outcome that was never negative."""

    def predict(self, points: Floats) -> Floats:
        """Return the outcome's mean at each row."""
        return self._unwarped(self.process.mean(points))

    def interval(self, points: Floats, chance: float | Floats) -> tuple[Floats, Floats, Floats]:
        """Return the mean, and the low and high ends of its interval.

        Args:
            points: [setting, input].
            chance: How much of a single run's variance to add: 1 / n for the mean of n runs.
        """
        width = ndtri(0.5 + LEVEL / 2)
        centre, deviation = self.process.mean_and_deviation(points)
        low, mean, high = (self._unwarped(centre + side * width * deviation) for side in (-1, 0, 1))
        scatter = width * np.sqrt(chance * _run_variance(self.spread, points))
        low, high = mean - np.hypot(mean - low, scatter), mean + np.hypot(high - mean, scatter)
        return mean, low.clip(self.lowest, np.inf), high

    def _unwarped(self, values: Floats) -> Floats:
        return WARPS[self.warp].inverse(values).clip(self.lowest, np.inf)


def fit_emulator(sample: Sample, warps: Iterable[WarpName] = WARPS) -> Emulator:
    """Fit on each warp that admits the outcome, and keep the best at leave-one-out prediction."""
    points, means = sample.points, sample.means
    spread = _fit_spread(sample)
    noise = _run_variance(spread, points) / sample.runs
    processes = {
        name: fit_gaussian_process(points, warp.forward(means), noise * warp.slope(means) ** 2)
        for name in warps
        if (warp := WARPS[name]).admits(means)
    }

    def error(name: WarpName) -> float:
        return np.abs(WARPS[name].inverse(processes[name].left_out()) - means).mean()

    best = min(processes, key=error)
    lowest = 0 if means.min() >= 0 else None
    return Emulator(warp=best, process=processes[best], spread=spread, lowest=lowest)


def _fit_spread(sample: Sample) -> GaussianProcess | None:
    points, _, deviations, _ = sample.rows(sample.runs > 1)
    if not np.any(deviations > 1e-9 * np.abs(sample.means).max()):
        return None
    return fit_gaussian_process(points, deviations, np.zeros(len(points)))


def _run_variance(spread: GaussianProcess | None, points: Floats) -> Floats:
    """Return E[s²] = E[s]² + Var[s]: a few equal runs do not prove that all runs are equal."""
    if spread is None:
        return np.zeros(len(points))
    return np.hypot(*spread.mean_and_deviation(points)) ** 2
