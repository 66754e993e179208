import inspect
import pickle

import mesa
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

from hayari import load_scenario
from hayari.core.errors import HayariError
from hayari.core.random import stream
from hayari.disease.equations import solve_equations
from hayari.disease.table import disease_names
from hayari.models.metapopulation.model import MetapopulationModel
from hayari.models.metapopulation.simulator import Simulator
from hayari.models.saving import scenario_files
from hayari.spaces.regions import settings_from_graph

TOWN = {
    "model": "metapopulation",
    "disease": "seir",
    "regions": {"town": {"population": 1_000_000}},
    "transmission": {"r0": 2},
}
WALKING = {"transmission.walk_sd_per_day": 0.1, "days": 20}


def finish(model):
    model.run_model()
    return model.datacollector.get_model_vars_dataframe()


def many_runs(overrides, days, count=20_000):
    simulator = Simulator(load_scenario("two-regions", overrides), [])
    runs, key = simulator.allocate(count), stream(1, "test")
    simulator.start(runs, slice(0, count), key)
    simulator.advance(runs, slice(0, count), range(1, days + 1), key)
    return simulator.by_region(runs.people), runs.r0


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    disease=st.sampled_from(["seir", "seird", "seirs", "influenza"]),
    draws=st.sampled_from(["binomial", "poisson"]),
    populations=st.lists(st.integers(1, 300), min_size=1, max_size=4),
    r0=st.floats(0, 100),
    migration=st.floats(0, 10),
    walk=st.sampled_from([0, 2]),
)
def test_counts_stay_whole_and_never_go_negative(disease, draws, populations, r0, migration, walk):
    scenario = TOWN | {
        "disease": disease,
        "days": 15,
        "regions": {f"r{index}": {"population": size} for index, size in enumerate(populations)},
        "transmission": {"r0": r0, "walk_sd_per_day": walk},
        "migration": {"rate_per_day": migration},
        "stepping": {"draws": draws, "steps_per_day": 1},
    }
    reporters = {"least": lambda region: min(region.counts.values())}
    model = MetapopulationModel(scenario, rng=1, agent_reporters=reporters)
    daily = finish(model)
    assert (daily >= 0).all(axis=None)
    assert (model.datacollector.get_agent_vars_dataframe()["least"] >= 0).all()
    assert (daily[list("SEIRD")].sum(axis=1) == sum(populations)).all()
    assert (daily.filter(like="infected.").sum(axis=1) == daily["infected"]).all()


def test_flows_reconcile_with_stocks():
    daily = finish(MetapopulationModel(rng=1))
    assert (daily["new_infections"].cumsum() == 63_687_000 - daily["S"]).all()
    assert ((daily["I"] + daily["R"]).diff() == daily["new_cases"])[1:].all()
    assert (daily["new_cases.kansai"] + daily["new_cases.kanto"] == daily["new_cases"]).all()
    assert daily["new_cases.kanto"].sum() > 0


@pytest.mark.parametrize("disease", disease_names())
def test_every_disease_runs_and_its_equations_are_the_shared_ones(disease):
    model = MetapopulationModel(
        TOWN, rng=1, disease=disease, days=40, **{"initial.infected": 5_000}
    )
    people = model.config.certain_people("town")
    expected = solve_equations(model.config.disease, people, r0=2, days=40)
    pd.testing.assert_frame_equal(model.equations(), expected, rtol=1e-3, atol=1)
    assert finish(model)["new_infections"].sum() > 10_000


@pytest.mark.parametrize("draws", ["binomial", "poisson"])
def test_many_people_and_short_steps_follow_the_equations(draws):
    changes = {"stepping": {"draws": draws, "steps_per_day": 48}, "regions.kanto.r0": 3}
    model = MetapopulationModel(rng=1, days=100, **changes, **{"initial.infected": 200_000})
    daily, equations = finish(model), model.equations()
    assert np.abs(daily["I"] - equations["I"]).max() < 0.02 * equations["I"].max()


def test_the_final_size_solves_kermack_and_mckendricks_equation():
    model = MetapopulationModel(TOWN, rng=1, days=300, **{"initial.infected": 100})
    finish(model)
    share = optimize.brentq(lambda z: 1 - np.exp(-2 * z) - z, 0.1, 1)
    assert model.summary()["attack_rate"] == pytest.approx(share, abs=0.005)


@pytest.mark.parametrize("steps", [1, 4])
def test_binomial_flows_keep_the_mean_durations_of_a_single_case(steps):
    one = {"initial.infected": 1, "transmission.r0": 0}
    one |= {"stepping": {"draws": "binomial", "steps_per_day": steps}}
    simulator = Simulator(load_scenario("two-regions", one), [])
    runs, span, days = simulator.allocate(10_000), slice(0, 10_000), np.zeros(4)
    simulator.start(runs, span, stream(1))
    for day in range(1, 60):
        days += simulator.by_region(runs.people).sum(axis=0).mean(axis=1)
        simulator.advance(runs, span, range(day, day + 1), stream(1))
    # Counting once a day rounds the first stay up, by this much on average.
    assert days[1] == pytest.approx(3.5 + (steps - 1) / (2 * steps), abs=0.12)
    assert days[2] == pytest.approx(3, abs=0.12)


def test_branches_take_their_shares():
    changes = {"transmission.r0": 0, "initial.infected": 1_000_000}
    model = MetapopulationModel(TOWN, rng=1, disease="influenza", days=60, **changes)
    assert finish(model)["D"].iloc[-1] == pytest.approx(1e6 * 0.8 * 0.01 * 0.1, abs=4 * 800**0.5)


def test_only_the_exposed_migrate_and_only_along_links():
    scenario = TOWN | {
        "regions": {name: {"population": 1_000_000} for name in "abc"},
        "initial": {"infected": 100_000, "region": "b"},
        "transmission": {"r0": 0},
        "migration": {
            "rate_per_day": 0.1,
            "links": [{"origin": "b", "destination": "c", "weight": 2}],
        },
        "stepping": {"most_stages": 1},
    }
    model = MetapopulationModel(scenario, rng=1)
    finish(model)
    a, b, c = (region.counts for region in model.agents)
    assert (a["S"], b["S"], c["S"], a["R"]) == (1_000_000, 900_000, 1_000_000, 0)
    assert c["R"] / 100_000 == pytest.approx(0.2 / (0.2 + 1 / 3), abs=0.006)
    assert model.regions["b"].neighbours == [model.regions["c"]]
    assert list(model.graph.edges(data="rate_per_day")) == [("b", "c", 0.2)]


def test_the_walk_is_gaussian_in_ln_beta_and_independent_between_regions():
    _, r0 = many_runs(WALKING, days=16)
    steps = np.log(r0 / 1.5)
    assert stats.kstest(steps.ravel(), stats.norm(0, 0.4).cdf).pvalue > 1e-3
    assert abs(np.corrcoef(steps)[0, 1]) < 0.03


def test_first_cases_follow_their_truncated_normal_priors():
    people, _ = many_runs({}, days=0)
    for drawn, mean, sd in [(people[0, 1], 125, 75), (people[1, 2], 0, 5)]:
        law = stats.truncnorm(-mean / sd, np.inf, mean, sd)
        assert drawn.mean() == pytest.approx(law.mean(), rel=0.02)
        assert drawn.std() == pytest.approx(law.std(), rel=0.02)
    first_day = MetapopulationModel(days=0).equations().iloc[0]
    assert first_day["E"] == pytest.approx(people[:, 1].sum(axis=0).mean(), rel=0.01)
    assert abs(np.corrcoef(people[0, 1], people[0, 2])[0, 1]) < 0.03


def test_a_number_of_first_cases_replaces_the_priors():
    model = MetapopulationModel(**{"initial.infected": 7, "initial.region": "kanto"})
    assert [region.infected for region in model.agents] == [0, 7]


def test_a_seed_repeats_a_run_and_another_changes_it():
    first, again, other = (finish(MetapopulationModel(rng=seed)) for seed in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)


@pytest.mark.parametrize(
    "clone", [MetapopulationModel.copy, lambda m: pickle.loads(pickle.dumps(m))]
)
def test_a_copy_in_mid_run_continues_exactly_and_apart(clone):
    model = MetapopulationModel(rng=1, **WALKING)
    for _ in range(8):
        model.step()
    before = model.regions["kansai"].counts
    twin = clone(model)
    ahead = finish(twin)
    assert (model.day, model.regions["kansai"].counts) == (8, before)
    assert twin.regions["kansai"].model is twin
    assert twin.regions["kansai"].r0 == ahead["r0.kansai"].iloc[-1]
    assert ahead.equals(finish(model))
    assert ahead.equals(finish(MetapopulationModel(rng=1, **WALKING)))


def test_batch_run_gives_the_rows_of_direct_runs():
    seeds = {"rng": [5]} if "rng" in inspect.signature(mesa.batch_run).parameters else {}
    parameters = {"config": "two-regions", "seed": 5, "days": 12, "regions.kanto.r0": [0, 3]}
    rows = mesa.batch_run(MetapopulationModel, parameters, display_progress=False, **seeds)
    assert [row["regions.kanto.r0"] for row in rows] == [0, 3]
    for row in rows:
        direct = finish(MetapopulationModel(rng=5, **{"regions.kanto.r0": row["regions.kanto.r0"]}))
        assert row["infected.kanto"] == direct["infected.kanto"][row["day"]]


def test_a_networkx_graph_becomes_a_scenario_that_can_be_saved(tmp_path):
    ring = nx.cycle_graph(30)
    nx.set_node_attributes(ring, 5_000, "population")
    scenario = load_scenario(
        TOWN | settings_from_graph(ring), {"migration.rate_per_day": 0.05, "initial.infected": 20}
    )
    for name, content in scenario_files(scenario).items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(content)
    model = MetapopulationModel(tmp_path, rng=1)
    assert nx.is_isomorphic(model.graph, ring.to_directed())
    daily = finish(model)
    assert daily.equals(finish(scenario.create_model(1)))
    assert daily["infected.0"].idxmax() < daily["infected.4"].idxmax()
    with pytest.raises(HayariError, match="node '0' has no attribute 'population'"):
        settings_from_graph(nx.path_graph(2))


def link(origin, destination):
    return {"origin": origin, "destination": destination}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"regions.kanto.r_0": 1}, r"regions.kanto.r_0: unknown key. Did you mean 'r0'"),
        ({"regions.kantou.r0": 1}, "regions.kantou.population: is required"),
        ({"initial.region": "kantou"}, "initial.region: unknown region .* 'kanto'"),
        ({"initial.priors.kinki.E.mean": 1}, "initial.priors.kinki: unknown region"),
        ({"initial.priors.kanto.R.mean": 1}, "initial.priors.kanto.R: unknown infected state"),
        ({"regions.kansai.population": 100}, "kansai.E.mean: 125 is more than the 100 people"),
        ({"regions.kanto.population": 2 * 10**9}, "regions: hold .* the limit is"),
        ({"migration.links": [link("kanto", "kansia")]}, "links.0: unknown region .* 'kansai'"),
        ({"migration.links": [link("kanto", "kanto")]}, "to itself"),
        ({"migration.links": [link("kanto", "kansai")] * 2}, "links.1: repeats"),
        ({"disease": "sir", "initial.infected": 1}, "no state of the disease counts as E"),
        ({"disease.states.E.mean_days": 0.001}, "limit of 1,440 steps a day"),
    ],
)
def test_mistakes_are_named(changes, message):
    with pytest.raises(HayariError, match=message):
        MetapopulationModel(**changes)
