"""The regions as ordinary differential equations: the limit of many people and short steps."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.integrate import solve_ivp

from ...disease.table import COMPARTMENTS
from .simulator import Simulator


def solve_regions(simulator: Simulator, first_people: NDArray[np.int32]) -> pd.DataFrame:
    """Return `day`, `S`, `E`, `I`, `R`, `D` and `new_infections`, summed over the regions.

    Args:
        simulator: The scenario's moves, whose chances give the rates.
        first_people: [region, stage] at day 0.
    """
    scenario, moves = simulator.scenario, simulator.moves
    regions, size = len(first_people), first_people.size
    r0 = np.array([scenario.r0_of(name) for name in scenario.regions])

    def change(time: float, values: NDArray[np.float64]) -> NDArray[np.float64]:
        people = values[:-1]
        flows = people[moves.source] * moves.chance * moves.steps_per_day
        flows[:regions] *= r0 * (people.reshape(regions, -1) @ moves.infectiousness)
        net = np.bincount(moves.target, flows, size) - np.bincount(moves.source, flows, size)
        return np.append(net, flows[:regions].sum())

    # The last equation counts infections.
    start = np.append(first_people, (first_people @ simulator.group("infected")).sum())
    days = np.arange(scenario.days + 1)
    solution = solve_ivp(change, (0, max(days[-1], 1)), start.astype(float), t_eval=days, rtol=1e-7)
    by_stage = solution.y[:-1].reshape(regions, -1, len(days)).sum(axis=0)
    table = pd.DataFrame((by_stage.T @ simulator.stages.counts_as).clip(0), columns=COMPARTMENTS)
    table.insert(0, "day", days)
    table["new_infections"] = np.diff(solution.y[-1], prepend=0).clip(0)
    return table
