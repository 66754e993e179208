"""Each built-in has its intended effect and keeps its capacity."""

import numpy as np
import pytest
from pandas.testing import assert_frame_equal
from policy_runs import caught, daily, epidemic, finished, particles, town

from hayari import HayariError, Where

NO_SPREAD = {"transmission.rate_per_minute": 0.0, "initial.infected": 2000}
FULL_TESTING = {"test_seeking": 1, "sensitivity": 1, "result_delay_days": 0}


@pytest.mark.parametrize("model", [town, particles])
@pytest.mark.parametrize(
    "policies",
    [
        {"masks": {}},
        {"vaccination": {"doses_per_day": 300, "protection_delay_days": 0}},
        {"test-and-isolate": FULL_TESTING},
        {"isolation-ward": {"beds": 200}},
    ],
)
def test_the_general_policies_prevent_infections_in_both_models(model, policies):
    under, without = (finished(model(each)).summary() for each in (policies, {}))
    assert under["total_infections"] < 0.7 * without["total_infections"]


def test_staying_at_home_removes_its_share_of_trips():
    def at_work(policies):
        model = finished(town(policies, days=1))
        return (model.places_at(12) == model.people.place(Where.WORK))[workers].sum()

    workers = town().people.has_role("worker")
    assert at_work({"stay-at-home": {"reduction": 0.6}}) / at_work({}) == pytest.approx(
        0.4, abs=0.04
    )
    assert set(caught(town({"stay-at-home": {"reduction": 1}}))["kind"]) == {"home"}


def test_a_ward_fills_and_never_overflows():
    days = daily(town({"isolation-ward": {"beds": 5}}))
    assert days["bed_days"].max() == 5
    queueing = days["isolation-ward.waiting"] > 0
    assert queueing.sum() > 10
    assert (days["bed_days"][queueing] == 5).all()
    assert days["bed_days"].sum() > 150  # far more than five illnesses, so beds are used again


def test_two_wards_add_their_beds():
    wards = {name: {"type": "isolation-ward", "beds": n} for name, n in (("a", 5), ("b", 3))}
    assert finished(town(wards)).summary()["peak_beds"] == 8


def test_patients_infect_nobody():
    ward = {"isolation-ward": {"beds": 20, "care_seeking": 1}}
    assert caught(town(ward, **{"initial.state": "I"})).empty


@pytest.mark.parametrize(
    ("seeking", "fatality"), [(0, 0.5), (0.6, 0.6 * 0.05 + 0.4 * 0.5), (1, 0.05)]
)
def test_a_ward_lowers_fatality_for_those_who_seek_care(seeking, fatality):
    ward = {"isolation-ward": {"beds": 2000, "care_seeking": seeking}}
    deadly = {"disease": "covid", "disease.states.I.next": {"D": 0.5, "R": "rest"}}
    deaths = finished(town(ward, **NO_SPREAD, **deadly)).summary()["deaths"]
    assert deaths == pytest.approx(
        2000 * fatality, abs=3.5 * (2000 * fatality * (1 - fatality)) ** 0.5
    )


def test_closed_schools_see_no_infection():
    model = town({"school-closure": {"start_day": 15, "end_day": 28}})
    days = caught(model).query("kind == 'school'")["day"]
    assert not days.between(15, 28).any()
    assert days.min() < 15
    assert days.max() > 28
    assert model.summary()["school_days_lost"] > 0
    assert finished(town({"school-closure": {"remote": True}})).summary()["school_days_lost"] == 0


def test_each_school_closes_on_its_own_cases():
    policy = {"close_at_share": 0.02, "closure_days": 4}
    model = town({"school-closure": policy}, **{"city.population": 12_000})
    school = model.people.place(Where.SCHOOL)
    days_left, closed_counts = dict.fromkeys(set(school) - {-1}, 0), set()
    while model.running:
        ill = model.people.symptomatic
        for place, left in days_left.items():
            days_left[place] = left - 1 if left > 1 else 4 * (ill[school == place].mean() >= 0.02)
        model.step()
        closed = {place for place, left in days_left.items() if left}
        assert model.counts["school-closure.closed_schools"] == len(closed)
        if (model.day - 1) % 7 < 5:
            assert days_left.keys() - set(model.places_at(11)) == closed
        closed_counts.add(len(closed))
    assert closed_counts - {0, len(days_left)}


def test_telework_empties_offices_at_no_cost_in_workdays():
    model = town({"telework": {"share": 1}})
    assert "workplace" not in set(caught(model)["kind"])
    assert model.summary()["workdays_lost"] == 0
    partly = finished(town({"telework": {"share": 0.5, "days_per_week": 2}}, days=1))
    at_work = partly.places_at(12) == partly.people.place(Where.WORK)
    share = at_work[partly.people.has_role("worker")].mean()
    assert share == pytest.approx(0.95 * (1 - 0.5 * 2 / 5), abs=0.04)


@pytest.mark.parametrize(("outward", "inward"), [(1, 0), (0, 1)])
def test_perfect_masks_leave_only_infections_at_home(outward, inward):
    masks = {"coverage": 1, "outward_protection": outward, "inward_protection": inward}
    assert set(caught(town({"masks": masks}))["kind"]) == {"home"}


@pytest.mark.parametrize("mode", ["leaky", "all-or-nothing"])
def test_the_supply_is_used_in_full_until_everyone_has_one_dose(mode):
    days = daily(town({"vaccination": {"doses_per_day": 700, "mode": mode}}, days=7))
    assert days["doses"].tolist() == [0, 700, 700, 700, 700, 200, 0, 0]


def test_the_dead_take_no_dose():
    deadly = {"disease": "covid", "disease.states.I.next": {"D": 1, "R": 0}}
    days = daily(
        town({"vaccination": {"start_day": 40, "doses_per_day": 600}}, **NO_SPREAD, **deadly)
    )
    assert days["doses"][40:43].tolist() == [600, 400, 0]


@pytest.mark.parametrize(("priority", "sign"), [("oldest", 1), ("youngest", -1)])
def test_doses_go_by_role_and_then_by_age(priority, sign):
    given = {"doses_per_day": 800, "priority": priority, "priority_roles": ["homemaker"]}
    people = finished(town({"vaccination": given}, days=1)).people
    first, rank = people.has_role("homemaker"), sign * people.age.astype(int)
    assert people.vaccinated[first].all()
    assert rank[people.vaccinated & ~first].min() >= rank[~people.vaccinated].max()


def test_protection_begins_after_its_delay():
    given = {"doses_per_day": 3000, "efficacy": 1, "protection_delay_days": 10}
    under = epidemic(town({"vaccination": given}))
    assert_frame_equal(under[:11], epidemic(town())[:11])
    assert under["new_infections"][11:].sum() == 0


@pytest.mark.parametrize(
    ("mode", "spared"), [("leaky", np.exp(-4 * 0.3)), ("all-or-nothing", 0.7 + 0.3 * np.exp(-4))]
)
def test_the_modes_match_their_closed_forms_under_four_exposures_each(mode, spared):
    given = {"doses_per_day": 3000, "efficacy": 0.7, "protection_delay_days": 0, "mode": mode}
    exposed = NO_SPREAD | {"initial.infected": 0, "imports.per_day": 3000}
    model = finished(town({"vaccination": given}, days=4, **exposed))
    assert model.counts["S"] / 3000 == pytest.approx(spared, abs=0.03)


def test_testing_keeps_its_capacity():
    days = daily(town({"test-and-isolate": {"test_seeking": 1, "tests_per_day": 6}}))
    seeking = days["new_symptomatic"].shift(fill_value=0)
    assert seeking.max() > 6
    assert (days["tests"] == seeking.clip(upper=6)).all()
    assert (days["tests"] + days["test-and-isolate.turned_away"] == seeking).all()


def test_positives_isolate_after_the_delay_for_the_set_time():
    given = {"test_seeking": 0.5, "sensitivity": 0.8, "result_delay_days": 2, "isolation_days": 3}
    days = daily(town({"test-and-isolate": given}, **NO_SPREAD))
    positives = days["test-and-isolate.positives"]
    assert days["tests"].sum() / 2000 == pytest.approx(0.5, abs=0.04)
    assert positives.sum() / days["tests"].sum() == pytest.approx(0.8, abs=0.04)
    assert (
        days["isolation_days"] == sum(positives.shift(n, fill_value=0) for n in (2, 3, 4))
    ).all()


def traced(**tracing):
    """Return a model on the day that its first cases are traced, those cases and their contacts."""
    policies = {"test-and-isolate": FULL_TESTING, "contact-tracing": tracing}
    given = NO_SPREAD | {"initial.infected": 30, "initial.state": "I"}
    model = finished(town(policies, days=2, **given))
    cases = model.infections()["person"].to_numpy()
    return model, cases, set(np.flatnonzero(model.people.isolated)) - set(cases)


def test_tracing_finds_households_and_groups():
    model, cases, everyone = traced(app_uptake=1)
    home, work, school = (
        {
            person
            for person, room in enumerate(rooms)
            if room >= 0 and room in rooms[cases] and person not in cases
        }
        for rooms in model.population.town.room_of.T[:3]
    )
    assert home and work and school
    assert everyone == home | work | school
    assert model.counts["contact-tracing.quarantined"] == len(everyone)
    assert traced(app_uptake=0)[2] == home
    assert traced(app_uptake=1, households=False, groups=["school"])[2] == school
    assert not traced(tracing_delay_days=1)[2]


def test_the_app_is_needed_on_both_sides():
    def found(uptake):
        policies = {
            "test-and-isolate": FULL_TESTING,
            "contact-tracing": {"app_uptake": uptake, "households": False},
        }
        given = NO_SPREAD | {"initial.infected": 10, "initial.state": "I"}
        runs = (finished(town(policies, seed, days=2, **given)) for seed in range(40))
        return sum(model.counts["contact-tracing.quarantined"] for model in runs)

    assert found(0.5) / found(1) == pytest.approx(0.25, abs=0.06)


def test_tracing_keeps_its_capacity():
    model, _, contacts = traced(app_uptake=0, cases_per_day=4)
    assert 0 < len(set(model.people.place(Where.HOME)[list(contacts)])) <= 4


@pytest.mark.parametrize(
    ("policy", "reached"),
    [
        ({"reduction": 0}, {0, 1, 2, 3}),
        ({"reduction": 1}, {0}),
        ({"reduction": 1, "cordon": ["District 3"]}, {0, 1, 3}),
        ({"reduction": 1, "cordon": ["District 1", "District 2"]}, {0, 1}),
    ],
)
def test_a_closed_border_holds(policy, reached):
    given = {"initial.area": "District 1", "city.population": 16_000}
    model = town({"travel-restriction": policy}, **given)
    assert set(model.people.district[caught(model)["person"]]) == reached


def test_a_city_of_one_district_has_no_travel_to_restrict():
    with pytest.raises(HayariError, match="one district"):
        town({"travel-restriction": {}}, **{"city.districts": 1})
