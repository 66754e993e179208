"""Groups that form anew each day: those who come to a place fill its rooms in a random order.

Absences then empty a place's last rooms, and do not thin every group. Rooms keep their sizes, and
so their hazards. Only who sits where changes, which a run keeps in its own copy of the seating.
"""

import numpy as np
from numpy.typing import NDArray

from ...agents.population import ACTIVITY_BITS, ACTIVITY_MASK, Population, Town
from ...core.compiled import internal, kernel
from ...core.random import below, fold
from ...spaces.activities import AT_HOME, ON_TRAIN
from .routines import NO_TRIP, plan_trip, schedule_of
from .world import Day, World


def regrouping_places(population: Population) -> NDArray[np.int64]:
    """Return [place, (first, end)]: the rooms of each place with several, which form daily."""

    def find() -> "NDArray[np.int64]":  # quoted, or it would be evaluated on each day
        city = population.city
        regroups = np.array([population.blueprint.kind(name).regroup for name in city.kinds])
        places = np.flatnonzero(regroups[city.place_kind])
        rooms = np.searchsorted(city.room_place, np.column_stack([places, places + 1]))
        return rooms[rooms[:, 1] - rooms[:, 0] > 1]

    return population.remember("regrouping", find)


def town_of_a_run(population: Population) -> Town:
    """Return the population's arrays, with a seating of the run's own if that will change."""
    town = population.town
    if not len(regrouping_places(population)):
        return town
    return town._replace(roster=town.roster.copy(), room_of=town.room_of.copy())


@kernel
def regroup(world: World, day: Day, places: NDArray[np.int64], members: NDArray[np.int32]) -> None:
    """Seat each place's `members` in a random order, and those who come today before the rest."""
    town = world.town
    for place in range(len(places)):
        first, end = town.room_start[places[place, 0]], town.room_start[places[place, 1]]
        key, present, absent = fold(fold(world.trip_key, -day.number), place), first, end
        for seat in range(first, end):
            if _comes(world, day, members[seat] >> ACTIVITY_BITS, members[seat] & ACTIVITY_MASK):
                other = first + below(fold(key, seat), present - first + 1)  # Fisher and Yates
                town.roster[present] = town.roster[other]
                town.roster[other] = members[seat]
                present += 1
            else:
                absent -= 1
                town.roster[absent] = members[seat]
        for room in range(places[place, 0], places[place, 1]):
            for seat in range(town.room_start[room], town.room_start[room + 1]):
                member = town.roster[seat]
                town.room_of[member >> ACTIVITY_BITS, member & ACTIVITY_MASK] = room


@internal
def _comes(world: World, day: Day, person: int, activity: int) -> bool:
    """Return whether someone will take part in an activity, going by their state at midnight."""
    timetable, routine = world.town.timetable, world.town.routine[person]
    state = world.health.course.states[world.health.state[person]]
    schedule, trip, comes = schedule_of(day, state), NO_TRIP, activity == AT_HOME
    for index in range(timetable.visit_count[schedule, routine]):
        visit = timetable.visits[schedule, routine, index]
        trip = plan_trip(world, day, person, visit, trip)
        comes |= (
            trip.by_train if activity == ON_TRAIN else trip.made & (visit["activity"] == activity)
        )
    return comes and not state["dead"]
