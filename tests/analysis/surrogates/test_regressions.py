import itertools

import numpy as np
import pytest
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, Matern, WhiteKernel
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVR

from hayari.analysis.surrogates.emulator import Sample, fit_emulator
from hayari.analysis.surrogates.gaussian_process import fit_gaussian_process
from hayari.analysis.surrogates.support_vectors import (
    PAPERS_GRID,
    Exponents,
    cross_validation,
    fit_support_vectors,
    search_grid,
)


def surface(points):
    return 300 + 200 * np.sin(3 * points[:, 0]) + 100 * points[:, 0] * points[:, 1]


def noisy(count, deviation):
    rng = np.random.default_rng(1)
    points = rng.random((count, 2))
    return points, surface(points) + rng.normal(0, deviation, count), rng.random((200, 2))


@pytest.mark.parametrize("exponents", list(itertools.product((0, 10), (-10, -2), (-10, -2, 6))))
def test_the_svr_equals_libsvm_all_over_the_grid(exponents):
    points, values, new = noisy(30, 5)
    c, epsilon, gamma = 2.0 ** np.array(exponents)
    oracle = make_pipeline(StandardScaler(), SVR(C=c, epsilon=epsilon, gamma=gamma, tol=1e-6))
    oracle.fit(points, (values - values.mean()) / values.std())
    ours = fit_support_vectors(points, values, Exponents(*exponents)).predict(new)
    assert (ours - values.mean()) / values.std() == pytest.approx(oracle.predict(new), abs=0.01)


def test_the_search_does_about_as_well_as_brute_force():
    points, values, _ = noisy(30, 5)
    error = cross_validation(points, values, seed=1)
    every_third = itertools.product(*(axis[::3] for axis in PAPERS_GRID))
    least = min(error(Exponents(*each)) for each in every_third)
    assert error(search_grid(points, values, seed=1)) <= 1.1 * least < 0.05


def test_the_gaussian_process_equals_scikit_learns():
    points, values, new = noisy(40, 10)
    noise = np.linspace(0, 100, 40)
    process = fit_gaussian_process(points, values, noise)
    kernel = ConstantKernel(process.variance) * Matern(process.length_scales, nu=2.5)
    oracle = GaussianProcessRegressor(
        kernel + WhiteKernel(process.nugget), alpha=noise, optimizer=None
    )
    centred = values - values.mean()
    mean, deviation = oracle.fit(points, centred).predict(new, return_std=True)
    assert process.mean(new) == pytest.approx(mean + values.mean())
    assert process.mean_and_deviation(new)[1] == pytest.approx(deviation, rel=1e-5)
    without_first = oracle.set_params(alpha=noise[1:]).fit(points[1:], centred[1:])
    assert process.left_out()[0] == pytest.approx(
        without_first.predict(points[:1])[0] + values.mean()
    )


def test_intervals_cover_new_means_where_runs_vary_little_and_where_they_vary_much():
    rng = np.random.default_rng(1)

    def runs_at(points, count):
        return rng.normal(surface(points), 10 + 60 * points[:, 1], (count, len(points)))

    points, new = rng.random((100, 2)), rng.random((2000, 2))
    runs = runs_at(points, 8)
    emulator = fit_emulator(Sample(points, runs.mean(0), runs.std(0, ddof=1), np.full(100, 8.0)))
    _, low, high = emulator.interval(new, 1 / 4)
    means, quiet = runs_at(new, 4).mean(0), new[:, 1] < 0.5
    covered = (low <= means) & (means <= high)
    assert 0.9 < covered[quiet].mean() < 0.995
    assert 0.9 < covered[~quiet].mean() < 0.995
    assert (high - low)[~quiet].mean() > 1.5 * (high - low)[quiet].mean()


def test_a_share_is_extrapolated_below_one():
    points = np.linspace(0, 1, 20)[:, None]
    shares = 1 / (1 + np.exp(3 - 5 * points[:, 0]))
    emulator = fit_emulator(Sample(points, shares, np.full(20, np.nan), np.ones(20)))
    assert emulator.predict(np.array([[1.3]])) == pytest.approx(1 / (1 + np.exp(-3.5)), abs=0.01)
