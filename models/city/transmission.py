"""Transmission by thinning: only the infectious cost time.

During each stay in a room, an infectious person makes attempts as a Poisson process, at the rate
that would hold if every other member were there, susceptible and unprotected. Each attempt is
aimed at one member, and kept if that member is in the room at its minute and the policies'
factors let it through. What is kept is exactly the process of all pairs and all minutes.

Where groups mix, a share of the attempts is aimed at any member of the whole place instead.

Under the contamination rule an attempt lands after an exponential delay, and its source need not
be there any more.
"""

import numpy as np

from ...agents.population import ACTIVITY_BITS, ACTIVITY_MASK, Town
from ...agents.roles import MINUTES_PER_DAY
from ...core.compiled import internal
from ...core.intrinsics import prefetch
from ...core.random import below, exponential, fold, uniform
from ...policies.factors import (
    INFECTIOUSNESS,
    PROTECTION,
    SUSCEPTIBILITY,
    factor_of,
    prefetch_factors,
)
from ...spaces.activities import AT_HOME
from .batch import Batch
from .routines import may_go, schedule_of, whereabouts
from .stays import list_stays
from .world import Day, Events, World


@internal
def transmit(world: World, day: Day, batch: Batch, spells: int) -> None:
    """Make all the attempts of the batch's spells, one from each stay in each round."""
    stays, attempts = batch.stays, batch.attempts
    count = _take_likely(batch, list_stays(world, day, batch, spells))
    while count:
        count = _wait_for_attempts(world.town, batch, count)
        _aim(world.town, batch, count)
        _find_targets(world, batch, count)
        for index in range(_keep_open_targets(world, day, attempts, count)):
            _thin(world, day, stays, attempts["open_stay"][index], attempts["target"][index])
        count = _keep_likely(batch, count)


@internal
def _is_likely(stays: np.void, stay: int) -> bool:
    """Rule out most stays with no logarithm: a wait is -log(1 - x) / rate, above its series."""
    x, length = 1 - uniform(stays["key"][stay]), stays["end"][stay] - stays["minute"][stay]
    return x + x * x / 2 < stays["rate"][stay] * length


@internal
def _take_likely(batch: Batch, count: int) -> int:
    """List the stays that may see an attempt."""
    stays, kept = batch.stays, 0
    for stay in range(count):
        stays["is_likely"][stay] = _is_likely(stays, stay)
    for stay in range(count):
        batch.attempts["stay"][kept] = stay
        kept += stays["is_likely"][stay]
    return kept


@internal
def _keep_likely(batch: Batch, count: int) -> int:
    """Keep the listed stays that may see another attempt."""
    listed, kept = batch.attempts["stay"], 0
    for index in range(count):
        stay = listed[kept] = listed[index]
        kept += _is_likely(batch.stays, stay)
    return kept


@internal
def _wait_for_attempts(town: Town, batch: Batch, count: int) -> int:
    """Move each listed stay on to its next attempt, and keep those that have not ended by then."""
    stays, attempts, kept = batch.stays, batch.attempts, 0
    listed, keys, waits = attempts["stay"], attempts["key"], attempts["wait"]
    for index in range(count):
        prefetch(town.room_start, stays["room"][listed[index]])
        keys[index] = stays["key"][listed[index]]
    for index in range(count):
        waits[index], keys[index] = exponential(keys[index]), fold(keys[index], 0)
    for index in range(count):
        stay = listed[kept] = listed[index]
        stays["minute"][stay] += waits[index] / stays["rate"][stay]
        stays["key"][stay] = keys[index]
        kept += stays["minute"][stay] < stays["end"][stay]
    return kept


@internal
def _aim(town: Town, batch: Batch, count: int) -> None:
    """Aim each attempt at a seat other than the last, in the room or in its whole place."""
    attempts, halls = batch.attempts, town.halls
    for index in range(count):
        stay = attempts["stay"][index]
        room, key = batch.stays["room"][stay], batch.stays["key"][stay]
        first, end = town.room_start[room], town.room_start[room + 1]
        if len(halls) and uniform(fold(key, 4)) < halls[room]["mixing"]:
            first, end = halls[room]["first_seat"], halls[room]["end_seat"]
        seat = first + below(fold(key, 1), end - first - 1)
        attempts["seat"][index], attempts["last_seat"][index] = seat, end - 1
        prefetch(town.roster, seat)


@internal
def _find_targets(world: World, batch: Batch, count: int) -> None:
    """Find whom each attempt hits. The last seat stands in for the source's own."""
    attempts, roster = batch.attempts, world.town.roster
    for index in range(count):
        seat = attempts["seat"][index]
        is_own = roster[seat] == batch.stays["member"][attempts["stay"][index]]
        target = roster[seat + is_own * (attempts["last_seat"][index] - seat)]
        attempts["target"][index] = target
        prefetch(world.health.state, target >> ACTIVITY_BITS)


@internal
def _keep_open_targets(world: World, day: Day, attempts: np.void, count: int) -> int:
    """List the attempts whose targets can still be infected."""
    health, kept = world.health, 0
    anyone = world.probing or health.course.wanes
    for index in range(count):
        target = attempts["target"][kept] = attempts["target"][index]
        attempts["open_stay"][kept] = attempts["stay"][index]
        kept += anyone | (health.state[target >> ACTIVITY_BITS] == health.course.susceptible)
    for index in range(kept):
        prefetch(world.town.routine, attempts["target"][index] >> ACTIVITY_BITS)
        prefetch_factors(day.factors, attempts["target"][index] >> ACTIVITY_BITS)
    return kept


@internal
def _thin(world: World, day: Day, stays: np.void, stay: int, target: int) -> None:
    """Let an attempt land if its source was in the room, with the odds of the source's factors."""
    source, activity = stays["member"][stay] >> ACTIVITY_BITS, stays["member"][stay] & ACTIVITY_MASK
    key, minute = stays["key"][stay], int(stays["minute"][stay])
    state = world.health.course.states[stays["state"][stay]]
    schedule = schedule_of(day, state)
    if activity == AT_HOME and whereabouts(world, day, source, minute, schedule) != AT_HOME:
        return
    shedding = factor_of(day.factors, INFECTIOUSNESS, source, activity)
    threshold = uniform(fold(key, 2)) * day.factors.ceiling / shedding
    if world.decay_minutes:
        minute += int(world.decay_minutes * exponential(fold(key, 3)))
    room = stays["room"][stay]
    deliver(world, day, target, source, room, state["strain"], day.start + minute, threshold)


@internal
def deliver(
    world: World,
    day: Day,
    member: int,
    source: int,
    room: int,
    strain: int,
    minute: int,
    threshold: float,
) -> None:
    """Queue an attempt if its target is there and exposed, or keep it for the day that it lands."""
    events, target, activity = world.events, member >> ACTIVITY_BITS, member & ACTIVITY_MASK
    if minute - day.start >= MINUTES_PER_DAY:
        exposure = events.lingering[events.tally[0]["lingering"]]
        events.tally[0]["lingering"] += 1
        _fill(exposure, member, source, room, strain, minute)
        exposure["threshold"] = threshold
    elif (
        threshold < exposed_share(day, target, activity, strain)
        and (activity == AT_HOME or may_go(world, day, target, activity))
        and whereabouts(world, day, target, minute - day.start, day.type) == activity
    ):
        queue(events, day, member, source, room, strain, minute)


@internal
def exposed_share(day: Day, person: int, activity: int, strain: int) -> float:
    """Return the factor on a person's hazard, from policies, doses and who they are."""
    protection = factor_of(day.factors, PROTECTION, person, strain)
    return protection * factor_of(day.factors, SUSCEPTIBILITY, person, activity)


@internal
def queue(
    events: Events, day: Day, member: int, source: int, room: int, strain: int, minute: int
) -> None:
    """File an exposure under its minute. It infects if the target is still susceptible then."""
    index = events.tally[0]["queued"]
    events.tally[0]["queued"] += 1
    _fill(events.queued[index], member, source, room, strain, minute)
    events.queued[index]["next"] = events.first_queued[minute - day.start]
    events.first_queued[minute - day.start] = index


@internal
def _fill(exposure: np.void, member: int, source: int, room: int, strain: int, minute: int) -> None:
    exposure["member"], exposure["source"] = member, source
    exposure["room"], exposure["strain"], exposure["minute"] = room, strain, minute
