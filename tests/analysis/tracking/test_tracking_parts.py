import gc
import math
import weakref

import numpy as np
import pandas as pd
import pytest
from outbreaks import TOWN
from scipy import stats
from synthetic_weeks import seasonal_weeks, weeks_of

from hayari import load_scenario
from hayari.analysis.forecasting.scores import LEVELS
from hayari.analysis.tracking.outbreak import Outbreak, Week
from hayari.analysis.tracking.pilots import Course
from hayari.analysis.tracking.priors import IMMUNE, extra_days_off, prior_of
from hayari.analysis.tracking.reporting import Belief, Blur, Reporting
from hayari.analysis.tracking.terse import TerseCityModel
from hayari.analysis.tracking.tilting import tilted
from hayari.analysis.tracking.waves import seasons_in, wave_start
from hayari.data import tokyo_influenza


def empty_town():
    settings = {"initial.infected": 0, "transmission.rate_per_minute": 1e-4, "city.sample": 3000}
    return load_scenario(TOWN, settings)


@pytest.mark.parametrize(
    ("today", "earliest", "latest"),
    [
        ("2019-01-07", "2018-11-01", "2018-11-30"),
        ("2019-04-01", "2018-11-01", "2018-11-30"),
        ("2019-07-29", "2019-07-08", "2019-07-08"),  # between waves, only the last weeks
        ("2024-02-05", "2023-06-01", "2023-08-31"),  # the dip of the New Year starts no wave
    ],
)
def test_the_present_wave_of_tokyo(today, earliest, latest):
    assert pd.Timestamp(earliest) <= wave_start(tokyo_influenza()[:today]) <= pd.Timestamp(latest)


def test_a_second_wave_starts_at_the_trough_before_it():
    weeks = weeks_of([10, 30, 90, 200, 150, 60, 30, 20, 25, 45, 100, 180, 250])
    assert wave_start(weeks) in weeks.index[7:9]


def test_earlier_seasons_leave_out_a_year_without_one():
    weeks = seasonal_weeks(5, noise=0, jitter_weeks=0)
    weeks.iloc[104:156] = 0.5
    seasons = seasons_in(weeks)
    assert seasons.years == 4
    assert seasons.total == pytest.approx(26 + 400 * math.sqrt(2 * math.pi), rel=0.01)
    assert seasons.peak_day == pytest.approx(weeks.iloc[:52].idxmax().day_of_year, abs=4)


def test_the_loss_of_reports_on_holidays_is_learnt():
    scenario, weeks = empty_town(), 100 * seasonal_weeks(9, noise=0.02) + 2000
    weeks *= np.exp(-0.2 * extra_days_off(scenario.calendar, weeks.index[0], len(weeks)))
    options = {"sentinel": False, "reporting": None, "immune": IMMUNE}
    reports = weeks.to_frame("cases")
    prior = prior_of(reports, weeks.index[-30], scenario, Course(3, 1, 0), **options)
    assert prior.holiday_loss == pytest.approx(0.2, abs=0.02)


@pytest.mark.parametrize("disease", ["seasonal-influenza", "covid-2020", "influenza-2009", "rsv"])
def test_only_a_season_of_influenza_is_taken_to_infect_a_quarter(disease):
    scenario = load_scenario("japan", {"disease": disease, "city.place": "Tottori"})
    weeks, people = 10 * seasonal_weeks(3, noise=0, jitter_weeks=0), scenario.city.residents
    options = {"sentinel": False, "reporting": None, "immune": IMMUNE}
    prior = prior_of(
        weeks.to_frame("cases"), weeks.index[-52], scenario, Course(3, 1, 0), **options
    )
    shares = weeks.iloc[-52:].sum() / np.exp(prior.log_reporting) / people
    if disease == "seasonal-influenza":
        assert math.sqrt(shares.prod()) == pytest.approx(0.25, rel=0.02)
    else:
        assert (shares[0], prior.reporting_sources) == (pytest.approx(0.4), ())


def test_the_course_of_an_seir_disease_has_its_closed_form():
    scenario = load_scenario("metropolis", {"disease": "seir"})
    latent, infectious = (row for row in scenario.states.values() if row.infected)
    mean_age = (infectious.mean_days**2 + infectious.sd_days**2) / (2 * infectious.mean_days)
    assert Course.of(scenario, np.array([30])) == pytest.approx((latent.mean_days + mean_age, 1, 0))


def test_the_chance_of_a_bed_is_the_product_of_its_branches():
    states = (scenario := empty_town()).states
    symptoms = 1 - states["latent"].branches(85)["asymptomatic"]
    bed = (
        states["falling_ill"].branches(85)["ill_at_home"]
        * states["ill_at_home"].branches(85)["ward"]
    )
    assert Course.of(scenario, np.array([85]))[1:] == pytest.approx((symptoms, symptoms * bed))


def test_a_history_gives_the_same_outbreak_again_and_a_terse_city_counts_the_same():
    rate = math.log(
        load_scenario(empty_town(), {"transmission.r0": 2}).create_model(1).rate_per_minute
    )
    weeks = [Week(rate, 0.3, 3, 5), Week(rate, 0.1, 0.1), Week(rate + 0.2, 0.4, 0.1, 6)]
    terse = Outbreak(TerseCityModel(empty_town(), rng=1))
    for week in weeks:
        terse = terse.after(week)
    again = Outbreak(empty_town().create_model(1)).after(*terse.weeks)
    assert terse.counts(2, 3).all(axis=0)[0]
    assert terse.counts(2, 3) == pytest.approx(again.counts(2, 3))
    pd.testing.assert_frame_equal(terse.model.infections(), again.model.infections())


def test_a_copied_city_is_freed_with_the_last_outbreak_that_uses_it():
    blank = Outbreak(empty_town().create_model(1))
    gc.disable()
    try:
        first = blank.after(Week(-9, 0.5, 3, seed=1))
        engine, heir = weakref.ref(first.model._engine), first.after(Week(-9, 0.5))
        del first
        assert heir.model._engine is engine()
        heir = heir.after(Week(-9, 0.5, seed=2))
        assert engine() is None
    finally:
        gc.enable()
    assert (blank.model.day, heir.model.day) == (0, 21)


def test_immunity_can_be_taken_back_and_the_rate_makes_up_for_it():
    blank = Outbreak(empty_town().create_model(1))
    half = blank.after(Week(-9, 0.5, seed=1))
    assert half.model.people.susceptible.mean() == pytest.approx(0.5, abs=0.001)
    assert half.model.rate_per_minute == pytest.approx(2 * math.exp(-9), rel=0.001)
    none = half.after(Week(-9, 0))
    assert none.model.people.susceptible.all()
    assert none.model.rate_per_minute == pytest.approx(math.exp(-9))


def test_the_belief_in_reporting_is_near_the_posterior_on_a_grid():
    reporting, prior = Reporting(floor=0.5, scale=1, noise_sd=0.1), stats.norm(-1, 0.1)
    belief = Belief(np.array([-1.0]), np.array([0.01]))
    updated, *_ = reporting.update(belief, np.array([1e5]), 1e5 * math.exp(-0.88), Blur())
    grid = np.linspace(-2, 0, 2001)
    posterior = prior.pdf(grid) * stats.t.pdf(-0.88, 4, grid, 0.1)
    assert updated.mean[0] == pytest.approx(np.average(grid, weights=posterior), abs=0.01)
    wild, *_ = reporting.update(belief, np.array([1e5]), 1e7, Blur())
    assert wild.mean[0] == pytest.approx(-1, abs=0.1)


def test_tilting_gives_futures_the_centre_and_spread_of_a_forecast():
    futures = np.random.default_rng(1).normal(10, 2, (2, 20_000))
    weights = tilted(np.full(20_000, 1 / 20_000), futures, stats.norm.ppf(LEVELS, [[11], [9]], 1))
    means = futures @ weights
    assert means == pytest.approx([11, 9], abs=0.1)
    assert np.sqrt((futures - means[:, None]) ** 2 @ weights) == pytest.approx(1, abs=0.1)
