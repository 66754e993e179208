from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from commands import hayari

from hayari import HayariError, HayariWarning, load_plugin, load_scenario, open_results, simulate
from hayari.experiments.screening import search
from hayari.experiments.screening.finalists import rival_of
from hayari.experiments.screening.ranking import Goal, front, why_none_is_allowed
from hayari.experiments.screening.search import LimitsNotMetError, screen
from hayari.experiments.screening.training import train_surrogate
from hayari.experiments.sweeps.runner import sweep
from hayari.viz.screen_report import screen_report

pytestmark = pytest.mark.filterwarnings("ignore::hayari.HayariWarning")

REDUCTION, BEDS = "policies.stay-at-home.reduction", "policies.isolation-ward.beds"
SMALL = {
    "city.houses": 100,
    "days": 15,
    "transmission.rate_per_minute": 0.002,
    "policies.stay-at-home.start_at": 10,
}
TOWN = load_scenario("covid-town", SMALL)
SETS = [f"--set={key}={value}" for key, value in SMALL.items()]
QUICK = {"candidates": 500, "check_runs": 4, "jobs": 1}
PLUGIN = '''
from hayari import EVERYONE, Policy, Probability


class Handwashing(Policy):
    """Everyone is less susceptible."""

    effect: Probability = 0.2

    def apply(self, today):
        today.scale_susceptibility(EVERYONE, 1 - self.effect)
'''


@pytest.fixture(scope="module")
def screening():
    vary, limits = {REDUCTION: (0, 0.9), BEDS: (0, 12)}, {"workdays_lost": 700, "peak_beds": 6}
    return screen(TOWN, vary, limits=limits, samples=30, runs=6, check_runs=20, jobs=1)


def test_the_advice_is_to_use_what_the_limits_allow(screening):
    assert len(screening.candidates.drop_duplicates([REDUCTION, BEDS])) >= 100_000
    best = simulate(TOWN, screening.recommended, runs=40, seed=99, jobs=1).runs.mean()
    assert 550 < best["workdays_lost"] < 720
    assert best["peak_beds"] <= 6
    milder = simulate(TOWN, {REDUCTION: 0.2, BEDS: 6}, runs=40, seed=99, jobs=1).runs.mean()
    assert best["total_infections"] < 0.9 * milder["total_infections"]
    shares = screening.importance.groupby("outcome")["key"].first()
    assert (shares["workdays_lost"], shares["peak_beds"]) == (REDUCTION, BEDS)


def test_candidates_are_ranked_by_limits_and_then_by_outcome(screening):
    table = screening.candidates
    over = (table["workdays_lost"] > 700) | (table["peak_beds"] > 6)
    assert over.equals(table["within_limits"] == "no")
    assert table["within_limits"].is_monotonic_increasing
    sure = table[table["within_limits"] == "yes"]
    assert sure["workdays_lost_high"].max() <= 700
    assert sure["total_infections"].is_monotonic_increasing
    assert not table["outside_training"].any()


def test_checks_are_runs_on_seeds_that_training_never_had(screening, monkeypatch):
    seen, create = [], type(TOWN).create_model

    def spy(scenario, rng):
        seen.append((rng, model := create(scenario, rng)))
        return model

    monkeypatch.setattr(type(TOWN), "create_model", spy)
    first = screen(TOWN, source=screening.surrogate, **QUICK).checks.iloc[0]
    assert screening.runs["seed"].is_unique
    assert not {seed for seed, _ in seen} & set(screening.runs["seed"])
    models = [model for _, model in seen[:4]]
    assert models[0].config.policies["stay-at-home"].reduction == first[REDUCTION]
    assert first["simulated"] == np.mean([each.summary()["total_infections"] for each in models])


def test_a_wrong_surrogate_is_caught_by_the_check(screening):
    calmer = load_scenario(TOWN, {"transmission.rate_per_minute": 0.0001})
    mislabelled = screening.surrogate.fixed | {"transmission.rate_per_minute": "0.0001"}
    blind = screening.surrogate.replace(fixed=mislabelled)
    with pytest.warns(HayariWarning, match="total_infections of .* outside the predicted interval"):
        wrong = screen(calmer, {REDUCTION: (0, 0.2)}, source=blind, **QUICK)
    assert b"OUTSIDE the interval" in screen_report(wrong).html()


@pytest.mark.long
def test_while_the_check_fails_runs_are_added_round_the_best_until_the_budget_ends(monkeypatch):
    monkeypatch.setattr(search, "holds", lambda checks: False)
    options = {"samples": 12, "runs": 2, "limits": {"peak_beds": 6}, **QUICK}
    plain, twice = (screen(TOWN, {BEDS: (0, 60)}, refinements=n, **options) for n in (0, 2))
    assert (plain.refinements, twice.refinements) == (0, 2)
    added = twice.runs[len(plain.runs) :]
    assert added[BEDS].between(0, 12).all()
    assert twice.runs["seed"].is_unique
    assert twice.surrogate.runs == len(twice.runs) > len(plain.runs)
    error = [
        abs(each.surrogate.predict({BEDS: 4})["peak_beds"].item() - 4) for each in (plain, twice)
    ]
    assert error[1] < min(error[0], 0.1)


def test_nothing_is_recommended_if_every_check_breaks_a_limit(screening):
    failed = replace(screening, checks=screening.checks.assign(within_limit=False))
    assert failed.recommended is None
    assert b"none is recommended" in screen_report(failed).html()


def test_wider_ranges_are_flagged_and_an_omitted_key_is_held(screening):
    with pytest.warns(HayariWarning, match="outside the training range"):
        screen(TOWN, {REDUCTION: (0.95, 1)}, source=screening.surrogate, **QUICK)
    wider = screen(TOWN, {REDUCTION: (0.5, 1)}, source=screening.surrogate, **QUICK)
    assert wider.candidates["outside_training"].equals(wider.candidates[REDUCTION] > 0.9)
    assert set(wider.candidates[BEDS]) == {5}
    assert set(wider.importance["key"]) == {REDUCTION}


def test_the_front_equals_brute_force():
    table = pd.DataFrame(np.random.default_rng(1).integers(30, size=(300, 3)), columns=[*"ycb"])
    allowed = {(c, y) for y, c, b in table.to_numpy() if b <= 9}
    unbeaten = [
        (c, y) for c, y in allowed if not any(d <= c and z <= y for d, z in allowed - {(c, y)})
    ]
    ours = front(table, Goal("y", {"b": 9, "c": 0}, "c"))
    assert list(zip(ours["c"], ours["y"], strict=True)) == sorted(unbeaten)


def test_limits_that_nothing_meets_are_explained(screening):
    with pytest.raises(LimitsNotMetError, match=r"least total_infections predicted is \d"):
        screen(TOWN, source=screening.surrogate, limits={"total_infections": 1}, **QUICK)
    table, goal = pd.DataFrame({"a": [1, 9], "b": [9, 1]}), Goal("a", {"a": 2, "b": 2}, None)
    assert "each can be met alone" in why_none_is_allowed(table, goal)


@pytest.mark.parametrize(
    ("vary", "options", "message"),
    [
        ({}, {}, "no key is varied"),
        ({REDUCTION: (0, 1.5)}, {}, "less than or equal to 1"),
        ({"policies.stay-at-home.reductoin": (0, 1)}, {}, "Did you mean"),
        ({"name": (0, 1)}, {}, "is not a number"),
        ({BEDS: (0, 3)}, {}, "too few runs to fit"),
        ({REDUCTION: (0, 1)}, {"samples": 5}, "too few runs to fit"),
        ({REDUCTION: (0, 1)}, {"samples": 10**9}, "samples: .* up to 1,000"),
        ({REDUCTION: (0, 1)}, {"refinements": -1}, "refinements: should be from 0"),
        ({REDUCTION: (0, 1)}, {"runs": 0}, "runs: should be from 1"),
        ({REDUCTION: (0, 1)}, {"candidates": 10**9}, "candidates: should be"),
        ({REDUCTION: (0, 1)}, {"limits": {"peak_bed": 3}}, "Did you mean 'peak_beds'"),
        ({REDUCTION: (0, 1)}, {"limits": {"deaths": np.nan}}, "a limit is a finite number"),
        ({REDUCTION: (0, 1)}, {"source": "nowhere.json"}, "nowhere.json: cannot be read"),
    ],
)
def test_mistakes_are_refused_before_any_run(vary, options, message):
    with pytest.raises(HayariError, match=message):
        screen(TOWN, vary, progress=lambda *_: pytest.fail("runs were started"), **options)


def test_a_constant_outcome_is_explained():
    with pytest.raises(HayariError, match="total_infections is 10 at all"):
        screen(TOWN, {REDUCTION: (0, 1)}, overrides={"days": 0}, samples=12, runs=1, **QUICK)


def test_a_surrogate_is_refused_for_another_scenario(screening):
    for change, message in [
        ({"days": 20}, "days: was 15 in training and is 20 here"),
        ({"policies.masks.coverage": 0.5}, "policies.masks.type: was absent"),
    ]:
        with pytest.raises(HayariError, match=message):
            screen(TOWN, source=screening.surrogate, overrides=change)


@pytest.mark.long
def test_a_plug_ins_key_is_learnt_alike_by_one_worker_and_two(tmp_path):
    (tmp_path / "wash.py").write_text(PLUGIN, encoding="utf-8")
    load_plugin(tmp_path / "wash.py")
    key, options = (
        "policies.handwashing.effect",
        {"samples": 12, "runs": 2, "outcomes": ["attack_rate"]},
    )
    one, two = (train_surrogate(TOWN, {key: (0, 1)}, jobs=jobs, **options) for jobs in (1, 2))
    assert one.surrogate.to_json() == two.surrogate.to_json()
    none, full = one.surrogate.predict({key: [0, 1]}).itertuples()
    assert full.attack_rate_low <= 10 / 300 <= full.attack_rate_high  # only the first cases
    assert none.attack_rate > 3 * full.attack_rate


def test_the_command_goes_from_a_sweep_to_a_saved_surrogate(tmp_path):
    levels = {REDUCTION: [0, 0.3, 0.6, 0.9], BEDS: [0, 4, 8], "days": [15]}
    sweep(TOWN, levels, runs=3, out=tmp_path / "sweep", jobs=1)
    quick = ["--candidates=300", "--check-runs=3", "--jobs=1", "--limit=workdays_lost<=700"]
    for source, out in [("sweep", "first"), ("first/surrogate.json", "second")]:
        paths = ["--from", tmp_path / source, "--out", tmp_path / out]
        status, printed, _ = hayari("screen", "covid-town", *SETS, *quick, *paths)
        assert status == 0
        assert "Recommended" in printed
    first, second = (open_results(tmp_path / name) for name in ("first", "second"))
    assert first.table("candidates").equals(second.table("candidates"))
    advice = load_scenario(first.path / "recommended.toml").policies["stay-at-home"].reduction
    assert advice in first.table("checks")[REDUCTION].tolist()
    assert (first.path / "report.html").read_bytes().count(b"<figure>") == 3


@pytest.mark.long
def test_the_command_keeps_the_training_when_nothing_meets_the_limits(tmp_path):
    options = [f"--vary={REDUCTION}=0:1", "--samples=12", "--runs=1", "--candidates=50"]
    status, _, error = hayari(
        "screen", "covid-town", *SETS, *options, "--limit=peak_beds=1", "--out", tmp_path
    )
    assert status == 2
    assert "the least peak_beds predicted is" in error
    assert f"--from {tmp_path}" in error
    assert screen(tmp_path, source=tmp_path, **QUICK).recommended


def test_a_rival_is_the_allowed_setting_that_did_best_in_the_checks(screening):
    checks = pd.DataFrame({"rank": [1, 7, 24, 30], "within_limit": [False, True, True, False]})
    runs = pd.DataFrame({"deaths": [0, 0, 0, 10, 20, 30, 5, 14, 23, 1, 1, 1]})
    rival = rival_of(checks, runs, "deaths")
    margin = 4.303 / np.sqrt(3)  # Student's t with 2 degrees of freedom; the leads are 5, 6 and 7
    assert rival.rank == 24
    assert rival[2:] == pytest.approx((6, 6 - margin, 6 + margin), rel=1e-3)
    assert rival_of(checks.assign(within_limit=True), runs, "deaths") is None
    assert str(rival) in replace(screening, rival=rival).caveats
    unsure = replace(screening, rival=rival._replace(low=-1))
    assert not any("Rank 24" in each for each in unsure.caveats)
    assert b"which chance can explain" in screen_report(unsure).html()


def test_a_priced_screening_gives_one_recommendation_and_says_if_its_checks_are_few():
    prices = {"prices.per.workdays_lost": 1, "prices.willingness_to_pay": 1000}
    sizes = {"samples": 12, "runs": 1, "refinements": 0, "overrides": prices}
    result = screen(TOWN, {REDUCTION: (0, 0.9)}, minimize="cost_with_qalys", **sizes, **QUICK)
    page = screen_report(result).html()
    assert b"A QALY is valued at" in page
    assert b"The best choice" not in page
    assert any("only 4 runs of each setting checked" in each for each in result.caveats)
