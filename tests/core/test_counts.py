import numpy as np
import pytest
from scipy import stats

from hayari.core.counts import binomial, fill_poisson, poisson_space
from hayari.core.random import stream

KEY = stream(1, "counts")


def poissons(means, first=0):
    counts = np.empty(len(means), np.int32)
    fill_poisson(counts, np.asarray(means, float), KEY, first, poisson_space(len(means)))
    return counts


def binomials(trials, chance, size):
    keys = np.random.default_rng(1).integers(2**64, size=size, dtype=np.uint64)
    return np.array([binomial(key, trials, chance) for key in keys])


def assert_follows(counts, law):
    """Pearson's test on about 50 bins, with the far tails in bins of their own."""
    tail = 20 / len(counts)
    edges = np.unique(law.ppf([tail, *np.linspace(0.02, 0.98, 49), 1 - tail]))
    expected = np.diff([0, *law.cdf(edges), 1]) * len(counts)
    seen = np.bincount(np.searchsorted(edges, counts), minlength=len(expected))
    possible = expected > 0
    assert stats.chisquare(seen[possible], expected[possible]).pvalue > 1e-4


@pytest.mark.parametrize(
    "mean", [0.003, 1 / 16, 0.7, 9.99, 31.99, 32, 100.3, 511, 545.5, 4095.99, 4096, 5e4, 1e9]
)
def test_poisson_counts_follow_their_law(mean):
    assert_follows(poissons(np.full(400_000, mean)), stats.poisson(mean))


def test_every_row_of_the_tables_has_its_mean_and_variance():
    means = np.append(np.arange(1, 512) / 16, 32 * np.arange(1, 128))
    draws = poissons(np.repeat(means, 4_000)).reshape(len(means), -1)
    mean_errors = (draws.mean(axis=1) - means) / np.sqrt(means / 4_000)
    variance_errors = (draws.var(axis=1) - means) / np.sqrt((means + 2 * means**2) / 4_000)
    for errors in (mean_errors, variance_errors):
        assert np.abs(errors).max() < 5
        assert errors.std() == pytest.approx(1, abs=0.12)


def test_a_poisson_count_depends_only_on_its_key_position_and_mean():
    means = np.random.default_rng(2).lognormal(3, 3, 1_000)
    assert (poissons(means)[637:] == poissons(means[637:], first=637)).all()


def test_extreme_poisson_means():
    assert not poissons(np.zeros(100_000)).any()
    assert poissons([1e300, 3e9]).tolist() == [2**31 - 1] * 2


@pytest.mark.parametrize(
    ("trials", "chance"),
    [(1, 0.3), (5, 0.9), (19, 0.5), (20, 0.5), (1_000, 0.0099), (400, 0.8), (2 * 10**9, 1e-3)],
)
def test_binomial_counts_follow_their_law(trials, chance):
    assert_follows(binomials(trials, chance, 60_000), stats.binom(trials, chance))


@pytest.mark.parametrize(("trials", "chance", "count"), [(0, 0.5, 0), (70, 0.0, 0), (70, 1.0, 70)])
def test_certain_binomial_counts(trials, chance, count):
    assert set(binomials(trials, chance, 100)) == {count}
