"""Gaussian process regression, with a Matérn 5/2 kernel and a length scale for each input."""

import warnings
from functools import cached_property
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator
from scipy.linalg import LinAlgError, cholesky, solve_triangular
from scipy.spatial.distance import cdist

from ...core.settings import Settings
from .arrays import Floats, Number, Points, Size, deviation, require_lengths

_MOST_POINTS_TUNED = 300  # each step of the tuning takes the cube of this


class GaussianProcess(Settings):
    """The data and the hyperparameters, from which every prediction follows."""

    points: Points
    values: list[Number]
    noise: list[Annotated[Number, Field(ge=0)]]
    """The known variance of each value's error."""
    length_scales: list[Size]
    variance: Size
    """The function's variance before any data."""
    nugget: Size
    """The variance that neither the smooth function nor the known errors explain."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        require_lengths(len(self.length_scales), "each point", *self.points)
        require_lengths(len(self.points), "each of values and noise", self.values, self.noise)
        try:
            self._posterior  # noqa: B018 - so that a damaged file is refused on loading
        except LinAlgError:
            raise ValueError("the covariance is not positive definite") from None
        return self

    @cached_property
    def _posterior(self) -> "_Posterior":
        return _Posterior(self)

    def mean(self, points: Floats) -> Floats:
        """Return the posterior mean at each row."""
        posterior = self._posterior
        return posterior.level + posterior.covariance(points) @ posterior.weights

    def mean_and_deviation(self, points: Floats) -> tuple[Floats, Floats]:
        """Return the posterior mean and standard deviation, the nugget included, at each row."""
        posterior = self._posterior
        covariance = posterior.covariance(points)
        whitened = covariance @ posterior.whitener.T
        unexplained = (self.variance - np.einsum("ij,ij->i", whitened, whitened)).clip(0)
        return posterior.level + covariance @ posterior.weights, np.sqrt(unexplained + self.nugget)

    def left_out(self) -> Floats:
        """Predict each value from all the others (Rasmussen and Williams, equation 5.12)."""
        posterior = self._posterior
        return self.values - posterior.weights / np.sum(posterior.whitener**2, axis=0)


class _Posterior:
    """With K = L Lᵀ the covariance of the data, `whitener` is L⁻¹ and `weights` is K⁻¹ y."""

    def __init__(self, process: GaussianProcess) -> None:
        self._variance, self._scales = process.variance, np.array(process.length_scales) / 5**0.5
        points = np.array(process.points)
        self._scaled = points / self._scales
        errors = np.diag(np.add(process.noise, process.nugget))
        factor = cholesky(self.covariance(points) + errors, lower=True)
        self.whitener = solve_triangular(factor, np.eye(len(points)), lower=True)
        self.level = float(np.mean(process.values))
        self.weights = self.whitener.T @ (self.whitener @ np.subtract(process.values, self.level))

    def covariance(self, points: Floats) -> Floats:
        distance = cdist(points / self._scales, self._scaled)
        return self._variance * (1 + distance * (1 + distance / 3)) * np.exp(-distance)


def fit_gaussian_process(points: Floats, values: Floats, noise: Floats) -> GaussianProcess:
    """Choose the hyperparameters of greatest marginal likelihood.

    Args:
        points: [point, input], with each input scaled to about 0 to 1.
        values: The value at each point.
        noise: The known variance of each value's error.
    """
    from sklearn.exceptions import ConvergenceWarning  # a loaded surrogate predicts without these
    from sklearn.gaussian_process import GaussianProcessRegressor
    from sklearn.gaussian_process.kernels import ConstantKernel, Matern, WhiteKernel

    unit, inputs = float(deviation(values)), points.shape[1]
    tuned = np.random.default_rng(0).permutation(len(values))[:_MOST_POINTS_TUNED]
    smooth = ConstantKernel(1, (1e-2, 1e3)) * Matern(np.ones(inputs), (0.03, 100), nu=2.5)
    regressor = GaussianProcessRegressor(
        smooth + WhiteKernel(0.02, (1e-6, 2)), alpha=noise[tuned] / unit**2
    )
    with warnings.catch_warnings():
        # An input of no effect, or noise that is all known, rightly ends at a bound.
        warnings.simplefilter("ignore", ConvergenceWarning)
        regressor.fit(points[tuned], (values[tuned] - values.mean()) / unit)
    variance, *length_scales, nugget = np.exp(regressor.kernel_.theta).tolist()
    return GaussianProcess(
        points=points.tolist(),
        values=values.tolist(),
        noise=noise.tolist(),
        length_scales=length_scales,
        variance=variance * unit**2,
        nugget=nugget * unit**2,
    )
