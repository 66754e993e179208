import math

import numpy as np
import pytest
from scipy import special, stats

from hayari.core.errors import HayariError
from hayari.disease import equations
from hayari.disease.equations import solve_equations
from hayari.disease.stages import Stages
from hayari.disease.table import Disease, disease_names, load_disease

SIR = load_disease("sir")
START = {"S": 999_990, "I": 10}


def disease(entry="I", **states):
    return Disease(entry=entry, states={"S": {"counts_as": "S"}, **states})


def infectious(**more):
    return {"counts_as": "I", "infectiousness": 1, "mean_days": 5, "next": "R", **more}


IMMUNE, DEAD = {"counts_as": "R"}, {"counts_as": "D"}


@pytest.mark.parametrize("name", [name for name in disease_names() if not load_disease(name).wanes])
@pytest.mark.parametrize("r0", [1.5, 4])
def test_the_final_size_is_kermack_and_mckendricks_for_any_table(name, r0):
    table = load_disease(name)
    curves = solve_equations(table, {table.susceptible: 999_990, table.entry: 10}, r0=r0, days=900)
    escaped = -special.lambertw(-r0 * 0.99999 * math.exp(-r0)).real / r0
    assert curves["S"].iloc[-1] / 1e6 == pytest.approx(escaped, rel=1e-4)
    assert np.allclose(curves[list("SEIRD")].sum(axis=1), 1e6)
    assert np.allclose(curves["new_infections"].cumsum(), 1e6 - curves["S"], atol=0.1)


def test_the_sir_peak_is_the_closed_form():
    curves = solve_equations(SIR, START, r0=1.5, days=300)
    assert curves["I"].max() / 1e6 == pytest.approx(1 - (1 + math.log(1.5)) / 1.5, rel=2e-3)


def test_seir_grows_at_the_root_of_its_characteristic_equation():
    table = load_disease("seir")
    curves = solve_equations(table, {"S": 1e12, "E": 1}, r0=2, days=60, most_stages=1)
    rate = math.log(curves["I"][60] / curves["I"][59])
    latent, ill = (table.states[name].mean_days for name in "EI")
    assert (1 + rate * latent) * (1 + rate * ill) == pytest.approx(2, rel=1e-4)


def test_a_gamma_duration_empties_by_its_survival_function():
    table = disease(I=infectious(duration="gamma", sd_days=2.5), R=IMMUNE)
    curves = solve_equations(table, {"I": 1000}, r0=0, days=20)
    assert np.allclose(curves["I"], 1000 * stats.gamma(4, scale=1.25).sf(range(21)), atol=1e-3)


def test_waning_immunity_settles_at_one_over_r0():
    curves = solve_equations(load_disease("seirs"), START, r0=2.5, days=6000)
    assert curves["S"].iloc[-1] / 1e6 == pytest.approx(0.4, rel=1e-3)


@pytest.mark.parametrize("first_day", [10, 300])
def test_one_day_of_transmission_is_not_stepped_over(first_day):
    table = disease(I=infectious(mean_days=1000), R=IMMUNE)
    curves = solve_equations(
        table, {"S": 1e12, "I": 100}, r0=lambda time: 500 * (time // 1 == first_day), days=400
    )
    assert curves["I"][400] == pytest.approx(100 * math.exp(0.5 - 0.4), rel=1e-4)


def test_transmission_is_not_asked_for_past_the_last_day():
    daily = [2.0] * 101
    curves = solve_equations(SIR, START, r0=lambda time: daily[math.ceil(time)], days=100)
    assert np.allclose(curves, solve_equations(SIR, START, r0=2, days=100))


def test_imports_infect_the_susceptible_share():
    curves = solve_equations(SIR, {"S": 1000}, r0=0, days=50, imports_per_day=10)
    assert np.allclose(curves["S"], 1000 * np.exp(-0.01 * curves["day"]), rtol=1e-5)


def test_branches_by_age_are_averaged():
    ill = infectious(next={"D": 0.1, "R": "rest"}, next_from_age={"65": {"D": 0.5, "R": "rest"}})
    curves = solve_equations(
        disease(I=ill, R=IMMUNE, D=DEAD), {"I": 100}, r0=0, days=200, people_by_age={30: 3, 70: 1}
    )
    assert curves["D"].iloc[-1] == pytest.approx(20)


def test_day_zero_alone_is_the_start():
    assert solve_equations(SIR, START, r0=2, days=0).values.tolist() == [
        [0, 999_990, 0, 10, 0, 0, 10]
    ]


def test_infectious_days_count_branches_and_relapses():
    table = disease(
        I=infectious(duration="fixed", next={"L": 0.25, "R": 0.75}),
        L={"counts_as": "E", "infectiousness": 0.5, "mean_days": 2, "next": "I"},
        R=IMMUNE,
    )
    assert Stages.of(table).infectious_days == pytest.approx((5 + 0.25 * 0.5 * 2) / 0.75)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (disease(I=infectious(infectiousness=0), R=IMMUNE), "no state is infectious"),
        (disease(I={"counts_as": "I", "infectiousness": 1}), "may never end"),
        (disease(I=infectious(next="J"), J=infectious(next="I")), "may never end"),
    ],
)
def test_a_disease_without_an_r0_is_refused(table, message):
    with pytest.raises(HayariError, match=message):
        solve_equations(table, START, r0=2, days=10)


def test_without_transmission_a_disease_needs_no_r0():
    table = disease(I=infectious(infectiousness=0), R=IMMUNE)
    curves = solve_equations(table, START, r0=0, days=5)
    assert curves["I"][5] == pytest.approx(10 / math.e, rel=1e-5)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"initial": {"S": 9, "i": 1}}, "Did you mean 'I'"),
        ({"initial": {"S": 0}}, "initial: "),
        ({"initial": {"S": 9, "I": -1}}, "initial: "),
        ({"r0": -1}, "r0: "),
        ({"r0": lambda time: math.nan if time > 3 else 1}, "r0: "),
        ({"days": -1}, "days: "),
        ({"days": 36_501}, "days: "),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(HayariError, match=message):
        solve_equations(SIR, **{"initial": START, "r0": 2, "days": 10} | changes)


def test_the_jacobian_is_the_derivative_of_the_equations(monkeypatch):
    given = []
    monkeypatch.setattr(equations, "integrate", lambda *arguments: given.extend(arguments))
    monkeypatch.setattr(equations, "with_omissions", lambda *_: None)
    table = load_disease("covid-2020").replace(immunity={"infection": 0.7, "half_life_days": 50})
    start = {table.susceptible: 900, table.entry: 100}
    solve_equations(table, start, r0=3, days=1, imports_per_day=5, people_by_age={5: 1, 75: 2})
    change, staged, _, _, jacobian = given
    people = np.random.default_rng(0).uniform(1, 9, staged.size + 1)
    steps = np.eye(len(people))  # the equations are quadratic, so central differences are exact
    slopes = [(change(people + step, 0) - change(people - step, 0)) / 2 for step in steps]
    assert np.allclose(jacobian(people, 0), np.transpose(slopes), atol=1e-10)
