"""The compiled stages of a day.

Kernels cannot allocate. So a stage that fills the event arrays returns False when they run low,
and goes on from the same point when it is called again with larger ones.
"""

import numpy as np
from numpy import uint64
from numpy.typing import NDArray

from ...agents.population import ACTIVITY_BITS
from ...agents.roles import MINUTES_PER_DAY
from ...core.compiled import internal, kernel
from ...core.intrinsics import lowest_set_bit
from ...core.random import Key, below, fold, uniform
from ...spaces.activities import AT_LEISURE
from ..immunity import susceptibility
from ..progression import redraw_days
from .batch import Batch
from .prefetching import AHEAD, foresee_turns, prefetch_person, prefetch_turns
from .progression import advance, begin, enter, is_active, schedule
from .transmission import deliver, exposed_share, queue
from .world import AGENDA_DAYS, BLOCK_BITS, NEVER, NONE, Day, Events, World


@kernel
def place(
    world: World, day: Day, people: NDArray[np.int64], state: int, minutes: NDArray[np.int64]
) -> None:
    """Put people straight into a state, each from their own minute."""
    for index in range(len(people)):
        enter(world, day, people[index], state, minutes[index])
        schedule(world.agenda, people[index], minutes[index] // MINUTES_PER_DAY + 1)


@kernel
def rescale(world: World, day: Day, people: NDArray[np.int64], factor: float) -> None:
    """Multiply what is left of people's present states at the start of a day."""
    for person in people:
        clock = world.health.clock[person]
        if clock["due"] != NEVER:
            left = (clock["due"] - day.start) * factor
            clock["due"] = max(int(min(day.start + max(left + 0.5, 1.0), NEVER)), clock["since"])
            schedule(world.agenda, person, day.number)


@kernel
def redraw(world: World, day: Day) -> None:
    """Draw anew, at the end of a day, when each person's present state will end."""
    health, now = world.health, day.start + MINUTES_PER_DAY
    for person in range(len(health.state)):
        if not health.course.states[health.state[person]]["final"]:
            since = health.clock[person]["since"]
            survived = (now + 0.5 if since < now else since) / MINUTES_PER_DAY
            days = redraw_days(health, day.factors, person, since / MINUTES_PER_DAY, survived)
            if days > 0:
                begin(world, person, since, days)
                schedule(world.agenda, person, day.number + 1)


@kernel
def expose_from_outside(world: World, day: Day, people: NDArray[np.int64], key: Key) -> None:
    """Expose people at random minutes of the day, as on an outing beyond the city."""
    for index in range(len(people)):
        person, draw = people[index], fold(key, index)
        if uniform(draw) < exposed_share(day, person, AT_LEISURE, 0):
            minute = day.start + below(fold(draw, 0), MINUTES_PER_DAY)
            queue(world.events, day, person << ACTIVITY_BITS, NONE, NONE, 0, minute)


@kernel
def deliver_lingering(world: World, day: Day) -> None:
    """Take up the contamination of earlier days. What lands later still is kept, in place."""
    tally = world.events.tally[0]
    waiting, tally["lingering"] = tally["lingering"], 0
    for each in world.events.lingering[:waiting]:
        deliver(
            world,
            day,
            each["member"],
            each["source"],
            each["room"],
            each["strain"],
            each["minute"],
            each["threshold"],
        )


@kernel
def live_the_day(
    world: World, day: Day, own: NDArray[np.void], first: int, end: int, infects: bool
) -> bool:
    """Simulate the open day in some blocks of the agenda, and then perhaps resolve the exposures.

    The two stages share one call, which costs as much as a quiet day.
    """
    batch = own[0]
    for block in range(first, end):
        while world.agenda.listed[day.number % AGENDA_DAYS, block]:
            if _runs_low(world.events, day):
                return False
            advance(world, day, batch, _take_batch(world, day, batch.people["person"], block))
    return not infects or _infect(world, day, batch)


@internal
def _take_batch(world: World, day: Day, people: NDArray[np.uint32], block: int) -> int:
    """Take a block's next people out of today's page of the agenda, and count them.

    A superspreader takes the room of as many people as they shed for.
    """
    agenda, tally, slot = world.agenda, world.events.tally[0], day.number % AGENDA_DAYS
    page, word = agenda.pages[slot], max(tally["cursor"], block << BLOCK_BITS >> 6)
    most, bits = min(day.batch_size, agenda.listed[slot, block]), page[word]
    size, room, shedding = 0, float(day.batch_size), world.health.shedding
    while size < most and room > 0:
        while not bits:
            page[word] = 0
            word += 1
            bits = page[word]
        person = people[size] = word << 6 | lowest_set_bit(bits)
        bits &= bits - uint64(1)
        size += 1
        if len(shedding):
            room -= shedding[person]
    page[word] = bits
    agenda.listed[slot, block] -= size
    tally["cursor"] = word if agenda.listed[slot, block] else 0
    for index in range(min(size, AHEAD)):
        prefetch_person(world, people[index])
    return size


@internal
def _infect(world: World, day: Day, batch: Batch) -> bool:
    """Resolve the exposures in the order of their minutes; each new case lives out its day."""
    events, first_turn = world.events, batch.first["turn"]
    foreseen = events.queued[: events.tally[0]["queued"]]
    if not len(foreseen):
        return True
    foresee_turns(foreseen, day, first_turn)
    for minute in range(MINUTES_PER_DAY):
        turn = first_turn[minute]
        while events.first_queued[minute] != NONE:
            if _runs_low(events, day):
                return False
            prefetch_turns(world, day, foreseen, turn)
            turn += 1
            exposure = events.queued[events.first_queued[minute]]
            events.first_queued[minute] = exposure["next"]
            person = exposure["member"] >> ACTIVITY_BITS
            if world.probing:
                _record(events, person, exposure)
            elif _takes_hold(world, person, exposure):
                _record(events, person, exposure)
                _fall_ill(world, day, batch, person, exposure)
    events.tally[0]["queued"] = 0
    return True


@internal
def _fall_ill(world: World, day: Day, batch: Batch, person: int, exposure: np.void) -> None:
    """Start a case. Most have nothing more to do today, and wait for tomorrow's batches."""
    health = world.health
    entry = health.course.strains[exposure["strain"]]["entry"]
    enter(world, day, person, entry, exposure["minute"] + 1)
    changes_today = health.clock[person]["due"] - day.start <= MINUTES_PER_DAY
    if changes_today or is_active(health.course.states[entry]):
        batch.people["person"][0] = person
        advance(world, day, batch, 1)
    else:
        schedule(world.agenda, person, day.number + 1)


@internal
def _takes_hold(world: World, person: int, exposure: np.void) -> bool:
    """Thin an exposure by the immunity that the person has at its minute."""
    minute, strain = exposure["minute"], exposure["strain"]
    share = susceptibility(world.health, person, strain, minute / MINUTES_PER_DAY)
    if not share or world.health.clock[person]["since"] > minute:
        return False
    pair = fold(fold(world.contact_key, -1 - person), exposure["source"])
    return share == 1 or uniform(fold(pair, minute)) < share


@internal
def _record(events: Events, person: int, exposure: np.void) -> None:
    tally = events.tally[0]
    infection = events.infections[tally["infections"]]
    tally["infections"] += 1
    infection["person"], infection["source"] = person, exposure["source"]
    infection["room"], infection["minute"] = exposure["room"], exposure["minute"] + 1
    infection["strain"] = exposure["strain"]


@internal
def _runs_low(events: Events, day: Day) -> bool:
    tally = events.tally[0]
    return (
        len(events.queued) - tally["queued"] < day.headroom
        or len(events.lingering) - tally["lingering"] < day.headroom
        or len(events.infections) == tally["infections"]
    )
