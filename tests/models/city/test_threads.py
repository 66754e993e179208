"""A run gives the same numbers on any number of threads, and workers keep to their share."""

import time
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import loky
import numpy as np
import pytest

from hayari import HayariError, load_scenario
from hayari.core.threads import VARIABLE, available_threads, side_by_side
from hayari.experiments.execution import ordered_map
from hayari.models.city import engine, lanes
from hayari.models.city.batch import own_batch
from hayari.models.city.stages import live_the_day

pytestmark = pytest.mark.filterwarnings("ignore::hayari.HayariWarning")

CITY = {"city.population": 70_000, "days": 12, "initial.infected_share": 0.08}
VARIANT = {
    "disease": "covid-2020",
    "disease.immunity": {"half_life_days": 5},
    "strains.variant": {"start_day": 2, "infected": 2_000, "cross_immunity": 0.3},
    "strains.flu": {"disease": "seasonal-influenza", "start_day": 2, "infected": 2_000},
}
POLICIES = {
    "policies": {"test-and-isolate": {}, "contact-tracing": {}, "isolation-ward": {"beds": 50}}
}
CASES = {
    "infectious at once": ("metropolis", CITY | {"disease": "sir", "imports.per_day": 50}),
    "contamination": ("metropolis", CITY | {"transmission.rule": "contamination"}),
    "strains, beds and policies": ("metropolis", CITY | VARIANT | POLICIES),
    "japan": ("japan", {"city.sample": 70_000, "days": 12, "initial.infected_share": 0.08}),
}


def outputs(scenario, threads, monkeypatch):
    """Run half of the days, and the rest in a copy with other luck. Count the lanes merged."""
    merged, merge = [], lanes.merge
    with monkeypatch.context() as patch:
        patch.setenv(VARIABLE, str(threads))
        patch.setattr(lanes, "merge", lambda *given: merged.append(1) or merge(*given))
        model = scenario.create_model(1)
        for day in range(6):
            model.step()
            if day == 3:
                model.r0 = 2.5
        model = model.copy(rng=2)
        model.run_model()
    return model.datacollector.get_model_vars_dataframe(), model.infections(), len(merged)


@pytest.mark.parametrize("name", CASES)
def test_every_number_and_every_infection_is_the_same(name, monkeypatch):
    scenario = load_scenario(*CASES[name])
    daily, infections, merged = outputs(scenario, 1, monkeypatch)
    assert merged == 0
    assert daily["new_infections"][7:].sum() > 100
    for threads in (2, 5):
        *tables, merged = outputs(scenario, threads, monkeypatch)
        assert merged >= 6
        assert tables[0].equals(daily)
        assert tables[1].equals(infections)


def test_the_result_does_not_depend_on_which_thread_is_faster(monkeypatch):
    scenario, edges = load_scenario(*CASES["contamination"]), lanes._edges
    daily, infections, _ = outputs(scenario, 1, monkeypatch)
    rng = np.random.default_rng(0)
    monkeypatch.setattr(
        lanes, "_edges", lambda listed, paces: edges(listed, [*rng.random(len(paces)) ** 4])
    )
    *tables, merged = outputs(scenario, 3, monkeypatch)
    assert merged >= 6
    assert tables[0].equals(daily)
    assert tables[1].equals(infections)


def test_a_faster_thread_gets_more_people():
    assert lanes._edges([10] * 8, [1.0, 1.0]) == [0, 4, 8]
    assert lanes._edges([10] * 8, [3.0, 1.0]) == [0, 6, 8]
    assert lanes._edges([0, 0, 30, 10, 10, 10], [1.0, 1.0]) == [0, 3, 6]


def test_full_batches_of_people_who_change_state_all_day_match_batches_of_one(monkeypatch):
    names = ["I", *(f"I{number}" for number in range(11)), "R"]
    ill = {"counts_as": "I", "infectiousness": 1, "mean_days": 0.08}
    settings = {"city.sample": 5_000, "days": 4, "initial.infected_share": 0.5, "disease": "sir"}
    settings |= {f"disease.states.{name}": ill | {"next": then} for name, then in pairwise(names)}
    settings |= {"transmission.r0": 1.5}
    scenario, found = load_scenario("japan", settings), []
    for largest in (engine.LARGEST_BATCH, 1):
        monkeypatch.setattr(engine, "LARGEST_BATCH", largest)
        model = scenario.create_model(1)
        model.run_model()
        found.append(model.infections().sort_values("person")[["person", "time_days", "place"]])
    assert len(found[0]) > 3_000
    assert found[0].to_numpy().tolist() == found[1].to_numpy().tolist()


@pytest.mark.parametrize("rule", ["contact", "contamination"])
def test_batches_with_superspreaders_are_large_and_match_batches_of_one(rule, monkeypatch):
    settings = {"city.population": 20_000, "days": 6, "initial.infected_share": 0.1}
    settings |= {"disease": "sir", "disease.dispersion": 0.2, "transmission.rule": rule}
    settings |= {"transmission.r0": 3}
    scenario, found, sizes = load_scenario("metropolis", settings), [], []
    for largest in (engine.LARGEST_BATCH, 1):
        monkeypatch.setattr(engine, "LARGEST_BATCH", largest)
        model = scenario.create_model(1)
        model.run_model()
        found.append(model.infections().sort_values("person")[["person", "time_days"]])
        sizes.append(model._engine.day.batch_size)
    assert sizes[0] > 100
    assert len(found[0]) > 2_500
    assert found[0].to_numpy().tolist() == found[1].to_numpy().tolist()


def test_a_batch_of_nothing_but_superspreaders_stays_within_its_arrays():
    settings = {"city.population": 20_000, "initial.infected": 600, "days": 1}
    model = load_scenario(
        "metropolis", settings | {"disease": "sir", "disease.dispersion": 0.05}
    ).create_model(1)
    run = model._engine
    run.health.shedding[model.people.infected] = run.health.course.most_shedding
    run.open_day(1, run.day.factors)
    events = run.world.events.with_room(10**6)
    tight = events._replace(queued=events.queued[: run.day.headroom])  # room for just one batch
    assert not live_the_day(run.world._replace(events=tight), run.day, own_batch(), 0, 2, False)
    assert 0 < events.filled("queued") <= run.day.headroom
    assert run.world.agenda.listed[1].sum() > 590


def test_beds_that_can_run_out_keep_a_run_on_one_thread(monkeypatch):
    scenario = load_scenario("metropolis", CITY | VARIANT | {"hospital.ward_beds": 5})
    daily, _, merged = outputs(scenario, 4, monkeypatch)
    assert (merged, daily["ward_occupancy"].max()) == (0, 5)


def test_workers_share_the_cores(monkeypatch):
    def threads(**workers):
        return set(ordered_map(lambda _: available_threads(), range(2), 2, **workers))

    monkeypatch.delenv(VARIABLE, raising=False)
    with loky.ProcessPoolExecutor(1) as processes, ThreadPoolExecutor(2) as pool:
        assert threads(executor=processes) == threads(executor=pool) == {1}
    monkeypatch.setenv(VARIABLE, "5")
    assert threads(jobs=1) == {5}
    assert threads(jobs=2) == {2}


def test_a_number_of_threads_that_is_none_is_refused(monkeypatch):
    monkeypatch.setenv(VARIABLE, "many")
    with pytest.raises(HayariError, match="whole number above 0"):
        available_threads()


def test_threads_keep_to_a_small_share_of_a_capped_address_space(monkeypatch):
    def merges(threads, cap):
        monkeypatch.setattr(lanes, "address_cap", lambda: cap)
        return outputs(load_scenario("metropolis", CITY), threads, monkeypatch)[-1]

    assert merges(5, 2**30) == 0
    assert merges(5, 3 * 2**30) == merges(2, np.inf) > 0


def test_an_error_on_any_thread_is_raised_once_all_have_finished():
    def task(number):
        time.sleep(0.01 * number)
        finished.append(number)
        return 6 // (number - failing)

    for failing in (0, 1):  # noqa: B007 - the task reads it
        finished = []
        with pytest.raises(ZeroDivisionError):
            side_by_side(task, 3)
        assert sorted(finished) == [0, 1, 2]
    failing = -1
    assert side_by_side(task, 3) == [6, 3, 2]
