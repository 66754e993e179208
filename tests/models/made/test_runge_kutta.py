import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.stats import gamma

from hayari.models.made.runge_kutta import solve_chain

START = [9890, 60, 50, 0]


def by_scipy(infection, from_exposed, onset, removal, days):
    def change(_, people):
        s, e, i, _r = people
        new = infection * s * (i + from_exposed * e)
        return [-new, new - onset * e, onset * e - removal * i, removal * i]

    times = np.arange(days + 1)
    return solve_ivp(change, (0, days), START, "DOP853", times, rtol=1e-12, atol=1e-10).y.T


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.floats(0.05, 8), st.sampled_from([0, 1]), st.floats(0.05, 10), st.floats(0.05, 3))
def test_it_agrees_with_scipy(transmission, from_exposed, onset, removal):
    infection = transmission / 10_000
    ours = solve_chain(START, [infection * from_exposed, infection], [onset, removal], 80)
    exact = by_scipy(infection, from_exposed, onset, removal, 80)
    assert np.abs(ours - exact).max() < 3  # of 10,000 people
    assert ours.sum(axis=1) == pytest.approx(10_000)
    assert ours.min() >= 0


def test_halving_the_step_divides_the_error_by_sixteen():
    exact = by_scipy(5e-5, 0, 0.2, 0.25, 150)
    coarse, fine = (
        np.abs(solve_chain(START, [0, 5e-5], [0.2, 0.25], 150, steps) - exact).max()
        for steps in (4, 8)
    )
    assert coarse / fine == pytest.approx(16, rel=0.1)


def test_a_chain_of_stages_gives_a_gamma_duration():
    removed = solve_chain([0, 1, 0, 0, 0, 0], [0] * 4, [0.8] * 4, 20)[:, -1]
    assert removed == pytest.approx(gamma.cdf(np.arange(21), 4, scale=1 / 0.8), abs=1e-4)
