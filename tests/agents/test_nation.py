"""Cities of several prefectures. The tables of flows here are synthetic."""

import re
from functools import cache
from pathlib import Path

import census_files as made
import numpy as np
import pandas as pd
import pytest
from commands import hayari as command

import hayari.data
from hayari import HayariError, load_scenario, simulate
from hayari.agents import footprint
from hayari.agents.families import HouseholdType
from hayari.agents.population import ACTIVITY_BITS, ACTIVITY_MASK
from hayari.agents.sampling import sample_households
from hayari.agents.synthesis import population_of, synthesise
from hayari.core import limits
from hayari.core.caveats import gathering
from hayari.models.loading import parse_scenario
from hayari.models.saving import scenario_files, scenario_text
from hayari.spaces.activities import AT_HOME, AT_WORK
from hayari.spaces.geography import distances_km
from hayari.viz.run_report import run_report
from hayari.viz.spread_map import spread_map

CENSUS = pd.read_csv(
    Path(hayari.data.__file__).with_name("figures") / "japan_prefectures_2020.csv", index_col=0
)
THREE = {"Akita": 5, "Tokyo": 13, "Okinawa": 47}
CAPITAL = ["Saitama", "Chiba", "Tokyo", "Kanagawa"]
HEADER = "home_code,home,work_code,work,commuters\n"


def japan(place, **city):
    keys = {"place": place} | city
    return load_scenario("japan", {f"city.{key}": value for key, value in keys.items()})


@cache
def nation():
    return japan("Japan")


def flows_file(folder, *rows):
    (folder / "flows.csv").write_text(HEADER + "\n".join(rows), "utf-8")
    return folder / "flows.csv"


def trips(population, activity):
    """[home, destination]: the people who have a place for an activity."""
    place, size = population.places(activity), len(population.city.districts)
    counts = np.zeros((size, size), int)
    goes = place >= 0
    np.add.at(counts, (population.district[goes], population.city.place_area[place[goes]]), 1)
    return counts


def between(counts):
    return counts - np.diag(np.diag(counts))


def test_japan_has_each_prefectures_people():
    scenario = nation()
    population = population_of(scenario.city)
    assert (scenario.city.residents, len(population)) == (126_146_099, 100_000)
    assert population.city.districts[::23] == ("Hokkaido", "Mie", "Okinawa")
    expected = CENSUS["population"].to_numpy() / scenario.scale
    assert np.bincount(population.district) == pytest.approx(expected, abs=1)
    people = population.to_frame()
    away = 1 - CENSUS["private_household_members"].sum() / CENSUS["population"].sum()
    assert (people["domestic_role"] == "resident").mean() == pytest.approx(away, abs=0.004)
    assert japan("日本", sample=None).population == 126_146_099


def test_every_seat_is_held_once_and_only_work_and_visits_leave_the_prefecture():
    population = population_of(nation().city)
    town, names = population.town, population.activities.names
    room = np.repeat(np.arange(len(town.room_start) - 1), np.diff(town.room_start))
    assert (town.room_of[town.roster >> ACTIVITY_BITS, town.roster & ACTIVITY_MASK] == room).all()
    assert (town.room_of >= 0).sum() == len(town.roster)
    assert (np.diff(population.places(AT_HOME)) >= 0).all()
    for code, role in enumerate(population.blueprint.roles.values()):
        holders = population.role == code
        for visit in role.visits.values():
            place = population.places(names.index(visit.activity))[holders]
            kinds = np.unique(population.city.place_kind[place])
            assert (place >= 0).all()
            assert [population.city.kinds[kind] for kind in kinds] == [visit.place]
    leaving = {name for code, name in enumerate(names) if between(trips(population, code)).any()}
    assert leaving == {"work", "visiting"}


def test_each_prefecture_keeps_its_ages_households_and_employment():
    people = synthesise(japan(list(THREE), sample=300_000).city).to_frame()
    for name, code in THREE.items():
        own, census = people[people["district"] == name], CENSUS.loc[code]
        known = census["age_0-4":"age_85+"].to_numpy(float)
        ages = np.bincount(np.minimum(own["age"] // 5, 17))
        assert ages / ages.sum() == pytest.approx(known / known.sum(), abs=0.001)
        homes = own[own["domestic_role"] != "resident"].groupby("household").size()
        single = census["single_households"] / census["private_households"]
        assert (homes == 1).mean() == pytest.approx(single, abs=0.01)
        alone = synthesise(japan(name, sample=50_000).city).to_frame()
        for column, pattern in (("role", "worker|teacher|carer"), ("travel", "train")):
            here, there = (each[column].str.contains(pattern).mean() for each in (own, alone))
            assert here == pytest.approx(there, abs=0.015)


def test_commuters_are_those_of_the_users_table_and_workplaces_keep_their_size(tmp_path):
    file = flows_file(
        tmp_path,
        "14,神奈川県,13,東京都,1500000",
        "11,埼玉県,13,Tokyo,700000",
        "13,東京都,12,千葉県,90000",
        "13,東京都,13,東京都,5000000",  # they stay
        "13,東京都,08,茨城県,20000",  # and so do these, since Ibaraki is not in the city
    )
    scenario = japan(CAPITAL, commuting=file)
    population, expected = synthesise(scenario.city), np.zeros((4, 4))
    expected[3, 2], expected[0, 2], expected[2, 1] = 1_500_000, 700_000, 90_000
    assert between(trips(population, AT_WORK)) == pytest.approx(expected / scenario.scale, abs=1.2)
    assert scenario.source_of("city.commuting") == "user"

    def mean_workplaces(population):
        city, place = population.city, population.places(AT_WORK)
        is_workplace = city.place_kind == city.kinds.index("workplace")
        workers = np.bincount(city.place_area[place[(place >= 0) & is_workplace[place]]])
        return workers / np.bincount(city.place_area[is_workplace])

    closed = synthesise(japan(CAPITAL, commuting=[]).city)
    assert not between(trips(closed, AT_WORK)).any()
    assert mean_workplaces(population) == pytest.approx(mean_workplaces(closed), rel=0.01)


def test_without_a_table_commuters_follow_the_gravity_model():
    scenario = japan(CAPITAL)
    flows = {(row.home, row.work): row.commuters for row in scenario.city.commuting}
    workers, jobs = (
        CENSUS.at[14, "employed_residents"],
        CENSUS.at[13, "private_establishment_workers"],
    )
    km = np.hypot(0.25, 0.09 * np.cos(np.radians(35.565))) * 111.2
    by_hand = 1811 * (workers / 1e6) ** 0.4016 * (jobs / 1e6) ** 0.9714 / (km / 100) ** 2.435
    assert flows["Kanagawa", "Tokyo"] == pytest.approx(by_hand, rel=1e-3)
    expected = np.array([[flows.get((home, work), 0) for work in CAPITAL] for home in CAPITAL])
    simulated = between(trips(synthesise(scenario.city), AT_WORK))
    assert simulated == pytest.approx(expected / scenario.scale, abs=1.2)
    assert scenario.source_of("city.commuting").startswith("fitted")


def test_long_trips_go_by_people_over_distance_and_households_make_them_together():
    scenario = japan(["Tokyo", "Fukuoka"], long_trips=0.1)
    population = synthesise(scenario.city)
    place = population.places(population.activities.names.index("visiting"))
    guests = population.to_frame().assign(host=place)[place >= 0].groupby("household")
    assert (guests["host"].nunique() == 1).all()
    first = guests.first()
    far = first["district"].cat.codes != population.city.place_area[first["host"]]
    km = distances_km(*CENSUS.loc[[13, 40], ["latitude", "longitude"]].to_numpy().T)[0, 1]
    assert km == pytest.approx(880, rel=0.03)  # Tokyo to Fukuoka by air
    expected = 0.1 * CENSUS.loc[[40, 13], "population"].to_numpy() / 1e6 * 100 / km
    shares = far.groupby(first["district"], observed=True).mean().to_numpy()
    assert shares == pytest.approx(expected, rel=0.03)


def outbreak_from_tokyo(place, runs, **city):
    keys = {"initial.area": "Tokyo", "initial.infected_share": 0.001, "transmission.r0": 2}
    with gathering(quiet=True):
        return simulate(japan(place, **city), keys | {"days": 60}, runs=runs, jobs=1)


def test_an_outbreak_reaches_the_neighbours_first_and_the_report_maps_it():
    near, far = ["Saitama", "Chiba", "Kanagawa"], ["Hokkaido", "Osaka", "Fukuoka"]
    ensemble = outbreak_from_tokyo(["Tokyo", *near, *far], runs=4)
    people = ensemble.breakdowns["areas"].groupby("area")["population"].first()
    share = {name: ensemble.curves(f"infected.{name}") / people[name] for name in people.index}
    # The days for which each stays below the mark, which are all 61 in a run that never passes it.
    reached = {
        name: (each <= 0.005).cumprod(axis=1).sum(axis=1).mean() for name, each in share.items()
    }
    assert reached["Tokyo"] < min(map(reached.get, near))
    assert max(map(reached.get, near)) < min(map(reached.get, far))

    axes = spread_map(ensemble).axes[1]
    day = int(axes.get_title().removeprefix("Day "))
    drawn = axes.collections[0].get_array().filled(0)
    order = people.sort_values(ascending=False).index
    assert drawn.tolist() == pytest.approx([1e5 * share[name][:, day].mean() for name in order])
    assert b"Each circle is a region" in run_report(ensemble).html()


def test_a_strain_starts_in_its_own_prefecture():
    strains = {"here": {"infected": 9_000, "area": "Chiba"}, "anywhere": {"infected": 90_000}}
    scenario = load_scenario(japan(CAPITAL), {"strains": strains, "initial.area": "Tokyo"})
    with gathering(quiet=True):
        model = scenario.create_model()
    cases = model.infections()
    cases["home"] = np.array(CAPITAL)[model.population.district[cases["person"]]]
    homes = cases.groupby("strain", observed=True)["home"].agg(lambda each: each.nunique())
    assert homes.to_dict() == {"original": 1, "here": 1, "anywhere": 4}
    here = cases.loc[cases["strain"] == "here", "home"]
    assert here.tolist() == ["Chiba"] * round(9_000 / scenario.scale)


@pytest.mark.parametrize(
    ("place", "keys", "cause"),
    [
        (CAPITAL, {"initial.area": "東京都"}, "initial.area: .* Did you mean 'Tokyo'"),
        (CAPITAL, {"strains.b.area": "千葉"}, "strains.b.area: .* Did you mean 'Chiba'"),
        (CAPITAL, {"policies.masks.districts": ["埼玉県"]}, "districts: .* Did you mean 'Saitama'"),
        (CAPITAL, {"imports.area": "Osaka"}, "imports.area: unknown district or area 'Osaka'"),
        ("東京都", {"initial.area": "Tokyo"}, "initial.area: 'Tokyo' is the whole city"),
    ],
)
def test_a_prefecture_that_is_no_district_is_explained(place, keys, cause):
    with pytest.raises(HayariError, match=cause):
        load_scenario(japan(place), keys)


def test_long_trips_past_every_household_draw_a_caveat():
    def caveats(share):
        raised = japan(["Tokyo", "Chiba"], long_trips=share).caveats()
        return [each for each in raised if "long_trips" in each]

    # Tokyo has 14.05 million people, and lies within 100 km of Chiba.
    assert not caveats(0.071)
    (caveat,) = caveats(0.072)
    assert "every household of Chiba to" in caveat
    assert "begins at 0.0712" in caveat


def test_a_hybrid_has_a_report_without_the_maps_of_its_days():
    keys = {"days": 12, "disease": "seir", "transmission.r0": 2, "hybrid.switch_day": 10}
    with gathering(quiet=True):
        ensemble = simulate(japan(CAPITAL, sample=3_000), keys, runs=1, jobs=1)
    page = run_report(ensemble).html()
    assert b"each circle is a region" in page
    assert b"An empty circle" not in page


def test_without_travel_an_outbreak_stays_where_it_began():
    ensemble = outbreak_from_tokyo(CAPITAL, runs=1, commuting=[], long_trips=0, sample=20_000)
    infections = ensemble.breakdowns["areas"].set_index("area")["infections"]
    assert infections["Tokyo"] == infections.sum() > 1_000_000


def test_a_few_people_have_each_type_of_household_as_often_as_the_place():
    types = [
        HouseholdType(type="one", members="adult", households=500),
        HouseholdType(type="three", members="adult*3", households=100),
        HouseholdType(type="home", members="elder*40", households=5, institutional=True),
    ]
    rng = np.random.default_rng(0)
    counts = np.array(
        [[row.households for row in sample_households(types, 70, rng)] for _ in range(4000)]
    )
    assert (counts @ [1, 3, 40] == 70).all()
    assert counts.mean(axis=0) == pytest.approx([35, 7, 0.35], rel=0.07)


def test_a_list_is_the_same_in_any_order_or_spelling_and_one_prefecture_is_no_list():
    listed = japan(CAPITAL).city
    for place in ("Tokyo,Kanagawa,Saitama,Chiba", "東京、神奈川県、11、千葉", [14, 13, 12, 11]):
        assert japan(place).city.replace(place=listed.place) == listed
    assert japan(["Nara"]).city == japan("Nara").city
    assert load_scenario(nation(), {"city.place": "Nara"}).city == japan("Nara").city


@pytest.mark.parametrize("place", ["Japan", "Tokyo,Kanagawa"])
def test_init_writes_a_place_that_reads_back_the_same(place, tmp_path):
    sets = {"place": place}
    if place != "Japan":
        sets["commuting"] = flows_file(tmp_path, "14,神奈川県,13,東京都,900000")
    options = [part for key, value in sets.items() for part in ("--set", f"city.{key}={value}")]
    assert command("init", "japan", tmp_path / "copy", *options).status == 0
    copy, scenario = load_scenario(tmp_path / "copy"), japan(**sets)
    assert copy.city.model_dump() == scenario.city.model_dump()
    assert copy.caveats() == scenario.caveats()
    assert parse_scenario(scenario_text(copy).encode(), "one.toml").city == copy.city


def test_households_with_no_district_serve_the_other_regions_and_are_saved_so(tmp_path):
    alone = {"type": "alone", "members": "adult", "households": 1}
    pair = {"type": "pair", "members": "man woman", "households": 1, "district": "Chiba"}
    scenario = japan(CAPITAL, sample=5_000, households=[alone, pair])
    types = synthesise(scenario.city).to_frame().groupby("district")["household_type"].agg(set)
    assert types.tolist() == [{"alone"}, {"pair"}, {"alone"}, {"alone"}]
    for name, content in scenario_files(scenario).items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(content)
    assert load_scenario(tmp_path).city.households == scenario.city.households


def test_a_role_that_the_user_changes_changes_in_every_prefecture():
    scenario = japan(CAPITAL, sample=5_000)
    idle = load_scenario(scenario, {"city.roles.worker.weight": 0, "city.commuting": []})
    assert "worker" not in set(synthesise(idle.city).to_frame()["role"])


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (["14,Kanagwa,13,東京都,5"], "unknown prefecture or region 'Kanagwa'.*Kanagawa"),
        (["14,神奈川県,13,東京都,-5"], "flows.csv, line 2: commuters: should be greater"),
        (["14,神奈川県,13,東京都,many"], "line 2: commuters"),
        (["14,神奈川県,13,東京都,5", "14,Kanagawa,13,Tokyo,6"], "two rows from 'Kanagawa'"),
        (["14,神奈川県,13,東京都,99000000"], "99,000,000 commute from 'Kanagawa', where 9,237,337"),
        (["14,神奈川県,13,東京都,8000000"], "87% of the people of 'Kanagawa' commute"),
    ],
)
def test_bad_flows_are_refused(rows, cause, tmp_path):
    with pytest.raises(HayariError, match=cause):
        synthesise(japan(CAPITAL, sample=5_000, commuting=flows_file(tmp_path, *rows)).city)


@pytest.mark.parametrize(
    ("place", "cause"),
    [
        (["Tokyo", "34208"], "only prefectures, and '34208' is not one"),
        (["Tokyo", "Japan"], "only prefectures, and 'Japan' is not one"),
        (["Tokyo", "東京都"], r"東京都 \(13\) is in the list twice"),
        (["Tokyo", "Chibba"], "unknown place 'Chibba'. The nearest: Chiba"),
        ("Tokyo,", "has a blank"),
        ([], "unknown place ''"),
    ],
)
def test_bad_lists_are_refused(place, cause, tmp_path):
    with pytest.raises(HayariError, match=cause):
        japan(place, census=made.write_census(tmp_path))


def test_tables_that_leave_a_region_out_are_refused():
    city = japan(CAPITAL).city
    for changes, cause in [
        ({"places": city.places[1:]}, "the region 'Saitama' has no 'nursery'"),
        ({"households": city.households[:3]}, "no household for the region 'Chiba'"),
        ({"local_roles": [{"district": "Tokio", "role": "worker"}]}, "unknown region 'Tokio'"),
        ({"local_roles": [{"district": "Tokyo", "role": "woker"}]}, "unknown role 'woker'"),
        ({"regions": city.regions[:1] * 2}, "names must differ"),
    ]:
        with pytest.raises(HayariError, match=cause):
            city.replace(**changes)


def test_the_smallest_sample_is_named_and_builds():
    with pytest.raises(HayariError, match=r"city.sample: should be at least 9,118"):
        load_scenario(nation(), {"city.sample": 9_117})
    smallest = load_scenario(nation(), {"city.sample": 9_118})
    assert synthesise(smallest.city).district_sizes.min() == 40


def test_a_sample_warns_of_the_regions_that_wait_for_a_travellers_infection():
    def waiting(**keys):
        scenario = load_scenario(japan(CAPITAL), {k.replace("_", ".", 1): keys[k] for k in keys})
        return [int(each.split()[0]) for each in scenario.caveats() if "regions start with" in each]

    assert waiting() == [2]  # of 50 first cases, Chiba expects 8.5 and Saitama 9.9
    assert waiting(initial_area="Tokyo") == [3]
    assert waiting(city_sample=200_000) == waiting(city_sample=None, initial_area="Tokyo") == []


def test_flows_that_cannot_act_draw_a_warning(tmp_path):
    file = flows_file(tmp_path, "26,京都府,27,大阪府,5")
    assert (
        "city.commuting has no effect: nobody in it" in japan(CAPITAL, commuting=file).caveats()[0]
    )
    assert "city.commuting has no effect: the city is one" in japan(27, commuting=file).caveats()[0]


def test_none_returns_to_what_the_place_gives(tmp_path):
    usual = japan(CAPITAL)
    own = {"commuting": flows_file(tmp_path, ",Chiba,,Tokyo,9"), "long_trips": 0.01}
    own |= {"roles.worker.weight": 0.1}
    changed = load_scenario(usual, {f"city.{key}": value for key, value in own.items()})
    back = load_scenario(changed, {"city.commuting": None})
    assert back.city.commuting == usual.city.commuting != changed.city.commuting
    assert back.source_of("city.commuting").startswith("fitted")
    assert back.city.long_trips == 0.01
    cleared = dict.fromkeys(f"city.{key}" for key in (*own, "ages", "local_roles"))
    assert load_scenario(changed, cleared).city == usual.city == japan(CAPITAL, commuting=None).city
    assert japan("Tokyo", commuting=None).city == japan("Tokyo").city


def test_a_prefecture_that_the_flows_leave_out_draws_a_caveat(tmp_path):
    def caveats(scenario):
        return [each for each in scenario.caveats() if "nobody commutes" in each]

    rows = [",埼玉県,,東京都,900", ",Tokyo,,Chiba,80", ",Kanagawa,,Tokyo,900"]
    (caveat,) = caveats(japan(CAPITAL, commuting=flows_file(tmp_path, *rows)))
    assert "whose home is Chiba, so" in caveat
    assert not caveats(japan(CAPITAL, commuting=flows_file(tmp_path, *rows, ",Chiba,,Tokyo,0")))
    assert not caveats(nation())


def test_a_city_too_large_is_refused_with_a_sample_that_fits(monkeypatch):
    everyone = load_scenario(nation(), {"city.sample": None})
    monkeypatch.setattr(footprint, "built", {})
    monkeypatch.setattr(limits, "available_memory", lambda: 22 * 2**30)
    everyone.check_memory()
    monkeypatch.setattr(limits, "available_memory", lambda: 2 * 2**30)
    with pytest.raises(HayariError, match="126,146,099 people needs about") as refusal:
        everyone.create_model()
    sample = int(re.search(r"city\.sample = ([\d_]+) would fit", str(refusal.value))[1])
    monkeypatch.setattr(limits, "available_memory", lambda: 1450 * 2**20)  # once libraries load
    load_scenario(everyone, {"city.sample": sample}).check_memory()
    with pytest.raises(HayariError, match="would fit"):
        load_scenario(everyone, {"city.sample": sample * 5 // 4}).check_memory()


def test_a_city_that_is_built_already_needs_only_the_memory_of_a_run(monkeypatch):
    everyone = load_scenario(nation(), {"city.sample": None})
    monkeypatch.setattr(footprint, "built", {"it": footprint.city_bytes(everyone.city)})
    monkeypatch.setattr(limits, "available_memory", lambda: 11 * 2**30)
    everyone.check_memory()
    footprint.built.clear()
    with pytest.raises(HayariError, match="would fit"):
        everyone.check_memory()
