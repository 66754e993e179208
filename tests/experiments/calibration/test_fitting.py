"""Calibration of real models: exact posteriors, known parameters, and users' mistakes."""

import math
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import exact_regions
import numpy as np
import pandas as pd
import pytest
from scipy import stats

from hayari import load_scenario
from hayari.core.errors import HayariError
from hayari.experiments.calibration import checks
from hayari.experiments.calibration.fitting import calibrate
from hayari.experiments.calibration.problem import Prior
from hayari.experiments.calibration.target import aim

SCHOOL = Path(__file__).parents[3] / "examples" / "boarding_school" / "school.toml"
FRACTION, RATE = "observation.reporting_fraction", "transmission.rate_per_minute"
POISSON = {"observation.distribution": "poisson"}
QUICK = {"draws": 50, "simulations": 200, "jobs": 1}


def run(scenario, seed=7, **overrides):
    model = load_scenario(scenario, overrides).create_model(seed)
    model.run_model()
    return model.datacollector.get_model_vars_dataframe()


def dated(values, step_days=1, name=None):
    dates = pd.date_range("2020-03-02", periods=len(values), freq=f"{step_days}D")
    return pd.Series(values, dates, float, name)


def assert_recovered(result, truth, narrower_than):
    for key, value in truth.items():
        low, high = result.posterior[key].quantile([0.005, 0.995])
        assert low <= value <= high, key
        row = result.summary().loc[key]
        assert row.high - row.low < narrower_than * (row.prior_high - row.prior_low), key


@pytest.mark.parametrize(
    "effort",
    [{"method": "pmcmc", "draws": 1000, "particles": 100}, {"method": "abc", "simulations": 4000}],
    ids=["pmcmc", "abc"],
)
@pytest.mark.long
def test_both_methods_match_the_forward_algorithm_on_five_people(effort):
    reports, grid = [1, math.nan, 0], np.linspace(0.05, 0.95, 10)

    def likelihood(fraction):
        def probability(report, onsets, infectious):
            return stats.poisson.pmf(report, fraction * onsets)

        by_region = [(report, math.nan) for report in reports]
        return math.exp(exact_regions.forward(by_region, probability, "binomial")[0])

    mass = np.array(list(map(likelihood, grid)))
    result = calibrate(
        "two-regions",
        pd.DataFrame({"kansai": reports}),
        {FRACTION: (0, 1)},
        exact_regions.settings("binomial") | POISSON,
        jobs=1,
        **effort,
    )
    assert result.posterior[FRACTION].mean() == pytest.approx(grid @ mass / mass.sum(), abs=0.03)


def test_mcmc_recovers_known_parameters_from_weekly_counts_with_a_gap():
    truth = {"transmission.r0": 2.0, FRACTION: 0.3}
    town = {"regions.kansai.population": 20_000, "initial.infected": 30, "days": 86}
    cases = run("two-regions", **town, **{"transmission.r0": 2.0})["new_cases.kansai"][3:]
    weekly = np.random.default_rng(0).poisson(0.3 * cases.to_numpy().reshape(-1, 7).sum(axis=1))
    observed = dated(weekly, 7, "Kansai").drop(pd.Timestamp("2020-03-30"))
    result = calibrate(
        "two-regions",
        observed,
        {"transmission.r0": (1, 4), FRACTION: (0, 1)},
        town | {"observation.dispersion": 100},
        day_zero="2020-02-28",
        draws=600,
        particles=100,
        jobs=1,
    )
    assert result.method == "pmcmc"
    assert_recovered(result, truth, narrower_than=0.15)
    assert list(result.draws) == ["transmission.r0"]
    assert result.scenario.source_of("transmission.r0").startswith("fitted")
    assert "with 1 missing, to the model's new_cases.kansai, as incidence" in result.notes[0]
    assert result.coverage()[0] >= 9


def test_abc_recovers_known_parameters_of_agents_and_a_whole_number():
    truth = {RATE: 0.0005, "observation.lead_days": 2, FRACTION: 0.6}
    school = {"initial.infected": 20, "days": 14}
    in_bed = run(SCHOOL, **school, **{RATE: 0.0005})["state.in_bed"][3:]
    observed = dated(np.random.default_rng(0).poisson(0.6 * in_bed), name="in_bed")
    fit = {RATE: (0.0001, 0.001), "observation.lead_days": (0, 8), FRACTION: (0.1, 1)}
    result = calibrate(SCHOOL, observed, fit, school | POISSON, draws=60, jobs=1)
    assert result.method == "abc"
    assert_recovered(result, truth, narrower_than=0.6)
    assert result.posterior["observation.lead_days"].dtype.kind == "i"


def test_several_regions_are_fitted_together_and_threads_change_nothing():
    observed = pd.DataFrame({"kanto": [0, 2, 1], "kansai": [30, 45, 50]})
    fit, effort = {"transmission.r0": (1, 3)}, {"draws": 50, "chains": 2, "particles": 50}
    result = calibrate("two-regions", observed, fit, jobs=1, **effort)
    with ThreadPoolExecutor(2) as pool:
        shared = calibrate("two-regions", observed, fit, executor=pool, **effort)
    assert shared.files() == result.files()
    medians = result.fit().groupby("column")[["matched_median", "predicted_median"]]
    assert medians.max().loc["new_cases.kanto"].max() < 5
    assert medians.min().loc["new_cases.kansai"].min() > 20


@pytest.mark.parametrize(
    ("column", "measure", "expected"),
    [
        ("new_infections", None, lambda days: [days[3:10].sum(), days[10:17].sum()]),
        ("state.in_bed", None, lambda days: [days[9], days[16]]),
        ("R", "incidence", lambda days: [days[9] - days[2], days[16] - days[9]]),
    ],
)
def test_weeks_line_up_with_the_models_days(column, measure, expected):
    settings = {"column": column, "measure": measure}
    target = aim(dated([9, 1, 2], 7), settings, "2020-03-06", load_scenario(SCHOOL))
    days = run(SCHOOL)
    assert target.counts[column].tolist() == [1, 2]  # the first week starts before day 0
    counted = target.true_counts(days, target.settings["lead_days"])
    assert counted[:, 0].tolist() == expected(days[column].to_numpy())


def test_a_model_that_cannot_fit_is_said_not_to():
    observed = dated([0, 0, 0, 300, 0, 0, 0, 300, 0, 300], name="in_bed")
    result = calibrate(SCHOOL, observed, {RATE: (0.0003, 0.0005)}, POISSON | {"days": 3}, **QUICK)
    assert "does not reproduce the data" in result.cautions()[0]
    assert result.matched.shape[1] == 10
    assert "reach day 10, so the fit runs that long, though days=3" in result.notes[-1]


@pytest.mark.parametrize(
    ("prior", "values", "expected"),
    [
        (Prior(0, 100, False), stats.norm(2, 0.2), []),
        (Prior(0, 100, False), stats.halfnorm(0, 2), ["lower end"]),
        (Prior(0, 1, False), stats.beta(8, 1), ["upper end"]),
        (Prior(0, 1, False), stats.uniform(), ["say little"]),
        (Prior(1, 9, True), stats.randint(1, 10), ["say little"]),
        (Prior(1, 90, True), stats.geom(0.6), ["lower end"]),
        (Prior(0, 9, True), stats.binom(9, 0.4), []),
    ],
)
def test_a_posterior_is_judged_against_its_range(prior, values, expected):
    found = list(checks.of_range("key", prior, values.ppf(np.linspace(0.001, 0.999, 300))))
    assert len(found) == len(expected)
    assert all(words in sentence for words, sentence in zip(expected, found, strict=True))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"fit": {}}, "from 1 to 12 keys"),
        ({"fit": {"transmission.rate_per_minut": (0, 1)}}, "Did you mean 'rate_per_minute'"),
        ({"fit": {"observation.fraction": (0, 1)}}, f"Did you mean '{FRACTION}'"),
        ({"fit": {FRACTION: (0.5, 2)}}, f"{FRACTION}: should be less than or equal to 1"),
        ({"fit": {FRACTION: (1, 0)}}, "low must be below high"),
        ({"fit": {"initial.infected": (1, 900)}}, "900 is more than the 763 people"),
        ({"fit": {"initial.infected": (1.5, 2.5)}}, "holds no two"),
        ({"fit": {"initial.state": (1, 2)}}, "is not a number"),
        ({"fit": {"days": (10, 20)}}, "days: cannot be fitted"),
        (
            {"fit": {"observation.dispersion": (1, 9)}, "overrides": POISSON},
            "Poisson count has none",
        ),
        ({"overrides": {RATE: 0.1}}, "both set and fitted"),
        ({"overrides": {"observation.column": "in_bed"}}, "Did you mean 'state.in_bed'"),
        ({"overrides": {"observation.measure": "prevalence"}}, "new_symptomatic is incidence"),
        ({"overrides": {"observation.column": "I", "observation.measure": "incidence"}}, "leave I"),
        ({"overrides": {"observation.lead_days": 1}, "day_zero": "2020-03-01"}, "not both"),
        ({"day_zero": "2020-04-01"}, "no count comes after 2020-04-01"),
        ({"day_zero": "1820-03-01"}, "days before the first count"),
        ({"day_zero": "1/3/2020"}, "should be a date such as"),
        ({"method": "pmcmc"}, "no likelihood for new_symptomatic in the city model"),
        ({"method": "mcmc"}, "Did you mean 'pmcmc'"),
        ({"particles": 100}, "particles: has no meaning"),
        ({"simulations": 100}, "300 draws need at least 1,200"),
        ({"observed": dated([1, -2])}, "-2 on 2020-03-03 is not a count"),
        ({"observed": dated([1, 2]).to_frame("north")}, "pass one Series"),
    ],
)
def test_mistakes_are_named_before_any_sampling(changes, message):
    given = {"observed": dated([1, 2, 3]), "fit": {RATE: (0.0001, 0.001)}} | changes
    with pytest.raises(HayariError, match=message):
        calibrate(SCHOOL, **given, progress=lambda *_: pytest.fail("sampling began"))


def test_impossible_counts_name_their_date_and_the_remedy():
    with pytest.raises(HayariError, match=r"likelihood is 0 .* 2020-03-03.* background"):
        calibrate(
            "two-regions", dated([0, 5]), {"transmission.r0": (1, 2)}, {"initial.infected": 0}
        )
