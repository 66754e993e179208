"""The synthetic island against the 2015 census, and generated cities against their tables."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hayari import load_scenario
from hayari.agents.families import parse_ages
from hayari.agents.synthesis import synthesise

ISLAND = load_scenario("oshima").city


@pytest.fixture(scope="module", params=[0, 1])
def population(request):
    return synthesise(ISLAND.replace(seed=request.param))


@pytest.fixture(scope="module")
def people(population):
    frame = population.to_frame()
    return frame.assign(size=frame.groupby("household")["age"].transform("size"))


def test_totals(population, people):
    assert (len(people), people["household"].nunique()) == (7884, 3947)
    assert (len(population.city.districts), len(population.city.areas)) == (6, 98)


def test_every_small_area_has_its_people_and_households(people):
    built = people.groupby("area", observed=False)["household"].agg(["size", "nunique"])
    census = [[area.population or 0, area.households or 0] for area in ISLAND.areas]
    assert built.to_numpy().tolist() == census


def test_every_district_has_its_ages_and_sexes(people):
    for row in ISLAND.ages:
        here = (people["district"] == row.district) & (people["sex"] == row.sex)
        low, high = parse_ages(row.age_group)
        assert (here & people["age"].between(low, high)).sum() == row.population, row


def test_single_and_institutional_households(people):
    alone, residents = people[people["size"] == 1], people[people["domestic_role"] == "resident"]
    assert len(alone) == 1877
    assert (alone["age"] >= 65).sum() == pytest.approx(884, rel=0.02)
    assert (len(residents), residents["household"].nunique()) == (554, 16)


def test_families_are_plausible(people):
    private = people[people["domestic_role"] != "resident"]
    assert private.groupby("household")["age"].max().min() >= 15
    children = private[private["domestic_role"].isin(["boy", "girl"])]
    mothers = private[private["domestic_role"] == "mother"]
    pairs = pd.merge(children, mothers, on="household")
    assert (pairs["age_y"] - pairs["age_x"]).between(18, 48).mean() > 0.98
    assert (mothers["sex"] == "female").mean() > 0.99


def test_the_papers_places(population):
    city = population.city
    counts = dict(zip(city.kinds, np.bincount(city.place_kind), strict=True))
    schools = [counts[f"{kind} school"] for kind in ("elementary", "junior high", "high")]
    assert (counts["office"], counts["shop"], schools) == (650, 200, [6, 3, 2])


@given(size=st.integers(1, 3000), districts=st.integers(1, 5), seed=st.integers(0, 99))
@settings(max_examples=30, deadline=None, derandomize=True)
def test_a_generated_city_seats_everyone_once(size, districts, seed):
    blueprint = load_scenario("metropolis").city
    population = synthesise(blueprint.replace(population=size, districts=districts, seed=seed))
    town, city = population.town, population.city
    assert len(population) == size
    assert len(np.unique(town.roster)) == len(town.roster) == (town.room_of >= 0).sum()
    assert (town.room_of[:, 0] >= 0).all()
    for code, name in enumerate(city.kinds):
        sizes = np.diff(town.room_start)[city.place_kind[city.room_place] == code]
        assert sizes.max(initial=0) <= (blueprint.kinds[name].group_size or size)
    for code, role in enumerate(blueprint.roles.values()):
        ages = population.age[population.role == code]
        assert ((role.min_age <= ages) & (ages <= role.max_age)).all()


def test_a_short_reach_keeps_people_near_home():
    def share_in_own_area(reach_km):
        settings = {"city.population": 20_000, "city.kinds.shop.reach_km": reach_km}
        population = synthesise(load_scenario("metropolis", settings).city)
        shop = population.places(3)
        return (population.city.place_area[shop] == population.area)[shop >= 0].mean()

    assert share_in_own_area(0.05) > 0.8
    assert share_in_own_area(1000) == pytest.approx(1 / 16, abs=0.01)
