"""What holds for every policy: timing, reach, independence and columns."""

import itertools
import pickle

import numpy as np
import pytest
from pandas.testing import assert_frame_equal
from policy_runs import caught, daily, epidemic, finished, particles, town

from hayari import EVERYONE, HayariError, Policy, Where

BUILT_INS = {
    "stay-at-home": {},
    "isolation-ward": {"beds": 30},
    "school-closure": {},
    "telework": {},
    "masks": {},
    "vaccination": {"protection_delay_days": 0},
    "test-and-isolate": {},
    "contact-tracing": {},
    "travel-restriction": {},
}


class _Scale(Policy):
    susceptibility: float = 1
    infectiousness: float = 1
    attendance: float = 1

    def apply(self, today):
        today.scale_susceptibility(EVERYONE, self.susceptibility)
        today.scale_infectiousness(EVERYONE, self.infectiousness)
        today.scale_attendance(EVERYONE, self.attendance)


class _Dice(Policy):
    def apply(self, today):
        today.choose(0.5)
        today.chance(EVERYONE, 0.5)
        today.shuffle(EVERYONE)
        today.pick(EVERYONE, 5)
        today.generator().random(10)


def acting(function, **settings):
    """Return a policy whose `apply` is `function(today)`."""

    class _Acting(Policy):
        columns = ("value",)

        def apply(self, today):
            function(today)

    return _Acting(**settings)


def with_prerequisite(name):
    return {"test-and-isolate": {}} if name == "contact-tracing" else {}


@pytest.mark.parametrize("name", BUILT_INS)
def test_arms_are_identical_until_the_first_day_and_differ_after(name):
    others = with_prerequisite(name)
    without = daily(town(others))
    under = daily(town(others | {name: BUILT_INS[name] | {"start_day": 15}}))[without.columns]
    assert_frame_equal(under[:15], without[:15], check_dtype=False)
    assert not under["new_infections"].equals(without["new_infections"])


@pytest.mark.parametrize(
    "policy",
    [
        _Dice(),
        _Scale(),
        _Scale(susceptibility=0, compliance=0),
        _Scale(susceptibility=0, start_at=1e6),
        {"type": "masks", "coverage": 0},
        {"type": "vaccination", "efficacy": 0},
        {"type": "vaccination", "doses_per_day": 0},
        {"type": "isolation-ward", "beds": 0},
        {"type": "test-and-isolate", "sensitivity": 0},
        {"type": "test-and-isolate", "tests_per_day": 0},
    ],
)
@pytest.mark.parametrize("model", [town, particles])
def test_an_idle_policy_changes_nothing(model, policy):
    assert_frame_equal(epidemic(model({"idle": policy})), epidemic(model()))


def test_the_order_of_policies_changes_nothing():
    mild = {name: given | {"compliance": 0.3} for name, given in BUILT_INS.items()}
    expected = daily(town(mild))
    assert expected["new_infections"].sum() > 50
    for names in (list(mild)[::-1], np.random.default_rng(0).permutation(list(mild)).tolist()):
        assert_frame_equal(daily(town({name: mild[name] for name in names})), expected)


def test_no_policy_sees_what_another_asked_for_today():
    seen = []

    def watch(today):
        people = today.people
        seen.append((people.isolated.any(), people.vaccinated.any(), len(today.confirmed)))

    def ask(today):
        today.isolate([0], 5)
        today.vaccinate([1], 1)
        today.confirm([2, 2])

    finished(town({"a": acting(ask), "b": acting(watch)}, days=2))
    assert seen == [(False, False, 0), (True, True, 1)]


@pytest.mark.parametrize("channel", ["susceptibility", "infectiousness", "attendance"])
def test_effects_multiply(channel):
    both = town({"a": _Scale(**{channel: 0.875}), "b": _Scale(**{channel: 0.75})})
    product = epidemic(town({"c": _Scale(**{channel: 0.875 * 0.75})}))
    assert_frame_equal(epidemic(both), product)
    assert not product.equals(epidemic(town({"b": _Scale(**{channel: 0.75})})))


def test_a_factor_for_each_person_acts_as_the_same_factor_on_a_mask():
    by_mask = acting(lambda today: today.scale_susceptibility(today.people.age < 30, 0.5))
    by_value = acting(
        lambda today: today.scale_susceptibility(EVERYONE, np.where(today.people.age < 30, 0.5, 1))
    )
    assert_frame_equal(epidemic(town({"p": by_value})), epidemic(town({"p": by_mask})))


def test_days_include_both_ends():
    days = daily(town({"p": _Scale(start_day=3, end_day=5)}, days=8))
    assert days["day"][days["p.active"] == 1].tolist() == [3, 4, 5]


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({}, "..#########"),
        ({"lift_below": 3}, "..###..##.."),
        ({"lift_below": 3, "delay_days": 2}, "....###..##"),
        ({"lift_below": 3, "start_day": 4}, ".......##.."),
    ],
)
def test_thresholds_follow_yesterdays_count(settings, expected):
    levels = [9, 10, 5, 3, 2, 9, 12, 4, 0, 0, 0]
    signal = acting(lambda today: today.record("value", levels[today.day - 1]))
    policy = _Scale(watch="signal.value", start_at=10, **settings)
    active = daily(town({"signal": signal, "p": policy}, days=len(levels)))["p.active"][1:]
    assert "".join(".#"[each] for each in active) == expected


@pytest.mark.parametrize(
    ("limits", "query"),
    [
        ({"districts": ["District 2"]}, "district == 'District 2'"),
        ({"roles": ["student", "retired"]}, "role in ('student', 'retired')"),
        (
            {"min_age": 20, "max_age": 40, "roles": ["worker"]},
            "20 <= age <= 40 and role == 'worker'",
        ),
    ],
)
def test_a_policy_reaches_exactly_those_within_its_limits(limits, query):
    doses = acting(lambda today: today.vaccinate(EVERYONE, 0), end_day=1, **limits)
    model = finished(town({"doses": doses, "shield": _Scale(susceptibility=0, **limits)}))
    inside = model.population.to_frame().eval(query).to_numpy()
    assert np.array_equal(model.people.vaccinated, inside)
    infected = caught(model)["person"]
    assert len(infected) > 20
    assert not inside[infected].any()


def test_the_same_people_comply_every_day_and_more_compliance_only_adds():
    seen = {0.3: [], 0.6: []}
    for share, days in seen.items():
        policy = acting(
            lambda today, d=days: d.append({*today.reached(EVERYONE)}), compliance=share
        )
        finished(town({"p": policy}, days=2))
        assert days[0] == days[1]
        assert len(days[0]) / 3000 == pytest.approx(share, abs=0.03)
    assert seen[0.3][0] < seen[0.6][0]


def test_draws_are_fixed_or_daily_as_documented():
    def draw(today):
        assert np.array_equal(today.choose(0.4, "x"), today.lots(EVERYONE, "x") < 0.4)
        assert {*today.pick(EVERYONE, 7)} == {*today.shuffle(EVERYONE)[:7]}
        draws.append((today.choose(0.5), today.choose(0.5, "other"), today.chance(EVERYONE, 0.2)))

    draws = []
    finished(town({"p": acting(draw)}, days=2))
    (fixed, tagged, first), (fixed_again, _, second) = draws
    assert np.array_equal(fixed, fixed_again)
    assert (fixed & tagged).mean() == pytest.approx(0.25, abs=0.03)
    assert len(np.intersect1d(first, second)) / 3000 == pytest.approx(0.04, abs=0.015)


def test_a_column_is_zero_while_the_policy_rests():
    policy = acting(
        lambda today: today.record("value", np.int64(today.day)), start_day=2, end_day=3
    )
    assert daily(town({"p": policy}, days=4))["p.value"].tolist() == [0, 0, 2, 3, 0]


def test_overlapping_isolations_keep_the_later_end_and_outlast_the_policy():
    def isolate(today):
        today.isolate([0, 1], 4)
        today.isolate([1, 2], 2, delay_days=1)

    days = daily(town({"p": acting(isolate, end_day=1)}, days=6))
    assert days["isolation_days"].tolist() == [0, 2, 3, 3, 2, 0, 0]


def test_two_doses_multiply():
    def doses(*protections):
        return acting(lambda today: [today.vaccinate(EVERYONE, p) for p in protections], end_day=1)

    twice, once = town({"p": doses(0.25, 0.125)}), town({"p": doses(1 - 0.75 * 0.875)})
    assert_frame_equal(epidemic(twice), epidemic(once))
    assert (twice.summary()["doses"], once.summary()["doses"]) == (6000, 3000)


def test_days_lost_equal_the_timetables_trips():
    model = town({"stay-at-home": {"reduction": 0.5}}, days=7, **{"initial.infected": 0})
    roles, lost = model.population.to_frame()["role"].value_counts(), finished(model).summary()
    assert lost["workdays_lost"] == pytest.approx(roles["worker"] * 5 * 0.95 * 0.5, abs=0.1)
    assert lost["school_days_lost"] == pytest.approx(roles["student"] * 5 * 0.98 * 0.5, abs=0.1)


def test_a_copy_a_pickle_and_a_branch_continue_exactly():
    mild = {name: given | {"compliance": 0.3} for name, given in BUILT_INS.items()}
    mild["school-closure"] = {"close_at_share": 0.01}
    model = town(mild)
    for _ in range(15):
        model.step()
    twins = [model.copy(), pickle.loads(pickle.dumps(model)), model.branch(mild)]
    for twin in twins:
        assert_frame_equal(daily(twin), daily(town(mild)))
    assert model.day == 15


def test_runs_do_not_share_a_policys_state():
    scenario = town({"vaccination": {}, "isolation-ward": {}}).config
    first, second = (daily(scenario.create_model(1)) for _ in range(2))
    assert_frame_equal(first, second)
    assert scenario == town({"vaccination": {}, "isolation-ward": {}}).config


def test_people_cannot_be_changed_through_their_arrays():
    people = town().people
    arrays = people.age, people.district, people.admitted, people.vaccinated
    for array in itertools.chain(arrays, [people.place(Where.HOME)]):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda today: today.scale_attendance(EVERYONE, 1.5), "from 0 to 1, not 1.5"),
        (lambda today: today.scale_susceptibility(EVERYONE, -1), "not -1"),
        (lambda today: today.scale_susceptibility(EVERYONE, np.nan), "not nan"),
        (lambda today: today.scale_susceptibility(EVERYONE, [1, 1]), "one a person, 3000"),
        (lambda today: today.scale_susceptibility(EVERYONE, 1, "work"), "must be a Where"),
        (lambda today: today.scale_speed(EVERYONE, 0.5), "has no speed"),
        (lambda today: today.isolate([True, False], 1), "one value a person"),
        (lambda today: today.isolate([-1], 1), "from 0 to 2999"),
        (lambda today: today.isolate([3000], 1), "from 0 to 2999"),
        (lambda today: today.isolate([0.5], 1), "boolean mask"),
        (lambda today: today.isolate([0], -1), "0 days or more"),
        (lambda today: today.vaccinate([0], 1, -1), "a delay is 0 days or more"),
        (lambda today: today.vaccinate([0], 80), "share from 0 to 1"),
        (lambda today: today.spend("test", 1), "Did you mean 'tests'"),
        (lambda today: today.spend("tests", np.nan), "finite"),
        (lambda today: today.record("valu", 1), "Did you mean 'value'"),
        (lambda today: today.people.in_state("Q"), "unknown state 'Q'"),
    ],
)
def test_a_bad_request_is_refused(action, message):
    with pytest.raises(HayariError, match=f"policy 'p' .* on day 1: .*{message}"):
        town({"p": acting(action)}).step()


@pytest.mark.parametrize(
    ("policies", "message"),
    [
        ({"contact-tracing": {}}, "needs confirmed cases.*test-and-isolate"),
        ({"p": {"type": "mask"}}, "policies.p.type: .*Did you mean 'masks'"),
        ({"masks": {"coverge": 1}}, "policies.masks.coverge: .*'coverage'"),
        ({"masks": {"coverage": 70}}, "policies.masks.coverage: "),
        ({"masks": {"start_day": 5, "end_day": 4}}, "policies.masks.end_day: "),
        ({"masks": {"lift_below": 5}}, "needs start_at"),
        ({"masks": {"start_at": 5, "lift_below": 6}}, "is above start_at"),
        ({"masks": {"delay_days": 2}}, "needs start_at"),
        ({"masks": {"start_at": 5, "watch": "infectd"}}, "Did you mean 'infected'"),
        ({"masks": {"roles": ["workers"]}}, "Did you mean 'worker'"),
        ({"vaccination": {"priority_roles": ["retird"]}}, "policies.vaccination: .*'retired'"),
        ({"travel-restriction": {"cordon": ["District 9"]}}, "unknown district"),
    ],
)
def test_a_mistake_in_the_settings_is_refused_before_day_one(policies, message):
    with pytest.raises(HayariError, match=message):
        town(policies)


@pytest.mark.parametrize(
    "policies",
    [{"isolation-ward": {}}, {"test-and-isolate": {}}, {"school-closure": {"close_at_share": 0.1}}],
)
def test_a_disease_without_symptoms_is_a_missing_prerequisite(policies):
    with pytest.raises(HayariError, match="needs symptoms"):
        town(policies, **{"disease.states.I.symptomatic": False})


@pytest.mark.parametrize(
    "policy",
    [
        *({"type": name} for name in ("stay-at-home", "school-closure", "telework")),
        *({"type": name} for name in ("contact-tracing", "travel-restriction")),
        {"type": "vaccination", "priority": "oldest"},
        {"type": "masks", "min_age": 65},
    ],
)
def test_particles_refuse_what_needs_a_city(policy):
    with pytest.raises(HayariError, match=r"policies\.p: .*a city|particles have no ages"):
        particles({"p": policy})
