"""Pilot runs: whole outbreaks of a scenario's agents, on seeds that no other run has."""

import math
from collections.abc import Iterable
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from ...core.caveats import gathering
from ...core.seeds import derive_seed
from ..agent_scenario import AgentScenario
from ..city.scenario import CityScenario
from ..scenario import Scenario
from .settings import misfit
from .shape import Shape
from .uneven import Run, learn

Changes = tuple[tuple[str, float], ...]
"""Attributes that were set on a running model, such as its rate, in order."""

_PEOPLE_IN_ALL, _FEWEST, _MOST = 300_000, 2, 8  # chance matters less in a large population
_TRIES_EACH = 10


def run_pilots(
    scenario: AgentScenario,
    count: int | None = None,
    agent_type: Any = None,
    changes: Changes = (),
) -> list[Run]:
    """Return `count` runs that grew into outbreaks, or fewer if that is rare."""
    if count is None:
        count = min(max(math.ceil(_PEOPLE_IN_ALL / scenario.population), _FEWEST), _MOST)

    def run(number: int) -> Run:
        with gathering(quiet=True):
            seed = derive_seed(scenario.seed or 0, "pilot", number)
            model = scenario.create_agent_model(seed, agent_type)
            for name, value in changes:
                setattr(model, name, value)
            model.run_model()
            model.fill_remaining_days()
        return Run.of(model.datacollector.model_vars, scenario.scale)

    return list(islice(_outbreaks(map(run, range(_TRIES_EACH * count))), count))


def uneven_curves(
    scenario: Scenario, runs: Iterable[Run] | None = None, *, pilots: int | None = None
) -> pd.DataFrame | None:
    """Return the daily curves of a city's equations with uneven mixing, from day 0.

    They are learnt from `runs`, or else from so many `pilots`. There are none for another model,
    for a disease that SEIR cannot express, or if no run grew from cases on day 0.
    """
    if not isinstance(scenario, CityScenario) or not _is_seir(scenario):
        return None
    runs = run_pilots(scenario, pilots) if runs is None else runs
    outbreaks = list(islice(_outbreaks(runs), 4 * _MOST))
    if not outbreaks or not outbreaks[0].counts[0, 1:3].any():
        return None
    equations = learn(outbreaks, Shape.of(scenario.disease))
    if not equations.informed:
        return None
    people = equations.project(scenario.days).clip(0) * scenario.scale
    table = pd.DataFrame(people, columns=list("SEIR"))
    table["D"] = (table["R"] - table["R"][0]) * equations.fatality
    table["R"] -= table["D"]
    table["new_infections"] = -np.diff(table["S"], prepend=people[0, :3].sum())
    return scenario.day_table.with_dates(table.rename_axis("day").reset_index())


def _outbreaks(runs: Iterable[Run]) -> Iterable[Run]:
    return (run for run in runs if run.took_off)


def _is_seir(scenario: CityScenario) -> bool:
    return len(scenario.all_strains) == 1 and not misfit(scenario.disease)
