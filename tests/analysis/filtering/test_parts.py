import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from hayari.analysis.filtering.bootstrap import BootstrapFilter
from hayari.analysis.filtering.observation import Observation
from hayari.analysis.filtering.resampling import choose_ancestors
from hayari.analysis.filtering.workers import Workers
from hayari.core.random import stream, uniforms


@pytest.mark.parametrize(
    ("distribution", "law"),
    [("poisson", stats.poisson(8.5)), ("negative-binomial", stats.nbinom(3, 3 / 11.5))],
)
def test_observations_follow_their_law(distribution, law):
    observation = Observation(
        distribution=distribution, dispersion=3, reporting_fraction=0.2, background=0.5
    )
    assert observation.log_probability(range(60), 40) == pytest.approx(law.logpmf(range(60)))
    reports = observation.sample(np.full(100_000, 40), np.random.default_rng(1))
    assert (reports.mean(), reports.var()) == pytest.approx(law.stats(), rel=0.03)
    edge = Observation(distribution=distribution).log_probability([0, 1, np.nan], 0)
    assert edge.tolist() == [0, -np.inf, 0]


@settings(max_examples=200, deadline=None, derandomize=True)
@given(st.lists(st.just(0.0) | st.floats(1e-9, 1), max_size=40).filter(any), st.integers(0, 999))
def test_each_particle_gets_its_expected_offspring_rounded(weights, seed):
    weights, ancestors = np.array(weights), np.empty(len(weights), np.uint32)
    choose_ancestors(weights, weights.sum(), stream(seed), ancestors)
    offspring = np.bincount(ancestors, minlength=len(weights))
    assert (np.abs(offspring - len(weights) * weights / weights.sum()) < 1).all()


def test_resampling_is_unbiased():
    weights, ancestors = np.array([0.1, 0, 2.3, 0.6]), np.empty((4_000, 4), np.uint32)
    for seed, row in enumerate(ancestors):
        choose_ancestors(weights, 3.0, stream(seed), row)
    assert np.bincount(ancestors.ravel()) / ancestors.size == pytest.approx(weights / 3, abs=0.008)


class UnknownRate:
    """A model that is no epidemic: a constant rate, with an exponential prior of mean 5."""

    def allocate(self, particles):
        return (np.empty((1, particles)),)

    def start(self, state, span, key):
        state[0][0, span] = -5 * np.log(uniforms(key, np.arange(span.start, span.stop)))

    def advance(self, state, span, period, key):
        pass

    def true_counts(self, state, span):
        return state[0][:, span]


def test_the_filter_takes_any_model_and_matches_a_conjugate_likelihood():
    reports, shape, rate = [3, 7, 4, 6], 1, 1 / 5
    with Workers(200_000, 2) as workers:
        poisson = Observation(distribution="poisson")
        bootstrap = BootstrapFilter(UnknownRate(), poisson, 200_000, 1, workers)
        for count in reports:
            exact = stats.nbinom.logpmf(count, shape, rate / (rate + 1))
            evidence = bootstrap.step(np.array([count], float))
            assert evidence.log_likelihood == pytest.approx(exact, abs=0.015)
            shape, rate = shape + count, rate + 1
