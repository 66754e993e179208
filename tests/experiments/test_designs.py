from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hayari import HayariError, load_scenario
from hayari.experiments.designs import grid, latin_hypercube, number_types, scenario_at

TOWN = load_scenario("covid-town")
SHARE, BEDS = "policies.stay-at-home.reduction", "policies.isolation-ward.beds"


def test_a_grid_holds_every_combination_with_the_last_key_fastest():
    points = grid({"a": np.array([1, 2]), "b": ("x", None)})
    assert [tuple(point.values()) for point in points] == [(1, "x"), (1, None), (2, "x"), (2, None)]
    assert type(points[0]["a"]) is int


@pytest.mark.parametrize(
    ("levels", "message"),
    [
        ({}, "no key is varied"),
        ({"days": []}, "days: has no values"),
        ({"days": 3}, "needs a list"),
        ({"disease": "covid"}, "needs a list"),
        ({"days": [3, 3.0]}, "twice"),
        ({"seed": [1, 2]}, "same seeds"),
        ({key: range(1000) for key in "abcd"}, "1,000,000,000,000 points"),
    ],
)
def test_a_bad_grid_is_refused(levels, message):
    with pytest.raises(HayariError, match=message):
        grid(levels)


@settings(max_examples=20, derandomize=True, deadline=None)
@given(st.integers(1, 60), st.integers(0, 2**40))
def test_a_hypercube_has_one_point_in_each_slice(samples, seed):
    points = latin_hypercube(TOWN, {SHARE: (0.2, 0.7), "transmission.r0": (1, 3)}, samples, seed)
    for key, low, width in [(SHARE, 0.2, 0.5), ("transmission.r0", 1, 2)]:
        slices = [int((point[key] - low) / width * samples) for point in points]
        assert sorted(slices) == list(range(samples))


def test_whole_numbers_come_equally_often_and_keys_are_independent():
    points = latin_hypercube(TOWN, {BEDS: (0, 4), SHARE: (0, 1)}, 1000, 1)
    assert Counter(point[BEDS] for point in points) == dict.fromkeys(range(5), 200)
    assert all(type(point[BEDS]) is int for point in points)
    assert abs(np.corrcoef([list(point.values()) for point in points], rowvar=False)[0, 1]) < 0.12
    assert points == latin_hypercube(TOWN, {SHARE: (0, 1), BEDS: (0, 4)}, 1000, 1)
    assert points != latin_hypercube(TOWN, {BEDS: (0, 4), SHARE: (0, 1)}, 1000, 2)


def test_a_type_comes_from_the_declaration_and_not_from_the_present_value():
    expected = {
        "policies.stay-at-home.end_day": int,  # unset
        "initial.immune_share": float,  # its default is written 0
        "policies.masks.coverage": float,  # the policy is not in the scenario
    }
    assert number_types(TOWN, dict.fromkeys(expected, (0, 1))) == expected


@pytest.mark.parametrize(
    ("ranges", "message"),
    [
        ({"transmission.rule": (0, 1)}, "is not a number"),
        ({"city.places": (0, 1)}, "is not a number"),
        ({"city.house": (10, 20)}, "Did you mean 'houses'"),
        ({BEDS: (0.2, 0.8)}, "holds none"),
        ({BEDS: (5, 5)}, "low must be below high"),
        ({BEDS: (0, float("inf"))}, "finite"),
        ({BEDS: (1, 2, 3)}, "two numbers"),
    ],
)
def test_a_bad_range_is_refused(ranges, message):
    with pytest.raises(HayariError, match=message):
        number_types(TOWN, ranges)


def test_an_invalid_point_is_named():
    with pytest.raises(HayariError, match=r"at city.houses=2, initial.infected=7: .* 6 people"):
        scenario_at(TOWN, {"city.houses": 2, "initial.infected": 7})
