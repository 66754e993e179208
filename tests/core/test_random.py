import numpy as np
import pytest
from scipy import stats

from hayari.core import random
from hayari.core.seeds import run_seed

KEYS = [np.uint64(random.fold(random.stream(1, "test"), index)) for index in range(20_000)]


@pytest.mark.parametrize(
    ("draw", "law"),
    [
        (random.uniform, stats.uniform()),
        (random.exponential, stats.expon()),
        (random.normal, stats.norm()),
        (lambda key: random.gamma(key, 4.0), stats.gamma(4)),
        (lambda key: random.gamma(key, 0.3), stats.gamma(0.3)),
    ],
)
def test_samplers_follow_their_laws(draw, law):
    assert stats.kstest(list(map(draw, KEYS)), law.cdf).pvalue > 1e-4


@pytest.mark.parametrize("mean", [0.02, 0.9, 12.0, 480.0])
def test_poisson_is_the_inverse_of_its_distribution(mean):
    counts = [random.small_poisson(key, mean) for key in KEYS[:2000]]
    assert counts == stats.poisson.ppf(list(map(random.uniform, KEYS[:2000])), mean).tolist()


def test_fold_is_splitmix64():
    # The first outputs of the reference generator, seeded with 1234567.
    expected = [6457827717110365317, 3203168211198807973, 9817491932198370423]
    assert [random.fold(np.uint64(1234567), index) for index in range(3)] == expected


def test_neighbouring_people_and_purposes_are_uncorrelated():
    people = np.arange(100_000)
    first, second = (random.uniforms(random.stream(1, purpose), people) for purpose in "ab")
    correlations = np.corrcoef([first[:-1], first[1:], second[:-1]])[0, 1:]
    assert np.abs(correlations).max() < 4 / np.sqrt(len(people))


def test_ensembles_of_neighbouring_seeds_share_no_run():
    assert len({run_seed(seed, run) for seed in range(20) for run in range(200)}) == 4000


def test_the_logarithm_agrees_with_the_c_library():
    rng = np.random.default_rng(0)
    edges = [2.0**-53, 1 - 2.0**-53, 0.5, 1.0, *np.nextafter(0.5**0.5, [0, 1]), 1e-300, 1e300]
    numbers = np.array([*edges, *rng.random(2_000), *np.exp(rng.uniform(-37, 0, 2_000))])
    found = np.array([random.log(each) for each in numbers])
    np.testing.assert_array_max_ulp(found, np.log(numbers), 4)
