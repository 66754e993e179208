from dataclasses import replace

import numpy as np
import pytest

from hayari import load_scenario
from hayari.core.errors import HayariError
from hayari.disease.equations import solve_equations
from hayari.disease.table import load_disease
from hayari.models.made.estimators import estimate_rates, seir_counts, settled_estimate
from hayari.models.made.runge_kutta import solve_chain
from hayari.models.made.shape import Shape

PEOPLE = 10_000
RATES = np.array([0.45 / PEOPLE, 0.2, 0.25])
SMALL = [[100, 10, 20, 0], [90, 16, 19, 5], [81, 17, 21, 11]]


def exact(rates=RATES, from_exposed=0, days=60):
    return solve_chain([9900, 50, 50, 0], [rates[0] * from_exposed, rates[0]], rates[1:], days, 50)


def gillespie(rng, days):
    people, time, rows = np.array([9900, 50, 50, 0]), 0.0, []
    while len(rows) <= days:
        hazards = (RATES * [people[0] * people[2], people[1], people[2]]).cumsum()
        time += rng.exponential(1 / hazards[2])
        while len(rows) <= min(time, days):
            rows.append(people.copy())
        event = hazards.searchsorted(rng.random() * hazards[2])
        people[event : event + 2] += (-1, 1)
    return np.array(rows)


def test_the_paper_estimator_is_the_mean_of_equation_2():
    expected = [(10 / 2000 + 9 / 1710) / 2, (4 / 10 + 8 / 16) / 2, (5 / 20 + 6 / 19) / 2]
    assert estimate_rates(SMALL, "paper").rates == pytest.approx(expected)
    last = estimate_rates(SMALL, "infectious-exposed", window_days=1)
    assert last.rates == pytest.approx([9 / (90 * 35), 8 / 16, 6 / 19])


@pytest.mark.parametrize(
    ("estimator", "from_exposed", "within"),
    [
        ("paper", 0, 0.02),
        ("infectious-exposed", 1, 0.02),
        ("likelihood", 0, 0.001),
        ("likelihood", 1, 0.001),
    ],
)
def test_known_rates_come_back_from_exact_curves(estimator, from_exposed, within):
    rates = RATES / [1 + from_exposed, 1, 1]
    shape = Shape(infectiousness=(from_exposed, 1))
    curves = exact(rates, from_exposed, 300)
    estimate = estimate_rates(curves[:61], estimator, shape=shape)
    assert estimate.rates == pytest.approx(rates, rel=within)
    assert estimate.project(240) == pytest.approx(curves[60:], abs=within * PEOPLE)


def test_growth_biases_daily_differences_and_not_the_likelihood():
    rates = np.array([1.5 / PEOPLE, 0.5, 0.3])
    curves = exact(rates, days=8)
    assert (estimate_rates(curves, "paper").rates > 1.1 * rates).all()
    assert estimate_rates(curves).rates == pytest.approx(rates, rel=0.02)


@pytest.mark.parametrize(
    ("name", "onset", "removal"), [("seir", 1 / 3, 1 / 5), ("covid", 0.2, 0.1)]
)
def test_the_likelihood_recovers_gamma_durations_and_their_future(name, onset, removal):
    disease = load_disease(name)
    curves = seir_counts(solve_equations(disease, {"S": 9990, "E": 10}, r0=2, days=250))
    estimate = estimate_rates(curves[:36], shape=Shape.of(disease))
    assert estimate.rates[1:] == pytest.approx([onset, removal], rel=0.005)
    assert estimate.project(215) == pytest.approx(curves[35:], abs=0.003 * PEOPLE)
    assert abs(estimate_rates(curves[:36], "paper").project(215) - curves[35:]).max() > 500


@pytest.mark.parametrize("estimator", ["paper", "likelihood"])
def test_a_disease_without_e_is_fitted_as_sir(estimator):
    curves = np.insert(solve_chain([9950, 50, 0], [3e-5], [0.2], 200, 20), 1, 0, axis=1)
    estimate = estimate_rates(curves[:61], estimator, shape=Shape.of(load_disease("sir")))
    assert estimate.table()["estimate"].tolist() == pytest.approx([0.3, 0.2], rel=0.03)
    assert estimate.project(140) == pytest.approx(curves[60:], abs=60)


def test_shapes_follow_the_disease_table():
    assert Shape.of(load_disease("seir")) == Shape((4, 4), (0, 1))
    assert Shape.of(load_disease("covid")) == Shape((6, 20), (1, 1))
    # Two exponential days at weight 1 and two at 3 are an Erlang stay of mean weight 2.
    states = {
        "S": {"counts_as": "S"},
        "E": {"counts_as": "E", "infectiousness": 1, "mean_days": 2, "next": "early"},
        "early": {"counts_as": "I", "infectiousness": 1, "mean_days": 2, "next": "late"},
        "late": {"counts_as": "I", "infectiousness": 3, "mean_days": 2, "next": "R"},
        "R": {"counts_as": "R"},
    }
    shape = Shape.of(load_disease("seir").replace(states=states))
    assert shape.stages == (1, 2)
    assert shape.infectiousness == pytest.approx((0.5, 1))


def test_an_infection_that_cannot_end_is_refused():
    town = load_scenario(
        "commuter-town",
        {
            "disease.states.I.next": {"R": 0, "J": 1},
            "disease.states.J": {"counts_as": "I", "mean_days": 1, "next": "I"},
        },
    )
    with pytest.raises(HayariError, match="every infection to end"):
        Shape.of(town.disease)


def test_standard_errors_match_the_scatter_of_exact_stochastic_runs():
    rng = np.random.default_rng(5)
    runs = [gillespie(rng, 12) for _ in range(120)]
    for estimator in ("paper", "likelihood"):
        estimates = [estimate_rates(run, estimator) for run in runs]
        scores = np.array([np.log(each.rates / RATES) / each.errors for each in estimates])
        assert scores.std(axis=0) == pytest.approx(1, abs=0.2)
    assert scores.mean(axis=0) == pytest.approx(0, abs=0.3)


def test_bands_match_sampling_the_rates():
    estimate = estimate_rates(exact(days=25))
    draws = estimate.rates * np.exp(
        estimate.errors * np.random.default_rng(1).normal(size=(3000, 3))
    )
    sampled = [replace(estimate, rates=rates).project(150)[[20, 150], 3] for rates in draws]
    low, high = np.quantile(sampled, [0.05, 0.95], axis=0)
    alternatives = estimate.alternatives(150)[:, [20, 150], 3]
    assert (abs(alternatives.min(axis=0) - low) < 0.06 * (high - low)).all()
    assert (abs(alternatives.max(axis=0) - high) < 0.06 * (high - low)).all()


def test_a_window_follows_a_change_in_transmission():
    before = exact(days=30)
    after = solve_chain(before[-1], [0, RATES[0] / 2], RATES[1:], 14, 50)
    curves = np.vstack([before, after[1:]])
    assert estimate_rates(curves, window_days=14).rates[0] == pytest.approx(RATES[0] / 2, rel=0.002)
    assert estimate_rates(curves).rates[0] > 0.7 * RATES[0]


def test_estimates_settle_once_they_are_precise_and_steady():
    curves = exact()
    day = next(day for day in range(1, 60) if settled_estimate(curves[: day + 1], 0.03))
    assert curves[day - 1, 3] < 1 / 0.03**2 <= curves[day, 3]
    slowed = np.vstack([curves, solve_chain(curves[-1], [0, RATES[0] / 4], RATES[1:], 7)[1:]])
    assert settled_estimate(curves, 0.03)
    assert settled_estimate(slowed, 0.03) is None


@pytest.mark.parametrize("estimator", ["paper", "infectious-exposed", "likelihood"])
@pytest.mark.parametrize("shape", [Shape(), Shape((4, 4))])
@pytest.mark.parametrize("counts", [[[90, 0, 10, 0], [88, 2, 10, 0]], [[100, 0, 0, 0]] * 3])
def test_empty_compartments_give_no_nan(estimator, shape, counts):
    estimate = estimate_rates(counts, estimator, shape=shape)
    assert not estimate.informed
    assert estimate.project(10).sum(axis=1) == pytest.approx(100)
    with pytest.raises(HayariError, match="no bands"):
        estimate.alternatives(10)


@pytest.mark.parametrize(
    ("counts", "options", "message"),
    [
        (SMALL[:1], {}, "at least two days"),
        ([[1, 2, 3]] * 2, {}, "S, E, I and R"),
        ([SMALL[0], [np.nan, 1, 1, 1]], {}, "none missing"),
        (SMALL, {"estimator": "papr"}, "Did you mean 'paper'"),
        (SMALL, {"window_days": -1}, "window_days"),
    ],
)
def test_bad_input_is_explained(counts, options, message):
    with pytest.raises(HayariError, match=message):
        estimate_rates(counts, **options)
