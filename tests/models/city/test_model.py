import gc
import pickle
import threading
import weakref

import mesa
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from towns import finished, one_room, village

from hayari import HayariError
from hayari.core import garbage
from hayari.core.progress import Cancelled, cancelled_by
from hayari.models import CityModel


@pytest.fixture(scope="module")
def island():
    model = CityModel("oshima", rng=1, **{"initial.infected": 20})
    model.run_model()
    return model


def test_a_seed_repeats_exactly_and_another_differs():
    first, again, other = (CityModel("oshima", rng=seed, days=60) for seed in (3, 3, 4))
    pd.testing.assert_frame_equal(finished(first), finished(again))
    pd.testing.assert_frame_equal(first.infections(), again.infections())
    assert not finished(other).equals(finished(first))


def test_models_without_a_seed_differ():
    assert CityModel("oshima").seed != CityModel("oshima").seed


@pytest.mark.parametrize("duplicate", [CityModel.copy, lambda m: pickle.loads(pickle.dumps(m))])
@pytest.mark.parametrize("with_agents", [False, True])
def test_a_mid_run_copy_continues_exactly(duplicate, with_agents):
    overrides = {
        "initial.infected": 60,
        "imports.per_day": 1,
        "policies.masks.start_at": 200,
        "policies.vaccination.start_day": 10,
    }
    expected = finished(CityModel("oshima", rng=5, days=50, **overrides))
    original = CityModel("oshima", rng=5, days=50, **overrides)
    for _ in range(20):
        original.step()
    if with_agents:
        assert len(original.agents) == 7884
    copy = duplicate(original)
    pd.testing.assert_frame_equal(finished(copy), expected)
    assert original.day == 20
    assert len(copy.agents.select(lambda agent: agent.compartment == "R")) == copy.counts["R"]
    pd.testing.assert_frame_equal(finished(original), expected)
    pd.testing.assert_frame_equal(copy.infections(), original.infections())


def test_a_branch_shares_the_past_and_not_the_future():
    model = CityModel("oshima", rng=1, **{"initial.infected": 50})
    for _ in range(15):
        model.step()
    closed = finished(model.branch({"school-closure": {}}))
    open_ = finished(model)
    assert closed["new_infections"][:16].equals(open_["new_infections"][:16])
    assert closed["new_infections"].sum() < open_["new_infections"].sum()
    assert closed["school-closure.active"].tolist() == [0] * 16 + [1] * 135


@given(
    seed=st.integers(0, 2**40),
    rule=st.sampled_from(["contact", "contamination"]),
    disease=st.sampled_from(["sir", "seir", "seird", "influenza"]),
    infected=st.integers(0, 40),
)
@settings(max_examples=40, deadline=None, derandomize=True)
def test_flows_reconcile_with_stocks(seed, rule, disease, infected):
    overrides = {"disease": disease, "initial.infected": infected, "imports.per_day": 0.3}
    model = CityModel(village(rule), rng=seed, days=25, **overrides)
    daily = finished(model)
    assert (daily[list("SEIRD")].sum(axis=1) == 40).all()
    assert (40 - daily["S"] == daily["new_infections"].cumsum()).all()
    by_day = np.bincount(model.infections()["day"], minlength=26)
    assert (by_day == daily["new_infections"]).all()
    assert model.people.infected.sum() == daily["infected"].iloc[-1]


def test_every_infection_has_an_earlier_source_who_shares_the_place(island):
    cases = island.infections()
    caught = cases[cases["source"] >= 0]
    sources = cases.loc[caught["source_case"]]
    assert len(caught) == len(cases) - 20
    assert (sources["person"].to_numpy() == caught["source"]).all()
    assert (caught["time_days"].to_numpy() - sources["time_days"] >= 3).all()  # the latent period
    for row in caught[::25].itertuples():
        assert {row.person, row.source} <= set(island.population.members([row.place]))


def test_the_tree_is_a_forest_with_a_root_for_each_first_case(island):
    tree = island.transmission_tree()
    assert nx.is_branching(tree)
    assert nx.number_weakly_connected_components(tree) == 20
    assert len(tree) == island.summary()["total_infections"]


def test_breakdowns_add_up(island):
    tables, total = island.breakdowns(), island.summary()["total_infections"]
    assert [tables[name]["infections"].sum() for name in ("areas", "ages", "places")] == [total] * 3
    assert tables["reproduction"]["secondary_cases"].sum() == total - 20


def test_first_cases_live_where_asked():
    model = CityModel("oshima", rng=1, **{"initial.area": "Senzu"})
    assert model.counts["infected.Senzu"] == model.counts["infected"] == 5


def test_agents_are_mesa_views_made_on_first_use():
    model = CityModel(village("contact"), rng=1, agent_reporters={"state": "compartment"})
    daily = finished(model)
    assert all(isinstance(agent, mesa.Agent) for agent in model.agents)
    assert model.agents.agg("age", max) == model.people.age.max()
    states = model.datacollector.get_agent_vars_dataframe()["state"]
    assert (states == "S").groupby("Step").sum().tolist() == daily["S"].tolist()
    untouched = CityModel(village("contact"), rng=1)
    untouched.run_model()
    assert len(untouched._all_agents) == 0


def test_people_are_home_at_night_and_pupils_at_school_by_day():
    model = CityModel("oshima", rng=1)
    model.step()
    kinds = np.array(model.city.kinds)[model.city.place_kind]
    assert (model.places_at(3) == model.population.to_frame()["household"]).all()
    pupils = model.places_at(11)[model.people.has_role("pupil")]
    assert np.mean(kinds[pupils] == "elementary school") == pytest.approx(0.98, abs=0.03)


def test_batch_run_takes_dotted_keys():
    rows = mesa.batch_run(
        CityModel,
        {"config": "metropolis", "city.population": [300, 600], "days": 5},
        display_progress=False,
    )
    assert [sum(row[name] for name in "SEIRD") for row in rows] == [300, 600]


def test_running_ends_after_the_last_day():
    model = CityModel("oshima", days=3)
    assert finished(model)["day"].tolist() == [0, 1, 2, 3]
    model.step()
    assert (model.running, model.day) == (False, 3)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"dayz": 3}, "dayz: unknown key. Did you mean 'days'"),
        ({"rng": -1}, "a seed is a whole number"),
        ({"initial.area": "Senzu", "initial.infected": 500}, "364 people, too few"),
        ({"transmission.r0": 99}, "cannot be reached"),
    ],
)
def test_mistakes_are_named(overrides, message):
    with pytest.raises(HayariError, match=message):
        CityModel("oshima", **overrides)


def test_an_absurd_rate_is_refused_before_it_fills_memory():
    with pytest.raises(HayariError, match="infectious contacts a day"):
        CityModel(one_room(1000, 1), **{"transmission.rate_per_minute": 100})


def test_a_rush_of_exposures_grows_the_queues():
    daily = finished(CityModel(one_room(5000, 400, initial={"infected": 200}, days=2), rng=1))
    assert daily["S"].tolist() == [4800, 0, 0]


def test_finished_cities_do_not_pile_up_in_memory(monkeypatch):
    monkeypatch.setattr(garbage, "_PEOPLE_BETWEEN_COLLECTIONS", 18_000)
    gc.disable()
    try:
        made = [weakref.ref(CityModel(one_room(1_000, 1))) for _ in range(10)]
        assert sum(model() is not None for model in made) <= 3
    finally:
        gc.enable()


def test_a_cancelled_run_stops_at_the_end_of_the_day():
    event = threading.Event()

    class Cancelling(CityModel):
        def step(self):
            super().step()
            if self.day == 3:
                event.set()

    model = Cancelling(village("contact"), rng=1)
    with cancelled_by(event), pytest.raises(Cancelled):
        model.run_model()
    assert model.day == 3


def test_riders_whose_journey_takes_no_time_infect_nobody_on_a_train():
    visits = "city.roles.worker.visits.work", "city.roles.student.visits.school"
    settings = {f"{visit}.travel_minutes": 0 for visit in visits}
    model = CityModel("metropolis", rng=1, days=60, **settings, **{"city.population": 5_000})
    model.run_model()
    kinds = set(model.infections()["kind"])
    assert "workplace" in kinds
    assert "train" not in kinds


@pytest.mark.parametrize(("dispersion", "r0"), [(0.1, 8), (0.02, 3)])
def test_strong_superspreading_runs_and_its_r0_can_be_read(dispersion, r0):
    keys = {"disease": "covid-2020", "disease.dispersion": dispersion, "transmission.r0": r0}
    model = CityModel("japan", rng=1, **keys | {"city.sample": 20_000, "days": 3})
    model.rate_per_minute = model.rate_per_minute  # so that R0 is measured
    model.run_model()
    assert model.r0 == pytest.approx(r0, rel=0.02)


def test_superspreading_past_the_limit_is_refused_by_name():
    keys = {"disease.dispersion": 0.02, "transmission.rate_per_minute": 0.05}
    with pytest.raises(HayariError, match="dispersion: one superspreader could make"):
        CityModel("metropolis", **keys | {"city.population": 2_000})
