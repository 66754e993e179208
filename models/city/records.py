"""Tables and trees from the engine's log of infections."""

from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...agents.population import Population, count_codes
from ...agents.roles import MINUTES_PER_DAY
from ...core.compiled import kernel
from ...core.copying import Past
from ..health import ONSET
from .chains import chain_counts
from .world import NONE

if TYPE_CHECKING:
    import networkx as nx

OUTSIDE = "first or imported case"
_AGE_BANDS = (0, 6, 12, 18, 30, 45, 65, 75)


def infection_table(
    log: NDArray[np.void],
    population: Population,
    strains: Sequence[str],
    onsets: Past,
) -> pd.DataFrame:
    """Return the log as a table, given whose symptoms began on each day."""
    onset_day = _onset_days(log, onsets)
    place, kind = _places(log, population)
    return pd.DataFrame(
        {
            "person": log["person"],
            "source": log["source"],
            "source_case": source_cases(log, len(population)),
            "day": _days(log),
            "time_days": log["minute"] / MINUTES_PER_DAY,
            "place": place,
            "kind": np.array([*population.city.kinds, OUTSIDE], object)[kind],
            "strain": np.array(strains, object)[log["strain"]],
            "symptomatic": onset_day != NONE,
            "onset_day": onset_day,
        }
    ).rename_axis("case")


def transmission_tree(infections: pd.DataFrame) -> "nx.DiGraph":
    """Return a table of infections as a forest, with each row's values on its node."""
    import networkx as nx

    tree = nx.DiGraph()
    tree.add_nodes_from(infections.to_dict("index").items())
    caught = infections["source_case"][infections["source_case"] != NONE]
    tree.add_edges_from(zip(caught.tolist(), caught.index.tolist(), strict=True))
    return tree


def breakdowns(log: NDArray[np.void], population: Population, days: int) -> dict[str, pd.DataFrame]:
    """Count the infections by area, by age, by kind of place, by source's day and in chains."""
    city, cases = population.city, log["person"]
    band = np.searchsorted(_AGE_BANDS, np.arange(256), "right").astype(np.uint8) - 1
    labels = [f"{low}-{high - 1}" for low, high in pairwise(_AGE_BANDS)]
    source_case, day = source_cases(log, len(population)), _days(log)

    def counted(group: NDArray[np.integer], groups: int) -> dict[str, NDArray[np.intp]]:
        return {
            "population": count_codes(group, groups),
            "infections": count_codes(group[cases], groups),
        }

    tables = {
        "areas": {
            "area": city.areas,
            "district": np.array(city.districts, object)[city.area_district],
            "east_km": city.area_km[:, 0].round(3),
            "north_km": city.area_km[:, 1].round(3),
            **counted(population.area, len(city.areas)),
        },
        "ages": {
            "age_group": [*labels, f"{_AGE_BANDS[-1]}+"],
            **counted(band[population.age], len(_AGE_BANDS)),
        },
        "places": {
            "kind": [*city.kinds, OUTSIDE],
            "infections": count_codes(_places(log, population)[1], len(city.kinds) + 1),
        },
        "reproduction": {
            "day": np.arange(days + 1),
            "cases": count_codes(day, days + 1),
            "secondary_cases": count_codes(day[source_case[source_case != NONE]], days + 1),
        },
    }
    frames = {name: pd.DataFrame(columns, copy=False) for name, columns in tables.items()}
    return frames | {"chains": chain_counts(log, source_case, population)}


def _days(log: NDArray[np.void]) -> NDArray[np.int32]:
    return -(-log["minute"] // MINUTES_PER_DAY)


def _onset_days(log: NDArray[np.void], onsets: Past) -> NDArray[np.int64]:
    """Return the day of each infection's first onset."""
    began = onsets.records(ONSET)
    day = np.repeat(np.arange(len(onsets)), [len(each) // ONSET.itemsize for each in onsets])
    order = np.argsort(log["person"], kind="stable")
    position = np.searchsorted(log["person"][order], began["person"]) + began["times_infected"] - 1
    cases, first = np.unique(order[position.clip(0)], return_index=True)
    onset_day = np.full(len(log), NONE)
    onset_day[cases] = day[first]
    return onset_day


def _places(
    log: NDArray[np.void], population: Population
) -> tuple[NDArray[np.integer], NDArray[np.integer]]:
    """Return each infection's place, and its kind; those from outside have a kind past the last."""
    city, outside = population.city, log["room"] == NONE
    place = city.room_place[log["room"]]
    return np.where(outside, NONE, place), np.where(
        outside, len(city.kinds), city.place_kind[place]
    )


def source_cases(log: NDArray[np.void], population: int) -> NDArray[np.int32]:
    """Return the row of each source's own infection, or -1."""
    source_case = np.empty(len(log), np.int32)
    _link(log, np.full(population, NONE, np.int32), source_case)
    return source_case


@kernel
def _link(log: NDArray[np.void], latest: NDArray[np.int32], source_case: NDArray[np.int32]) -> None:
    for case in range(len(log)):
        source = log[case]["source"]
        source_case[case] = NONE if source == NONE else latest[source]
        latest[log[case]["person"]] = case
