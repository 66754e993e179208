"""Every key of every model changes the result, or else draws a warning that names it."""

import atexit
import tempfile
from functools import cache
from pathlib import Path

import pytest
from census_files import write_census
from moved_keys import fields_of, verdicts, whole_run
from towns import village

from hayari import load_scenario, simulate
from hayari.disease.transmission import Transmission
from hayari.models import loading
from hayari.models.prices import Prices
from hayari.policies.policy import Policy

DISEASE = {
    "entry": "E",
    "states": {
        "S": {"counts_as": "S"},
        "E": {"counts_as": "E", "mean_days": 1, "next": "I"},
        "I": {
            "counts_as": "I",
            "infectiousness": 1,
            "duration": "gamma",
            "mean_days": 3,
            "sd_days": 1,
            "next": {"D": 0.2, "R": "rest"},
        },
        "R": {"counts_as": "R"},
        "D": {"counts_as": "D"},
    },
}
RELAPSING = DISEASE | {
    "states": DISEASE["states"] | {"R": {"counts_as": "R", "mean_days": 4, "next": "E"}}
}
COMMON = {"seed": 1, "runs": 1, "days": 9, "disease": DISEASE, "initial": {"infected": 12}}
FOLDER = tempfile.TemporaryDirectory()
atexit.register(FOLDER.cleanup)
CENSUS = write_census(Path(FOLDER.name))
MOVES = {
    "city.place": ["Nara"],
    "city.census": [CENSUS],
    "entry": ["I"],
    "state": ["I"],
    "next": [{"D": 0.9, "R": "rest"}],
    "next_from_age": [{"10": "D"}],
    "attributes.listed.table.1.area": ["Area 1"],
    "attributes.listed.table.1.district": ["District 1"],
    "attributes.listed.table.1.household_type": ["two"],
    "attributes.listed.table.1.sex": ["male"],
    "attributes.listed.table.1.role": ["pupil"],
    "attributes.score.table.1.value": [5],
    "area": ["South", "North", "District 2"],
    "region": ["far"],
    "city.regions.2.name": ["Heath"],
    "city.commuting.0.home": ["Moor"],
    "city.commuting.0.work": ["Coast"],
    "city.local_roles.0.role": ["idle"],
    "origin": ["far"],
    "destination": ["far"],
    "priors": [{"far": {"I": {"mean": 9}}}],
    "relative_speeds": [[1, 9]],
    "type": ["renamed"],
    "members": ["man woman child(6-11)*2"],
    "age_group": ["8-9", "40-45"],
    "district": ["Hill", "Coast", "Moor"],
    "depart": ["05:00", "21:00"],
    "kind": ["office", "shop"],
    "place": ["office", "shop"],
    **{mode: [{mode: 1}] for mode in ("foot", "car", "train")},
    "activity": ["leisure"],
    "instead_of": ["work"],
    "activities": [{"errand": "school"}],
    "relative_risk": [{"sex=female": 4}],
    "share_from_age": [{"30": 0.9}],
    "share_by_role": [{"pupil": 0.9}],
    "report_by": [["sex"], ["b"]],
    "most_stages": [2],
    "steps_per_day": [16],
    "start_date": ["2019-01-12", "2019-01-07"],
    "end_date": ["2019-01-13", "2019-01-09"],
    "switch_date": ["2019-01-13"],
    "country": ["JP"],
    "days_off": [["01-10"]],
    "school_breaks": [["01-10/01-11"]],
    "seasonal_peak": ["07-15"],
    "min_age": [10, 40],
    "max_age": [8, 40],
    "childcare.max_age": [7],
    "prices.per": [{"deaths": 30}],
    "outcome": ["bed_days"],
    "susceptibility": [{"sex=female": 0.2}],
    "immune_share_by": [{"age>=20": 0.9}],
    "risk_without_bed": [{"D": 3}],
    "cross_immunity": [[[1, 0.2], [0.2, 1]], 0.1],
    "strains.b.disease": ["sir"],
    "own_costs": [["stamps", "other"]],
}


def town(rule, **city):
    """The village, grown until every key has people to act on."""
    scenario = village(rule) | COMMON
    scenario["city"] |= {"houses": 60, "districts": 2} | city
    places = [{"kind": kind, "count": 6} for kind in ("office", "school", "shop", "train")]
    scenario["city"]["places"] = [
        {"kind": "shop", "per_1000_people": 9},
        *places,
        {"kind": "office"},
    ]
    scenario["city"]["households"] += [{"type": "two", "members": "man woman", "households": 1}]
    scenario["city"]["roles"]["idle"] = {"weight": 0.2}
    kinds = {"office": {"group_size": 7}, "home": {"intensity": 0.5}, "train": {"intensity": 4}}
    scenario["city"]["kinds"] = kinds
    scenario["transmission"] = {
        "rule": rule,
        "rate_per_minute": 0.0006 if rule == "contact" else 0.02,
    }
    return scenario


def census_town():
    areas = [
        {"district": district, "name": name, "population": 90, "households": 30}
        | {"latitude": 35 + offset, "longitude": 139 + offset}
        for district, name, offset in (
            ("Coast", "North", 0.0),
            ("Hill", "South", 0.02),
            ("Coast", "East", 0.03),
        )
    ]
    ages = [{"age_group": group, "population": 9} for group in ("6-7", "10-11", "25-30", "50-60")]
    scenario = town("contamination", areas=areas, ages=ages, houses=None, districts=None)
    return scenario | {"imports": {"per_day": 2}}


def town_of_regions():
    regions = [
        {"name": name, "population": people, "latitude": 35 + offset, "longitude": 139 + offset}
        for name, people, offset in (("Coast", 150, 0), ("Hill", 100, 2), ("Moor", 120, 3))
    ]
    scenario = town("contact", regions=regions, houses=None, districts=None)
    city = scenario["city"]
    pairs = ("Coast", "Hill"), ("Coast", "Moor"), ("Hill", "Coast"), ("Moor", "Coast")
    city["commuting"] = [{"home": a, "work": b, "commuters": 120_000} for a, b in pairs]
    city["local_roles"] = [{"district": "Hill", "role": "worker", "relative_weight": 0.5}]
    city["households"][-1]["district"] = "Hill"
    for region in regions:  # a sample, since long trips go by real numbers of people
        region["population"] *= 10_000
    city["places"] = [{"kind": row["kind"], "count": 60_000} for row in city["places"][1:5]]
    visit = {"activity": "leisure", "place": "home", "depart": "09:00", "stay_minutes": 600}
    city["roles"]["idle"]["visits"] = {"call": visit | {"days": "daily"}}
    city |= {"sample": 370, "long_trips": 0.2}
    return scenario | {"initial": {"infected": 400_000}}


def town_with_errands():
    scenario = town("contact", activities={"errand": "shopping"})
    scenario["city"]["roles"]["worker"]["visits"]["shop"]["activity"] = "errand"
    return scenario | {"policies": {"school-closure": {}}}


def town_with_staff():
    scenario = town("contact")
    roles = scenario["city"]["roles"]
    roles["idle"]["visits"] = {"school": roles["pupil"]["visits"]["school"] | {"staff": True}}
    return scenario


def town_with_attributes():
    rows = [{"share": 0.5}, {"role": "worker", "share": 0.9}]
    attributes = {"frail": {"share": 0.2}, "listed": {"table": rows}}
    values = {"score": {"table": [{"value": 1}, {"person": 3, "value": 2}]}}
    return town("contact") | {"attributes": attributes | values}


def priced_town():
    ill = {"counts_as": "I", "mean_days": 2, "symptomatic": True}
    states = DISEASE["states"] | {
        "I": DISEASE["states"]["I"] | ill | {"confined": True, "next": {"W": 0.5, "U": "rest"}},
        "W": ill | {"bed": "ward", "next": "D"},
        "U": ill | {"bed": "icu", "next": "R"},
    }
    table = [{"outcome": "doses", "price": 2}, {"outcome": "admissions", "price": 9}]
    prices = {"per": {"deaths": 3, "stamps": 1}, "table": table, "own_costs": ["stamps"]}
    return town("contact") | {
        "disease": DISEASE | {"states": states},
        "policies": {"vaccination": {"protection_delay_days": 0}, "p": Stamping()},
        "prices": prices | {"willingness_to_pay": 5},
        "childcare": {"max_age": 11},
    }


def town_with_strains():
    """People fall ill again within days, and find too few beds."""
    ill = {"counts_as": "I", "mean_days": 1, "symptomatic": True}
    states = DISEASE["states"] | {
        "E": {"counts_as": "E", "mean_days": 0.5, "next": {"I": 0.7, "R": "rest"}},
        "I": ill | {"infectiousness": 2, "next": {"W": 0.3, "U": 0.2, "X": 0.2, "R": "rest"}},
        "W": ill | {"bed": "ward", "next": {"D": 0.2, "R": "rest"}},
        "U": ill | {"bed": "icu", "next": {"D": 0.2, "R": "rest"}},
        "X": ill | {"severe": True, "next": "R"},
    }
    immunity = {"infection": 0.5, "symptoms": 0.5, "severe": 0.9, "half_life_days": 6}
    return town("contact") | {
        "start_date": "2019-01-09",
        "disease": DISEASE | {"states": states, "immunity": immunity},
        "initial": {"infected": 40},
        "strains": {"b": {"infected": 40, "start_day": 2, "relative_severity": 1.2}},
        "hospital": {"ward_beds": 4, "icu_beds": 2},
        "policies": {"vaccination": {"protection_delay_days": 0, "doses_per_day": 20}},
    }


class Stamping(Policy):
    def apply(self, today):
        today.spend("stamps", 1)


class Marking(Policy):
    def check(self, people):
        people.attributes.declare("b", False)  # as `agents.set` would

    def apply(self, today):
        today.isolate([0], 1)


def box(transmission, **particles):
    particles = {"count": 150, "radius": 0.02, "frames_per_day": 3} | particles
    return COMMON | {"model": "collision", "particles": particles, "transmission": transmission}


def regions(**more):
    sizes = {name: {"population": 2_000} for name in ("near", "next", "far")}
    return COMMON | {"model": "metapopulation", "regions": sizes, "transmission": {"r0": 3}} | more


DATED = {"start_date": "2019-01-09", "calendar": {"seasonal_amplitude": 0.5}}
SOME_IMMUNE = {"initial": {"infected": 40, "immune_share": 0.3}}
SCENARIOS = {
    "dated city": town("contact") | DATED | {"imports": {"per_day": 5}},
    "dated hybrid": box({"probability": 0.4})
    | {"start_date": "2019-01-09", "hybrid": {"switch_day": 6}},
    "dated particles": box({"probability": 0.4}) | DATED,
    "dated regions": regions() | DATED,
    "generated city": town("contact"),
    "own activity": town_with_errands(),
    "confinement": town("contact") | {"disease": village("contact")["disease"]},
    "attributes": town_with_attributes(),
    "strains": town_with_strains(),
    "no beds": town_with_strains() | {"hospital": {"ward_beds": 0}},
    "staff": town_with_staff(),
    "own r0": town("contact") | {"disease": DISEASE | {"r0": 2}, "transmission": {}},
    "sample": town("contact", sample=150),
    "prices": priced_town(),
    "life table": priced_town()
    | {"qalys": {"life_table": [{"age": age, "life_expectancy": 90 - age} for age in (0, 60)]}},
    "census city": census_town(),
    "city of regions": town_of_regions(),
    "japan": COMMON
    | {"extends": "japan", "disease": "seir"}
    | {"city": {"place": 34208, "census": CENSUS[:1]}},
    "particles": box({"probability": 0.4}) | SOME_IMMUNE,
    "particles by r0": box({"r0": 2, "contacts_per_day": 3}) | SOME_IMMUNE,
    "listed speeds": box({"probability": 0.4}, speed_distribution="listed", relative_speeds=[1, 2]),
    "particles by attribute": box({"probability": 0.4}) | {"policies": {"p": Marking()}},
    "hybrid on a day": box({"probability": 0.4}) | {"hybrid": {"switch_day": 6, "pilots": 2}},
    "hybrid when settled": box({"probability": 0.2}, count=300)
    | {"days": 16, "hybrid": {"tolerance": 0.5, "estimator": "likelihood", "pilots": 2}},
    "regions apart": regions(disease=RELAPSING),
    "regions linked": regions(
        initial={"priors": {"near": {"E": {"mean": 30, "sd": 5}}}},
        migration={"rate_per_day": 0.2, "links": [{"origin": "near", "destination": "next"}]},
    ),
}
# The other keys of these are moved elsewhere.
DATES = "start_date", "end_date", "calendar."
ONLY_UNDER = {
    "dated city": (*DATES, "imports.start_date", "imports.end_date"),
    "dated hybrid": "hybrid.switch_date",
    "dated particles": DATES,
    "dated regions": DATES,
    "attributes": "attributes.",
    "prices": ("prices.", "qalys.", "childcare."),
    "life table": "qalys.",
    "strains": ("strains.", "cross_", "hospital.", "disease.immunity", "disease.states.X.sev"),
    "no beds": "disease.states.W.risk_without_bed",
    "staff": "city.roles.idle.visits.school.staff",
    "sample": "city.sample",
    "city of regions": (
        *("city.regions", "city.commuting", "city.long_trips", "city.local_roles"),
        "city.households.1.district",
    ),
    "own r0": ("disease.r0", "transmission.index_case"),
    "particles by attribute": "report_by",
    "own activity": "city.activities",
    "confinement": "city.roles.pupil.visits.school.confined",
    "japan": ("city.place", "city.census"),
}


def result(scenario):
    return whole_run(scenario), scenario.runs > 1 and len(simulate(scenario, jobs=1).runs)


@cache
def verdicts_of(name):
    under = ONLY_UNDER.get(name, "")
    return verdicts(load_scenario(SCENARIOS[name]), under=under, moves=MOVES, result=result)


@pytest.mark.parametrize("name", SCENARIOS)
def test_each_key_changes_the_result_or_warns(name):
    assert load_scenario(SCENARIOS[name]).caveats() == []
    silent = [str(key) for key, verdict in verdicts_of(name).items() if verdict == "silent"]
    assert not silent, f"neither acts nor warns: {silent}"


def test_every_key_of_every_model_takes_effect_somewhere():
    kinds = {type(load_scenario(name)) for name in loading.preset_names()}
    declared = {each for kind in kinds for each in fields_of(kind) if each[0] is not Policy}
    acting = {
        (key.owner, key.field)
        for name in SCENARIOS
        for key, verdict in verdicts_of(name).items()
        if verdict == "acts"
    }
    # These two say how to read the other keys, so any other value of them is refused.
    declared -= {(kind, field) for kind in kinds for field in ("format", "model")}
    declared -= {(Prices, "currency"), (Prices, "own_costs")}  # a label, and leave to use a name
    idle = sorted(f"{kind.__name__}.{field}" for kind, field in declared - acting)
    assert not idle, f"add a scenario or a move in which these act: {idle}"


def test_a_key_that_neither_acts_nor_warns_is_found(monkeypatch):
    monkeypatch.setattr(Transmission, "inert_keys", lambda self: ())
    found = verdicts(load_scenario(town("contact")), under="transmission.decay")
    assert list(found.values()) == ["silent"]
