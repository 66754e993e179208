"""Hints that load people's rows before they are needed. They change no result.

The infected are scattered through the arrays, and without these hints a large city spends half its
time waiting for memory.
"""

import numpy as np
from numpy.typing import NDArray

from ...agents.population import ACTIVITY_BITS
from ...agents.roles import MINUTES_PER_DAY
from ...core.compiled import internal
from ...core.intrinsics import prefetch
from ..health import Health
from .world import AGENDA_DAYS, Day, World

AHEAD = 32  # people; working through them takes about as long as one load from memory


@internal
def prefetch_person(world: World, person: int) -> None:
    """Load the rows that a person's day starts from."""
    _prefetch_health(world.health, person)
    prefetch(world.town.routine, person)


@internal
def foresee_turns(queued: NDArray[np.void], day: Day, first_turn: NDArray[np.int64]) -> None:
    """Sort the exposures' indices by minute into their field `turn`, and note each minute's first.

    The lists by minute give the same order, but following them would wait for every link.
    """
    for minute in range(MINUTES_PER_DAY):
        first_turn[minute] = 0
    for exposure in queued:
        first_turn[exposure["minute"] - day.start] += 1
    for minute in range(1, MINUTES_PER_DAY):
        first_turn[minute] += first_turn[minute - 1]
    for index in range(len(queued)):
        minute = queued[index]["minute"] - day.start
        first_turn[minute] -= 1
        queued[first_turn[minute]]["turn"] = index


@internal
def prefetch_turns(world: World, day: Day, queued: NDArray[np.void], turn: int) -> None:
    """Load an exposure whose turn is far off, and the rows of a nearer one's target."""
    prefetch(queued, queued[min(turn + AHEAD, len(queued) - 1)]["turn"])
    near = queued[queued[min(turn + AHEAD // 2, len(queued) - 1)]["turn"]]
    person = near["member"] >> ACTIVITY_BITS
    _prefetch_health(world.health, person)
    prefetch(world.agenda.pages[(day.number + 1) % AGENDA_DAYS], person >> 6)


@internal
def _prefetch_health(health: Health, person: int) -> None:
    prefetch(health.state, person)
    prefetch(health.clock, person)
    prefetch(health.clock["changes"], person)  # a row may straddle two cache lines
    prefetch(health.times_infected, person)
    prefetch(health.district, person)
