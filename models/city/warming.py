"""Compiling the largest kernel on a spare core, while a first run builds its city.

A kernel depends only on the types of its arguments, which a world without people has too.
"""

from contextlib import AbstractContextManager

import numpy as np

from ...agents.population import Town
from ...core.compiled import await_compiling, compiling_aside
from ...core.copying import frozen
from ...core.random import Key
from ...disease.strains import Strains
from ...policies.factors import Factors
from ...policies.hospital import Hospital
from ..health import Health, course_of
from .batch import own_batch
from .stages import live_the_day
from .world import CLOCK, Agenda, Day, Events, World


def warming(strains: Strains) -> AbstractContextManager[bool]:
    """Have `live_the_day` compiled while the block runs, and say whether it needed that."""
    return compiling_aside(live_the_day, *nobodys_day(strains), own_batch(), 0, 0, False)


def await_warming() -> None:
    """Return once `warming` has done its work, by when a run has compiled its other kernels too."""
    await_compiling(live_the_day)


def nobodys_day(strains: Strains) -> tuple[World, Day]:
    """Return a world and a day with the types of any run's."""
    town, none = Town.empty(), np.zeros(0, np.int64)
    world = World(
        town=town,
        health=Health.susceptible(
            course_of(strains), Hospital(), town.age, town.district, none, CLOCK, 0
        ),
        agenda=Agenda.empty(0),
        days_missed=none,
        events=Events.empty(),
        room_weight=frozen(np.zeros(0, np.float32)),
        decay_minutes=0.0,
        probing=False,
        trip_key=Key(0),
        habit_key=Key(0),
        contact_key=Key(0),
    )
    return world, Day(0, 0, 0, 0.0, Factors.of([], 0), 0, 0)
