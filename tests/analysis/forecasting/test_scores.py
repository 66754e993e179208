import itertools

import numpy as np
import pytest
from scipy.stats import norm

from hayari.analysis.forecasting.baseline import flat_baseline
from hayari.analysis.forecasting.scores import LEVELS, MEDIAN, covers, weighted_interval_score


def test_wis_is_the_published_sum_of_interval_scores():
    rng = np.random.default_rng(0)
    for observed in rng.normal(0, 2, 20):
        quantiles = np.sort(rng.normal(size=23))
        total = abs(observed - quantiles[11]) / 2
        for k, alpha in enumerate([0.02, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9]):
            low, high = quantiles[k], quantiles[-1 - k]
            miss = max(low - observed, 0) + max(observed - high, 0)
            total += alpha / 2 * (high - low + 2 / alpha * miss)
        assert weighted_interval_score(quantiles, observed) == pytest.approx(total / 11.5)


def test_the_true_distribution_scores_best_and_covers_what_it_says():
    observed = np.random.default_rng(0).normal(size=20_000)
    true = norm.ppf(LEVELS)
    best = weighted_interval_score(true, observed).mean()
    for other in (true * 0.7, true * 1.4, true + 0.3):
        assert weighted_interval_score(other, observed).mean() > best
    for percent in (50, 90):
        assert covers(true, observed, percent).mean() == pytest.approx(percent / 100, abs=0.01)


def test_the_baseline_matches_an_enumeration_of_every_walk():
    values = 100 + np.random.default_rng(0).normal(size=9).cumsum()
    steps = [*np.diff(values), *-np.diff(values)]
    quantiles = flat_baseline(values, np.random.default_rng(1))
    assert quantiles[:, MEDIAN] == pytest.approx(values[-1])
    for horizon in (3, 4):
        walks = np.sum(list(itertools.product(steps, repeat=horizon)), axis=1)
        reached = (values[-1] + walks[:, None] <= quantiles[horizon - 1]).mean(axis=0)
        assert reached == pytest.approx(LEVELS, abs=0.025)


def test_the_baseline_takes_no_change_across_a_gap_and_stops_at_zero():
    quantiles = flat_baseline(np.array([900, 901, np.nan, 1, 2]), np.random.default_rng(1))
    assert quantiles[0, [0, -1]].tolist() == [1, 3]
    assert quantiles[3, [0, -1]].tolist() == [0, 6]
