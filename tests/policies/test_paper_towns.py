"""The presets `commuter-town` and `covid-town` hold what their papers give."""

import numpy as np
import pytest
from policy_runs import caught, daily, finished

from hayari import Where, load_scenario
from hayari.models import CityModel


def test_the_commuter_town_has_the_papers_people_and_trains():
    model = CityModel("commuter-town", rng=1)
    people = model.population.to_frame()
    assert people["role"].value_counts().to_dict() == {
        "worker": 7000,
        "homemaker": 1500,
        "student": 1500,
    }
    assert set(people["travel"]) == {"foot", "car", "train"}
    assert set(caught(model)["kind"]) == {"home", "company", "school", "supermarket", "train"}


def test_the_commuter_towns_rates_give_epidemics_of_about_200_days():
    def length(rate):
        given = {"transmission.rate_per_minute": rate}
        runs = (finished(CityModel("commuter-town", rng=seed, **given)) for seed in range(5))
        return np.median([model.summary()["duration_days"] for model in runs])

    assert 130 < length(0.00095) < 200 < length(0.0007) < 300


@pytest.mark.parametrize("houses", [250, 500, 750])
def test_the_covid_town_is_that_of_table_2(houses):
    model = CityModel("covid-town", rng=1, **{"city.houses": houses})
    roles = (
        model.population.to_frame().groupby("household")["role"].agg(lambda r: " ".join(sorted(r)))
    )
    assert roles.tolist() == ["homemaker student worker"] * houses
    for activity in (Where.WORK, Where.SHOPPING, Where.SCHOOL):
        assert len(set(model.people.place(activity)) - {-1}) == 10
    assert np.diff(model.population.town.room_start).max() == 25
    assert model.people.symptomatic.sum() == 10


def test_the_covid_towns_order_starts_at_its_threshold():
    days = daily(CityModel("covid-town", rng=1))
    assert len(days) == 30
    assert days["stay-at-home.active"].idxmax() == (days["infected"] >= 150).idxmax() + 1
    assert days["bed_days"].max() == 5


def test_the_covid_towns_worst_scenario_infects_over_2000():
    worst = {
        "city.houses": 750,
        "transmission.rate_per_minute": 0.0009,
        "policies.stay-at-home.reduction": 0.3,
        "policies.stay-at-home.start_at": 225,
        "policies.isolation-ward.beds": 0,
    }
    spared = [
        finished(CityModel("covid-town", rng=seed, **worst)).counts["S"] for seed in range(10)
    ]
    assert 2000 < 2250 - np.mean(spared) < 2240


@pytest.mark.parametrize(
    ("key", "origin"),
    [
        ("city.roles.homemaker.visits.shopping.probability", "published"),
        ("city.kinds.school.intensity", "fitted"),
        ("disease.states.E.mean_days", "assumed"),
        ("disease.states.I.next", "published"),
    ],
)
def test_the_covid_towns_values_are_marked(key, origin):
    assert load_scenario("covid-town").source_of(key).startswith(origin)
