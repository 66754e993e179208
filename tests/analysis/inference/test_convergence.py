"""R-hat and the effective sample size, against series whose answers are known."""

import numpy as np
import pytest
from scipy.signal import lfilter

from hayari.analysis.inference.convergence import effective_size, r_hat


def normal():
    return np.random.default_rng(0).standard_normal((4, 1000))


@pytest.mark.parametrize("memory", [0, 0.5, 0.9])
def test_an_autoregression_has_its_textbook_effective_size(memory):
    # One estimate has an error of up to 5%, so the mean of 16 has one of about 1.2%.
    sets = lfilter([1], [1, -memory], np.random.default_rng(0).standard_normal((16, 4, 20_000)))
    sizes = list(map(effective_size, sets))
    assert np.mean(sizes) == pytest.approx(80_000 * (1 - memory) / (1 + memory), rel=0.05)
    assert r_hat(sets[0]) < 1.01


@pytest.mark.parametrize(
    "spoil",
    [
        lambda draws: draws + np.array([[0], [0], [0], [1.5]]),
        lambda draws: draws * np.array([[1], [1], [1], [4]]),
        lambda draws: draws + np.linspace(0, 2, draws.shape[1]),
    ],
    ids=["one chain elsewhere", "one chain wider", "a shared trend"],
)
def test_r_hat_sees_chains_that_have_not_converged(spoil):
    assert r_hat(spoil(normal())) > 1.1


@pytest.mark.parametrize("places", [[1, 2, 3, 4], [1, 1, 1, 1]])
def test_chains_that_never_moved_are_worth_almost_nothing(places):
    draws = np.repeat(np.array(places, float)[:, None], 100, axis=1)
    assert r_hat(draws) == np.inf
    assert effective_size(draws) < 5
