"""Transmission by thinning: only the infectious cost time.

During each stay in a room, an infectious person makes attempts as a Poisson process, at the rate
that would hold if every other member were there, susceptible and unprotected. Each attempt is
aimed at one member, and kept if that member is in the room at its minute and the policies'
factors let it through. What is kept is exactly the process of all pairs and all minutes.

Under the contamination rule an attempt lands after an exponential delay, and its source need not
be there any more.
"""

import numpy as np

from ...agents.population import ACTIVITY_BITS, ACTIVITY_MASK
from ...agents.roles import MINUTES_PER_DAY
from ...core.compiled import inline
from ...core.random import Key, below, exponential, fold, small_poisson, uniform
from ...policies.factors import INFECTIOUSNESS, SUSCEPTIBILITY, factor_of
from ...spaces.activities import AT_HOME, ON_TRAIN
from .routines import plan_trip, whereabouts
from .world import Day, Events, World

_LARGEST_MEAN = 500.0  # for one Poisson draw by inversion


@inline
def shed(world: World, day: Day, person: int, start: int, end: int) -> None:
    """Make a person's attempts between two minutes of the day, in which their state is fixed."""
    clock = world.health.clock[person]
    # Keyed by the day of the illness rather than the date: if a policy only delays a case, that
    # case still aims at the same people, so paired runs stay close.
    day_of_state = day.number - clock["since"] // MINUTES_PER_DAY
    key = fold(fold(world.contact_key, person << 32 | clock["changes"]), day_of_state)
    _stay(world, day, person, AT_HOME, start, end, fold(key, 0))
    if world.course.states[world.health.state[person]]["confined"]:
        return
    timetable, role = world.town.timetable, world.town.role[person]
    for index in range(timetable.visit_count[day.type, role]):
        visit = timetable.visits[day.type, role, index]
        trip = plan_trip(world, day, person, visit)
        for leg in range((3 if trip.by_train else 1) if trip.made else 0):
            activity, first, last = visit["activity"], trip.arrive, trip.leave
            if leg:
                activity = ON_TRAIN
                first = trip.arrive - visit["travel"] if leg == 1 else trip.leave
                last = first + visit["travel"]
            leg_key = fold(key, 3 * visit["activity"] + leg)
            _stay(world, day, person, activity, max(first, start), min(last, end), leg_key)


@inline
def _stay(
    world: World, day: Day, source: int, activity: int, start: int, end: int, key: Key
) -> None:
    """Make the attempts of one stay. A stay at home spans the day, and trips are thinned out."""
    town, state = world.town, world.course.states[world.health.state[source]]
    room = town.room_of[source, activity]
    rate = world.rate_per_minute * day.factors.ceiling * state["infectiousness"]
    for attempt in range(_poisson(key, rate * world.room_weight[room] * (end - start))):
        draw = fold(key, attempt)
        first, last = town.room_start[room], town.room_start[room + 1] - 1
        member = town.roster[first + below(draw, last - first)]
        if member == source << ACTIVITY_BITS | activity:
            member = town.roster[last]
        if _is_past_infection(world, member >> ACTIVITY_BITS):
            continue
        minute = start + below(fold(draw, 0), end - start)
        away = activity == AT_HOME and not state["confined"]
        if away and whereabouts(world, day, source, minute) != AT_HOME:
            continue
        shedding = factor_of(day.factors, INFECTIOUSNESS, source, activity)
        threshold = uniform(fold(draw, 1)) * day.factors.ceiling / shedding
        if world.decay_minutes:
            minute += int(world.decay_minutes * exponential(fold(draw, 2)))
        land(world, day, member, source, room, day.start + minute, threshold)


@inline
def _poisson(key: Key, mean: float) -> int:
    count = 0
    while mean > _LARGEST_MEAN:
        count += small_poisson(key, _LARGEST_MEAN)
        key, mean = fold(key, -1), mean - _LARGEST_MEAN
    return count + small_poisson(key, mean)


@inline
def _is_past_infection(world: World, person: int) -> bool:
    """Whether no exposure can ever infect this person, which ends most attempts early."""
    if world.probing or world.course.wanes:
        return False
    return world.health.state[person] != world.course.susceptible


@inline
def land(
    world: World, day: Day, member: int, source: int, room: int, minute: int, threshold: float
) -> None:
    """Queue an attempt if its target is there and exposed, or keep it for the day that it lands."""
    events, target, activity = world.events, member >> ACTIVITY_BITS, member & ACTIVITY_MASK
    if minute - day.start >= MINUTES_PER_DAY:
        exposure = events.lingering[events.tally[0]["lingering"]]
        events.tally[0]["lingering"] += 1
        _fill(exposure, member, source, room, minute)
        exposure["threshold"] = threshold
    elif (
        threshold < factor_of(day.factors, SUSCEPTIBILITY, target, activity)
        and whereabouts(world, day, target, minute - day.start) == activity
    ):
        queue(events, day, member, source, room, minute)


@inline
def queue(events: Events, day: Day, member: int, source: int, room: int, minute: int) -> None:
    """File an exposure under its minute. It infects if the target is still susceptible then."""
    index = events.tally[0]["queued"]
    events.tally[0]["queued"] += 1
    _fill(events.queued[index], member, source, room, minute)
    events.queued[index]["next"] = events.first_queued[minute - day.start]
    events.first_queued[minute - day.start] = index


@inline
def _fill(exposure: np.void, member: int, source: int, room: int, minute: int) -> None:
    exposure["member"], exposure["source"] = member, source
    exposure["room"], exposure["minute"] = room, minute
