"""A disease table as ordinary differential equations for one well-mixed population."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.integrate import odeint

from .stages import MOST_STAGES, Stages
from .table import COMPARTMENTS, Disease

OverTime = float | Callable[[float], float]


def solve_equations(
    disease: Disease,
    initial: Mapping[str, float],
    *,
    r0: OverTime,
    days: int,
    imports_per_day: OverTime = 0.0,
    people_by_age: Mapping[int, float] | None = None,
    most_stages: int = MOST_STAGES,
) -> pd.DataFrame:
    """Solve the compartmental form of a disease.

    Args:
        disease: The table.
        initial: The people in each state at day 0, the susceptible included.
        r0: The basic reproduction number, or a function of the time in days that gives it.
        days: The last day.
        imports_per_day: Exposures from outside, which infect those still susceptible.
        people_by_age: Weights over which to average the branches that depend on age.
        most_stages: The most exponential stages for one state; see `Stages`. With 1 these are
            the textbook equations.

    Returns:
        A row for each day from 0: `day`, `S`, `E`, `I`, `R`, `D` and `new_infections`.
    """
    stages = Stages.of(disease, people_by_age, most_stages)
    start = stages.filled(initial)
    population = start.sum()
    susceptible, entry = stages.first(disease.susceptible), stages.first(disease.entry)
    progression = (stages.branches.T - np.eye(len(start))) * stages.exit_per_day
    shedding = stages.infectiousness / stages.infectious_days

    def change(people: NDArray[np.float64], time: float) -> NDArray[np.float64]:
        exposures = _at(r0, time) * (shedding @ people[:-1]) + _at(imports_per_day, time)
        infections = exposures * people[susceptible] / population
        flows = np.append(progression @ people[:-1], infections)
        flows[susceptible] -= infections
        flows[entry] += infections
        return flows

    # The last equation counts infections. A step is at most a day, so as not to miss a change
    # in transmission.
    infected = start @ stages.counts_as[:, 1:3].sum(axis=1)
    solution = odeint(change, [*start, infected], np.arange(days + 1.0), hmax=1, mxstep=100_000)
    table = pd.DataFrame((solution[:, :-1] @ stages.counts_as).clip(0), columns=COMPARTMENTS)
    table.insert(0, "day", np.arange(days + 1))
    table["new_infections"] = np.diff(solution[:, -1], prepend=0).clip(0)
    return table


def _at(value: OverTime, time: float) -> float:
    return value(time) if callable(value) else value
