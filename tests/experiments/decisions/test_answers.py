"""What a decision says, and what it warns of."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from outbreaks import AS_OF, CLOSURE, TOWN, daily_cases, decided, weekly_cases

from hayari import HayariError
from hayari.core.caveats import gathering
from hayari.experiments.comparisons import Comparison
from hayari.experiments.decisions.surveillance import Surveillance
from hayari.viz import decision_wording as wording
from hayari.viz.decision_report import decision_report

MASKS = {"policies": {"masks": {"compliance": 0.3}}}
PRICES = {"per": {"symptomatic_cases": 1, "school_days_lost": 1}, "willingness_to_pay": 100}


@pytest.fixture(scope="module")
def decision():
    """With one bed in the sample, the wrong region, and two weeks that lack a day."""
    days = pd.concat([pd.Series(5.0, pd.date_range("2023-08-01", "2023-09-03")), daily_cases()])
    days[pd.to_datetime(["2023-08-09", "2023-09-27"])] = np.nan
    days.attrs["location"] = "Hokkaido"
    order = {"type": "stay-at-home", "reduction": 0.05, "end_date": "2023-10-22"}
    scenario = TOWN | {"hospital": {"ward_beds": 92}, "prices": PRICES}
    scenario |= {"start_date": "2023-09-01", "policies": {"order": order}}
    arms = {"closure": CLOSURE, "masks": MASKS}
    made = decided(days, arms, scenario, start="2023-09-04", until="2023-11-26")
    return replace(made, doubts=[])


def with_tables(decision, arm, **tables):
    ensembles = dict(decision.comparison.ensembles)
    ensembles[arm] = replace(ensembles[arm], **tables)
    return replace(decision, comparison=Comparison(ensembles))


def with_more(decision, arm, **more):
    """Return a decision in which an arm differs from the baseline by just so much."""
    runs = decision.comparison.runs_by_arm["baseline"]
    return with_tables(decision, arm, runs=runs.assign(**{n: runs[n] + more[n] for n in more}))


def test_the_answer_gives_the_past_that_the_fit_implies_and_what_it_rests_on(decision):
    daily = decision.comparison.ensembles["baseline"].daily
    past = daily[daily["date"].between("2023-09-04", AS_OF)].groupby("run")
    so_far, text = decision.so_far(), wording.answer(decision)[1]
    assert list(so_far["symptomatic_cases"]) == pytest.approx(list(past["new_symptomatic"].sum()))
    assert list(so_far["admissions"]) == pytest.approx(list(past["admissions"].sum()))
    dead = daily.pivot(index="run", columns="date", values="D")
    assert list(so_far["deaths"]) == pytest.approx(list(dead[AS_OF] - dead["2023-09-03"]))
    assert f"{wording.about(decision.fit['observed'].sum())} reported cases" in text
    assert f"implies about {wording.about(so_far['symptomatic_cases'].mean())} cases" in text
    assert "severity in the disease's table (Seasonal influenza)" in text
    assert "guess" not in text
    assert "rests on a guess" in wording.answer(replace(decision, reporting_sources=[]))[1]


@pytest.mark.parametrize(("later", "chance"), [(0, 0), (30, 0), (90, 1)])
def test_a_second_wave_is_named_with_the_policy_that_ends_before_it(decision, later, chance):
    daily = decision.comparison.ensembles["baseline"].daily
    cases = 100 * (daily["date"] < "2023-10-10") + later * (daily["date"] > "2023-11-05")
    made = with_tables(decision, "baseline", daily=daily.assign(new_symptomatic=cases))
    assert made.chance_of_another_wave() == chance
    said = re.search("second wave.*order ends on 22 October 2023", wording.answer(made)[0])
    assert bool(said) == bool(chance)


def test_a_full_hospital_is_judged_by_demand_and_a_harm_reads_as_one(decision):
    made = with_more(decision, "masks", admissions=-500, peak_ward_demand=900, deaths=2000)
    baseline, _, _, masks, _ = wording.answer(made)
    assert "Demand passes the capacity of 92 ward beds in 100% of the futures" in baseline
    assert "adds about 900 ward beds needed at the peak (900 to 900) and 2,000 deaths" in masks
    assert "admissions" not in masks
    table = wording.effects_table(made).set_index(["Arm", "Effect"])["Mean"]["masks"]
    assert (table["Ward peak raised by"], table["Deaths added"]) == (900, 2000)
    assert "admissions" not in {*made.chance_best(), *made.comparison.harms}


def test_no_sentence_has_a_negative_number_or_a_bare_share(decision):
    made = with_more(decision, "masks", symptomatic_cases=np.array([-900, 300, 600] * 2) + 100)
    assert "masks adds about 100 cases (from 800 fewer to 700 more)" in wording.answer(made)[3]
    assert not re.search(
        r"[ (]-\d", " ".join([*wording.answer(made), *wording.delay_sentences(made)])
    )
    draws = pd.DataFrame({"immune_share": [0.074, 0.58] * 3})
    made = with_more(decision, "masks", symptomatic_cases=np.array([-1300, 200] * 3))
    _, masks = wording.leaning_sentences(with_tables(made, "baseline", draws=draws))
    assert "At 7.4% it averts about 1,300 cases, and at 58% it adds about 200." in masks


def test_rare_deaths_have_one_figure_and_a_free_policy_is_named(decision):
    made = with_more(decision, "masks", deaths=np.array([184, -92, 0] * 2))
    *_, masks, best = wording.answer(made)
    assert "too small to tell its 31 more deaths from chance" in masks
    table = wording.effects_table(made).set_index(["Arm", "Effect"])
    assert table["Mean"]["masks", "Deaths added"] == 30.7
    assert "Net benefit counts the sample's few deaths" in best
    assert "No price is put on carrying out masks," in best


def test_equal_counts_in_a_sample_are_equal_in_the_place(decision):
    scale = decision.comparison.ensembles["baseline"].scenario.scale
    totals = decision.comparison.runs[["total_infections", "symptomatic_cases", "admissions"]]
    assert totals.equals((totals / scale).round() * scale)


def test_the_report_names_the_series_and_leads_with_a_wrong_region(decision):
    page = decision_report(decision).html().decode()
    assert "The series followed: Hokkaido." in page
    assert page.index("The series is of Hokkaido") < page.index("With no new policy")


@pytest.mark.parametrize(
    ("location", "place", "warns"),
    [
        ("Hokkaido", "Fukuoka", True),
        ("全国", "Fukuoka", True),
        ("Osaka", "箕面市", True),
        ("東京都", "13", False),
        ("Tokyo", "東京都", False),
        ("North ward", "Tokyo", False),
        ("Tokyo", None, False),
        ("全国", "Japan", False),
        ("全国", "Tokyo, Chiba", True),
        ("Tokyo", "Tokyo, Chiba", True),
        ("Tokyo", "Japan", True),
    ],
)
def test_only_another_known_place_draws_a_warning(location, place, warns):
    series = weekly_cases().copy()
    series.attrs["location"] = location
    with gathering(quiet=True) as caveats:
        Surveillance(series).check_place(place)
    assert len(caveats) == warns


def test_only_a_followed_week_that_lacks_days_is_warned_of(decision):
    scaled = [each for each in decision.caveats if each.startswith("Scaled")]
    assert scaled == ["Scaled 1 week with 4 to 6 reported days up to 7 days: 2023-09-25."]


def test_a_dated_policy_without_a_start_date_is_told_what_will_do():
    scenario = TOWN | {"policies": {"masks": {"start_date": "2023-09-20"}}}
    with pytest.raises(HayariError, match=r"masks\.start_date: .*Give any day up to its earliest"):
        decided(scenario=scenario)
