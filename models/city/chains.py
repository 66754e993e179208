"""What a field study measures in a chain of infections: households and generation times."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...agents.population import Population
from ...agents.roles import MINUTES_PER_DAY
from ...spaces.activities import AT_HOME
from .world import NONE


def chain_counts(
    cases: NDArray[np.void], source: NDArray[np.int32], population: Population
) -> pd.DataFrame:
    """Return one row of totals for a log of infections and its `source_cases`. They add up.

    `housemates` live with the first case of a private household, and `housemates_infected` are
    those whom that case infects. `generation_days` sums, over the `transmissions`, the time from
    the source's infection to the next.
    """
    home_room, room_place = population.town.room_of[:, AT_HOME], population.city.room_place
    home = room_place[home_room[cases["person"]]]
    first_case = np.full(len(population.city.place_kind), len(cases), np.int32)
    np.minimum.at(first_case, home, np.arange(len(cases), dtype=np.int32))
    shared = np.array([row.institutional for row in population.blueprint.households])
    first_case[: len(population.household_type)][shared[population.household_type]] = len(cases)
    caught, is_struck = source != NONE, first_case < len(cases)
    minutes = (cases["minute"] - cases["minute"][source]).sum(where=caught, dtype=np.int64)
    totals = {
        "housemates": is_struck[room_place][home_room].sum() - is_struck.sum(),
        "housemates_infected": len(np.unique(cases["person"][source == first_case[home]])),
        "transmissions": caught.sum(),
        "generation_days": (minutes / MINUTES_PER_DAY).round(3),
    }
    return pd.DataFrame([totals])


def chain_measures(counts: pd.DataFrame) -> pd.DataFrame:
    """Return `household_attack_rate` and `generation_time_days` for each row; NaN with no case."""
    return pd.DataFrame(
        {
            "household_attack_rate": counts["housemates_infected"] / counts["housemates"],
            "generation_time_days": counts["generation_days"] / counts["transmissions"],
        }
    )
