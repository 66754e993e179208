"""Taking people through a day of their illness, and scheduling the next that matters."""

import numpy as np
from numpy import uint64

from ...agents.roles import MINUTES_PER_DAY
from ...core.compiled import internal, subroutine
from ...core.intrinsics import prefetch
from ...policies.factors import ATTENDANCE, REMOTE, factor_of, prefetch_factors
from ..progression import change_state, next_state
from .batch import LARGEST_BATCH, Batch
from .prefetching import AHEAD, prefetch_person
from .stays import note_spell
from .transmission import transmit
from .world import AGENDA_DAYS, BLOCK_BITS, NEVER, WHOLE_DAY, Agenda, Day, World

_NOON = MINUTES_PER_DAY // 2


@subroutine
def advance(world: World, day: Day, batch: Batch, size: int) -> None:
    """Take the batch's people to the end of the day, by one change of state in each round."""
    spells = 0
    while size:
        size, spells = _live_in_states(world, day, batch, size, spells)
        for person in batch.people["person"][:size]:
            due = world.health.clock[person]["due"]
            following = next_state(world.health, day.factors, person, due / MINUTES_PER_DAY)
            enter(world, day, person, following, due)
        if spells > LARGEST_BATCH or not size:
            transmit(world, day, batch, spells)
            spells = 0


@internal
def _live_in_states(
    world: World, day: Day, batch: Batch, size: int, spells: int
) -> tuple[int, int]:
    """Spend today's part of each one's state. Keep those for whom it ends, and count the spells."""
    people, health, kept, waiting = batch.people, world.health, 0, 0
    for index in range(size):
        prefetch_person(world, people["person"][min(index + AHEAD, size - 1)])
        person = people["person"][kept] = people["waiting"][waiting] = people["person"][index]
        clock, state = health.clock[person], health.course.states[health.state[person]]
        start, due = max(clock["since"] - day.start, 0), clock["due"] - day.start
        end, lasts = min(due, MINUTES_PER_DAY), due > MINUTES_PER_DAY
        if state["confined"] and start <= _NOON < end:
            _miss_the_day(world, day, person)
        note_spell(health, batch.spells, spells, person, world.town.routine[person], start, end)
        longest = 1 if is_active(state) else AGENDA_DAYS - 1
        next_day = day.number + min(max(due - 1, 0) // MINUTES_PER_DAY, longest)
        people["next_day"][waiting] = next_day
        prefetch(world.agenda.pages[next_day % AGENDA_DAYS], person >> 6)
        spells += (state["infectiousness"] > 0) & (start < end)
        waiting += lasts & (is_active(state) | (clock["due"] != NEVER))
        kept += not lasts
    for index in range(waiting):
        prefetch(world.town.room_of, people["waiting"][index])
        prefetch_factors(day.factors, people["waiting"][index])
        schedule(world.agenda, people["waiting"][index], people["next_day"][index])
    return kept, spells


@internal
def is_active(state: np.void) -> bool:
    """Return whether each day in a state matters, and not only its last."""
    return (state["infectiousness"] > 0) | state["confined"]


@internal
def enter(world: World, day: Day, person: int, state: int, minute: int) -> None:
    """Put a person in a state from `minute` on."""
    days = change_state(world.health, day.factors, person, state, minute / MINUTES_PER_DAY)
    begin(world, person, minute, days)


@internal
def begin(world: World, person: int, minute: int, days: float) -> None:
    """Set a person's clock for a state that starts at `minute`."""
    clock, minutes = world.health.clock[person], days * MINUTES_PER_DAY
    clock["since"], clock["due"] = minute, int(min(minute + max(minutes + 0.5, 1.0), NEVER))


@internal
def schedule(agenda: Agenda, person: int, day_number: int) -> None:
    """Put a person on a day's page of the agenda. To be there needlessly does no harm."""
    slot, bit = day_number % AGENDA_DAYS, uint64(1) << uint64(person & 63)
    page = agenda.pages[slot]
    agenda.listed[slot, person >> BLOCK_BITS] += not page[person >> 6] & bit
    page[person >> 6] |= bit


@internal
def _miss_the_day(world: World, day: Day, person: int) -> None:
    """Count the trips that illness takes, beyond what the policies took already."""
    timetable, routine = world.town.timetable, world.town.routine[person]
    for index in range(timetable.visit_count[day.type, routine]):
        visit = timetable.visits[day.type, routine, index]
        activity = visit["activity"]
        on_site = factor_of(day.factors, REMOTE, person, activity)
        lost = on_site * (1 - factor_of(day.factors, ATTENDANCE, person, activity))
        world.days_missed[activity] += int(WHOLE_DAY * visit["usual_chance"] * (1 - lost))
