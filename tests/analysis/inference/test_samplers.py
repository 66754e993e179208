"""Both samplers, against posteriors that are known exactly."""

import math

import numpy as np
import pytest
from scipy import stats

from hayari.analysis.inference.convergence import effective_size, r_hat
from hayari.analysis.inference.particle_mcmc import ZeroLikelihoodError, particle_mcmc
from hayari.analysis.inference.sequential_abc import sequential_abc


def noisy(exact, noise=lambda point, particles: 1.0):
    """Return an estimator whose log is normal, and whose mean is exactly right."""

    def estimate(point, seed, particles):
        size = noise(point, particles)
        return exact(point) + np.random.default_rng(seed).normal(-(size**2) / 2, size)

    return estimate


def two_of_twenty(point):
    return 2 * math.log(point[0]) + 18 * math.log1p(-point[0])


def gap(points, weights, cdf):
    """Return the Kolmogorov distance of a weighted sample from a distribution."""
    order = np.argsort(points)
    return np.abs(np.cumsum(weights[order]) - cdf(points[order])).max()


def backwards(function, tasks):
    return reversed([function(task) for task in reversed(tasks)])


def test_mcmc_is_exact_even_where_the_noise_depends_on_the_point():
    # A chain that estimated its own point afresh at each step would be drawn to the quiet side.
    estimator = noisy(two_of_twenty, lambda point, particles: 0.2 if point[0] < 0.13 else 1.3)
    chains = particle_mcmc(estimator, 1, steps=3000, particles=1, seed=1)
    draws = chains.points[:, :, 0]
    found = stats.kstest(draws.ravel(), stats.beta(3, 19).cdf).statistic
    assert found < 1.95 / math.sqrt(effective_size(draws)) < 0.06


def test_mcmc_finds_a_narrow_ridge_in_a_wide_prior():
    mean, sd = np.array([0.8, 0.1, 0.4]), np.array([0.01, 0.02, 0.005])
    covariance = np.outer(sd, sd) * [[1, 0.95, 0], [0.95, 1, 0], [0, 0, 1]]
    precision = np.linalg.inv(covariance)
    estimator = noisy(lambda point: -(point - mean) @ precision @ (point - mean) / 2)
    chains = particle_mcmc(estimator, 3, steps=1500, particles=1, seed=1)
    points = chains.points.reshape(-1, 3)
    assert np.abs((points.mean(axis=0) - mean) / sd).max() < 0.15
    assert points.std(axis=0) == pytest.approx(sd, rel=0.1)
    assert np.corrcoef(points.T)[0, 1] == pytest.approx(0.95, abs=0.02)
    assert max(map(r_hat, np.moveaxis(chains.points, 2, 0))) < 1.03


def test_the_particles_are_tuned_to_a_noise_of_about_one():
    estimator = noisy(two_of_twenty, lambda point, particles: math.sqrt(2000 / particles))
    chains = particle_mcmc(estimator, 1, steps=100, seed=1)
    assert 1000 < chains.particles < 4000
    assert chains.noise == pytest.approx(math.sqrt(2000 / chains.particles), rel=0.4)


def test_mcmc_keeps_out_of_where_the_likelihood_is_zero():
    chains = particle_mcmc(lambda x, *_: 0 if x[0] > 0.95 else -math.inf, 1, steps=500, seed=1)
    assert chains.points.min() > 0.95
    assert chains.points.mean() == pytest.approx(0.975, abs=0.003)
    with pytest.raises(ZeroLikelihoodError, match="all 100 settings"):
        particle_mcmc(lambda *_: -math.inf, 1, steps=20, seed=1)


def successes(point, seed):
    return abs(np.random.default_rng(seed).binomial(20, point[0]) - 2)


def test_abc_is_exact_once_the_tolerance_is_zero():
    generations = sequential_abc(successes, 1, keep=2000, simulations=40_000, seed=1)
    last = generations[-1]
    assert last.tolerance == 0
    assert last.simulations < 2000 * 21 / 2  # rejection from the prior would take twice as many
    assert all(successes(*run) == 0 for run in zip(last.points, last.seeds, strict=True))
    limit, exact = 1.95 / math.sqrt(last.effective_size), stats.beta(3, 19).cdf
    assert gap(last.points[:, 0], last.weights, exact) < limit
    assert stats.kstest(last.points[last.resampled(2000), 0], exact).statistic < limit


def test_abc_has_the_right_weights_against_an_edge_and_on_an_idle_parameter():
    def distance(point, seed):
        return abs(np.random.default_rng(seed).normal(point[0], 0.05) - 0.03)

    generations = sequential_abc(distance, 2, keep=2000, simulations=24_000, seed=1)
    last, grid = generations[-1], np.linspace(0, 1, 20_001)
    within = np.diff(
        stats.norm.cdf(0.03 + last.tolerance * np.array([[-1], [1]]), grid, 0.05), axis=0
    )
    cdf = np.cumsum(within) / within.sum()
    limit = 1.95 / math.sqrt(last.effective_size)
    assert gap(last.points[:, 0], last.weights, lambda x: np.interp(x, grid, cdf)) < limit
    assert gap(last.points[:, 1], last.weights, lambda x: x) < limit
    assert (np.diff([each.tolerance for each in generations]) < 0).all()
    assert last.simulations == 24_000


def test_the_order_of_the_calls_changes_nothing():
    def both(mapper, seed=1):
        chains = particle_mcmc(noisy(two_of_twenty), 1, steps=20, seed=seed, mapper=mapper)
        last = sequential_abc(successes, 1, keep=50, simulations=300, seed=seed, mapper=mapper)[-1]
        return np.concatenate([chains.points.ravel(), last.points.ravel(), last.weights])

    assert np.array_equal(both(map), both(backwards))
    assert not np.array_equal(both(map), both(map, seed=2))
