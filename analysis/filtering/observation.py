"""The observation model: how reported counts arise from the true ones."""

import math
from typing import Annotated, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import Field
from scipy.special import gammaln, xlogy

from ...core.settings import NonNegative, Settings


class Observation(Settings):
    """A report is a random count with the mean `reporting_fraction` × true count + `background`."""

    distribution: Literal["negative-binomial", "poisson"] = "negative-binomial"
    """The distribution of a report around its mean."""
    dispersion: Annotated[float, Field(gt=0, le=1e6)] = 8
    """The negative binomial's k: its variance is mean + mean² / k."""
    reporting_fraction: Annotated[float, Field(gt=0, le=1)] = 1
    """The share of the true count that is reported."""
    background: NonNegative = 0
    """The mean number of reports in a period that the model's outbreak does not cause."""
    measure: Literal["incidence", "prevalence"] = "incidence"
    """Whether to count those who enter the group in a period, or those in it at the end."""
    group: str = "I"
    """Who is counted: E, I, R, D, infected, symptomatic, confined or state.NAME."""

    def mean(self, true: ArrayLike) -> NDArray[np.float64]:
        """Return the mean report for each true count."""
        return self.reporting_fraction * np.asarray(true, float) + self.background

    def log_probability(self, reported: ArrayLike, true: ArrayLike) -> NDArray[np.float64]:
        """Return ln P(reported | true), broadcast. A missing report (NaN) gives 0."""
        count, mean = np.asarray(reported, float), self.mean(true)
        if self.distribution == "poisson":
            log_mass = xlogy(count, mean) - mean - gammaln(count + 1)
        else:
            k = self.dispersion
            ways = gammaln(count + k) - gammaln(count + 1) - math.lgamma(k)
            log_mass = ways + xlogy(count, mean / (mean + k)) - k * np.log1p(mean / k)
        return np.where(np.isnan(count), 0, log_mass)

    def sample(self, true: ArrayLike, rng: np.random.Generator) -> NDArray[np.int64]:
        """Return a random report for each true count."""
        mean = self.mean(true)
        if self.distribution == "negative-binomial":
            mean = rng.gamma(self.dispersion, mean / self.dispersion)
        return np.asarray(rng.poisson(mean))
