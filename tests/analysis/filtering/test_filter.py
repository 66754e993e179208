import math

import exact_regions
import numpy as np
import pandas as pd
import pytest
from scipy import stats

from hayari import load_scenario
from hayari.analysis.filtering.observation import Observation
from hayari.analysis.filtering.result import CollapseError
from hayari.analysis.filtering.scenarios import filter_scenario
from hayari.core.errors import HayariError, HayariWarning
from hayari.experiments.studies.two_regions.counts import spring_2020

NAN = math.nan
REGIONS = ["kansai", "kanto"]
QUICK = {"particles": 2_000, "replicates": 1}
REAL = spring_2020()
EARLY = REAL.daily.iloc[:21]


def estimates(table, quantity, column="mean"):
    rows = table[table["quantity"] == quantity]
    return rows.pivot(index=table.columns[0], columns="region", values=column)


@pytest.mark.parametrize(
    ("draws", "observation", "probability"),
    [
        ("poisson", {"distribution": "poisson"}, lambda y, new, _: stats.poisson.pmf(y, new)),
        (
            "binomial",
            {
                "dispersion": 2,
                "reporting_fraction": 0.5,
                "background": 0.1,
                "measure": "prevalence",
            },
            lambda y, _, ill: stats.nbinom.pmf(y, 2, 2 / (2 + 0.5 * ill + 0.1)),
        ),
    ],
)
def test_likelihood_and_smoother_match_the_exact_forward_algorithm(draws, observation, probability):
    reports = [[0, 0], [NAN, NAN], [2, NAN], [0, 1]]
    likelihood, infected = exact_regions.forward(reports, probability, draws)
    scenario = load_scenario("two-regions", exact_regions.settings(draws))
    observed = pd.DataFrame(reports, columns=REGIONS)
    result = filter_scenario(
        scenario, observed, observation, particles=300_000, replicates=8, lag=3
    )
    assert result.standard_error < 0.01
    assert result.log_likelihood == pytest.approx(likelihood, abs=4 * result.standard_error)
    assert estimates(result.smoothed, "infected")["kansai"][0] == pytest.approx(infected, abs=0.04)
    assert estimates(result.filtered, "infected")["kansai"][0] != pytest.approx(infected, abs=0.04)


def test_the_likelihood_of_spring_2020_matches_an_independent_numpy_filter():
    """That filter, with as many particles, gave -527 ± 2 and effective sizes above 2,500."""
    result = filter_scenario(REAL.scenario, REAL.daily, particles=100_000, replicates=2, lag=None)
    assert result.log_likelihood == pytest.approx(-527, abs=2)
    assert result.periods["effective_size"].min() > 2_000


def test_the_standard_error_is_the_spread_of_repeated_estimates():
    results = [
        filter_scenario(REAL.scenario, EARLY[:12], particles=500, lag=None, seed=seed)
        for seed in range(40)
    ]
    spread = np.std([result.log_likelihood for result in results], ddof=1)
    claimed = np.sqrt(np.mean([result.standard_error**2 for result in results]))
    assert claimed == pytest.approx(spread, rel=0.35)


def test_threads_change_nothing():
    scenario = load_scenario(REAL.scenario, {"transmission.walk_sd_per_day": 0.05})
    one, *others = (
        filter_scenario(scenario, EARLY, particles=13_001, replicates=1, threads=threads)
        for threads in (1, 2, 3)
    )
    for other in others:
        assert other.log_likelihood == one.log_likelihood
        assert other.periods.equals(one.periods)
        assert other.smoothed.equals(one.smoothed)


def test_the_smoother_beats_the_filter_on_twins_and_its_intervals_cover():
    changes = {"transmission.r0": 1.1, "transmission.walk_sd_per_day": 0.06, "days": 40}
    scenario = load_scenario("two-regions", changes)
    observation = Observation(distribution="poisson", reporting_fraction=0.5, background=0.1)
    errors, covered = {"filtered": [], "smoothed": []}, []
    for seed in range(12):
        model = scenario.create_model(100 + seed)
        model.run_model()
        daily = model.datacollector.get_model_vars_dataframe()[1:]
        reports = observation.sample(daily.filter(like="new_cases."), np.random.default_rng(seed))
        observed = pd.DataFrame(reports, daily.index, REGIONS)
        result = filter_scenario(scenario, observed, observation, **QUICK, on_collapse="record")
        truth = daily.filter(like="infected.").to_numpy()
        for name, found in errors.items():
            found.append(np.log1p(estimates(getattr(result, name), "infected")) - np.log1p(truth))
        low, high = (estimates(result.smoothed, "infected", end) for end in ("low", "high"))
        covered.append((low <= truth) & (truth <= high))
    assert np.mean(np.square(errors["smoothed"])) < 0.8 * np.mean(np.square(errors["filtered"]))
    assert 0.83 < np.mean(covered) < 0.97


def test_the_smoother_sees_exactly_its_lag_ahead():
    changed = EARLY.copy()
    changed.iloc[15:] += 3
    one, other = (filter_scenario(REAL.scenario, each, **QUICK, lag=4) for each in (EARLY, changed))
    same = (estimates(one.smoothed, "infected") == estimates(other.smoothed, "infected")).all(
        axis=1
    )
    assert same.tolist() == [True] * 11 + [False] * 10


def test_a_missing_day_leaves_the_weights_alone_whether_blank_or_absent():
    blank = EARLY.copy()
    blank.iloc[5] = NAN
    one, other = (
        filter_scenario(REAL.scenario, each, **QUICK) for each in (blank, blank.dropna()[::-1])
    )
    assert one.periods.iloc[5].tolist() == [0, 2_000]
    assert one.periods.equals(other.periods)
    assert one.smoothed.notna().all(axis=None)


@pytest.mark.parametrize(("measure", "group"), [("incidence", "R"), ("prevalence", "state.I")])
def test_weekly_totals_after_lead_days_count_the_right_days(measure, group):
    """With nobody infecting, the infectious fall by a third a day, so the means are known."""
    decay = {"transmission.r0": 0, "initial": {"infected": 10**7, "state": "I"}}
    left = 1e7 * (2 / 3) ** np.array([2, 9, 16])
    expected = 0.001 * (-np.diff(left) if measure == "incidence" else left[1:])
    observed = pd.Series(expected.round(), pd.to_datetime(["2020-01-06", "2020-01-13"]))
    observation = {"measure": measure, "group": group, "reporting_fraction": 0.001}
    scenario = load_scenario("two-regions", decay)
    result = filter_scenario(scenario, observed, observation, **QUICK, lead_days=2)
    assert estimates(result.filtered, "reported")["all"].tolist() == pytest.approx(
        expected, rel=0.01
    )


def test_columns_and_series_find_their_regions_by_name():
    def likelihood(observed):
        return filter_scenario(REAL.scenario, observed, **QUICK, lag=None).log_likelihood

    located = EARLY["kanto"].rename("value")
    located.attrs["location"] = "Kanto"
    assert likelihood(EARLY[REGIONS[::-1]]) == pytest.approx(likelihood(EARLY))
    assert likelihood(EARLY["kanto"]) == likelihood(EARLY.assign(kansai=NAN)) == likelihood(located)
    assert likelihood(EARLY["kanto"].rename("total")) != likelihood(located)


def test_a_collapse_names_its_date_and_the_remedy():
    poisson, spoilt = {"distribution": "poisson"}, EARLY[:10].copy()
    spoilt.loc["2020-02-22", "kanto"] = 500
    with pytest.raises(CollapseError, match=r"on 2020-02-22.*use negative-binomial"):
        filter_scenario(REAL.scenario, spoilt, poisson, **QUICK)
    result = filter_scenario(REAL.scenario, spoilt, poisson, **QUICK, on_collapse="record")
    assert "2020-02-22" in result.collapse
    assert filter_scenario(REAL.scenario, EARLY, **QUICK).collapse is None


def test_a_likelihood_of_zero_is_explained_and_the_remedy_works():
    nobody = load_scenario("two-regions", {"initial.infected": 0})
    observed = pd.Series([0, 0, 1, 0], range(1, 5))
    result = filter_scenario(nobody, observed, particles=50, on_collapse="record")
    assert (result.log_likelihood, result.standard_error) == (-math.inf, math.inf)
    assert "on day 3: none of 50 particles" in result.collapse
    assert "background" in result.collapse
    mended = filter_scenario(nobody, observed, {"distribution": "poisson", "background": 0.5})
    assert mended.log_likelihood == pytest.approx(stats.poisson.logpmf(observed, 0.5).sum())


@pytest.mark.parametrize(
    ("observed", "options", "message"),
    [
        ([1, 2], {}, "should be a pandas Series or DataFrame"),
        (pd.Series([], dtype=float), {}, "no count"),
        (pd.Series(["1", "many"]), {}, "should all be numbers"),
        (pd.Series([1, -2]), {}, "-2 on day 1 is not a count"),
        (pd.Series([1, 2], ["a", "b"]), {}, "index should hold dates"),
        (pd.Series([1, 2], [4, 4]), {}, "day 4 appears more than once"),
        (pd.Series([1, 2], [0, 10**12]), {}, "limit of 36,500 days"),
        (EARLY.rename(columns={"kanto": "kantou"}), {}, "Did you mean 'kanto'"),
        (EARLY.set_axis(["kanto", "Kanto"], axis=1), {}, "more than one column"),
        (EARLY, {"observation": {"group": "infectd"}}, "observation.group: .* 'infected'"),
        (EARLY, {"observation": {"dispersoin": 1}}, "observation.dispersoin: .* 'dispersion'"),
        (EARLY, {"particles": 0}, "particles: should be greater"),
        (EARLY, {"particles": 10**9, "lag": 20}, "GB of memory"),
        (EARLY, {"on_collapse": "recrod"}, "Did you mean 'record'"),
    ],
)
def test_mistakes_are_named(observed, options, message):
    with pytest.raises(HayariError, match=message):
        filter_scenario("two-regions", observed, **options)


def test_an_agent_model_is_refused_and_rates_bring_a_warning():
    with pytest.raises(HayariError, match="needs a metapopulation"):
        filter_scenario("collision", EARLY)
    with pytest.warns(HayariWarning, match="not whole numbers"):
        filter_scenario(REAL.scenario, EARLY + 0.5, **QUICK)
