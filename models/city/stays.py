"""From the spells in which people shed to their stays in rooms."""

import numpy as np

from ...agents.population import ACTIVITY_BITS, ACTIVITY_MASK
from ...agents.roles import MINUTES_PER_DAY
from ...agents.timetable import WHILE_CONFINED
from ...core.compiled import internal
from ...core.intrinsics import prefetch
from ...core.random import fold
from ...spaces.activities import AT_HOME, ON_TRAIN
from ..health import Health
from ..progression import shedding_of
from .batch import Batch
from .routines import Trip, plan_trip
from .world import NONE, Day, World


@internal
def note_spell(
    health: Health, spells: np.void, spell: int, person: int, routine: int, start: int, end: int
) -> None:
    """Write that a person sheds between two minutes, in which their state is fixed."""
    clock = health.clock[person]
    spells["rate"][spell] = shedding_of(health, person)
    spells["state"][spell] = health.state[person]
    spells["changes"][spell], spells["since"][spell] = clock["changes"], clock["since"]
    spells["person"][spell], spells["routine"][spell] = person, routine
    spells["start"][spell], spells["end"][spell] = start, end


@internal
def list_stays(world: World, day: Day, batch: Batch, count: int) -> int:
    """Write the stays of the batch's spells, each with its key and rate, and count them."""
    spells, stays = batch.spells, batch.stays
    for spell in range(count):
        # Keyed by the day of the illness rather than the date: if a policy only delays a case, that
        # case still aims at the same people, so paired runs stay close.
        person = np.int64(spells["person"][spell])
        case = fold(world.contact_key, person << 32 | spells["changes"][spell])
        spells["key"][spell] = fold(case, day.number - spells["since"][spell] // MINUTES_PER_DAY)
        spells["rate"][spell] *= day.rate_per_minute * day.factors.ceiling
        spells["free_from"][spell] = spells["done"][spell] = 0
    # The stay at home spans the spell, and the attempts made during trips are thinned out later.
    for spell in range(count):
        _add_stay(batch, spell, spell, AT_HOME, 0, 0, MINUTES_PER_DAY)
    count = _add_outings(world, day, batch, count)
    _find_rooms(world, stays, count)
    for stay in range(count):
        stays["key"][stay] = fold(stays["key"][stay], stays["purpose"][stay])
        stays["rate"][stay] *= stays["weight"][stay]
    return count


@internal
def _find_rooms(world: World, stays: np.void, count: int) -> None:
    for stay in range(count):
        member = stays["member"][stay]
        stays["room"][stay] = world.town.room_of[member >> ACTIVITY_BITS, member & ACTIVITY_MASK]
        prefetch(world.room_weight, stays["room"][stay])
    for stay in range(count):
        stays["weight"][stay] = world.room_weight[stays["room"][stay]]


@internal
def _add_outings(world: World, day: Day, batch: Batch, count: int) -> int:
    """Add the stays away from home, by groups with one routine, whose people branch alike."""
    timetable, spells, first = world.town.timetable, batch.spells, batch.first["spell"]
    for spell in range(count):
        confined = world.health.course.states[spells["state"][spell]]["confined"]
        group = 2 * spells["routine"][spell] + confined
        spells["next"][spell], first[group] = first[group], spell
    for group in range(2 * timetable.visit_count.shape[1]):
        schedule, routine = day.type + WHILE_CONFINED * (group & 1), group >> 1
        head, first[group] = first[group], NONE
        for position in range(timetable.visit_count[schedule, routine] if head != NONE else 0):
            visit, spell = timetable.visits[schedule, routine, position], head
            while spell >= 0:
                count = _add_trip(world, day, batch, count, spell, visit)
                spell = spells["next"][spell]
    return count


@internal
def _add_trip(world: World, day: Day, batch: Batch, stay: int, spell: int, visit: np.void) -> int:
    """Write a visit's stays from `stay` on, and return their end. One not made has no length."""
    spells, activity, travel = batch.spells, visit["activity"], visit["travel"]
    person = spells["person"][spell]
    prefetch(world.town.room_of, person)
    prefetch(world.town.room_of[:, ON_TRAIN], person)
    before = Trip(False, False, 0, 0, spells["free_from"][spell], spells["done"][spell])
    trip = plan_trip(world, day, person, visit, before)
    spells["free_from"][spell], spells["done"][spell] = trip.free_from, trip.done
    arrive, leave = trip.arrive, trip.leave
    _add_stay(batch, stay, spell, activity, activity, arrive, leave * trip.made)
    if not visit["by_train"]:
        return stay + 1
    ride, rides = -2 * activity, trip.by_train
    _add_stay(batch, stay + 1, spell, ON_TRAIN, ride, arrive - travel, arrive * rides)
    _add_stay(batch, stay + 2, spell, ON_TRAIN, ride - 1, leave, (leave + travel) * rides)
    return stay + 3


@internal
def _add_stay(
    batch: Batch, stay: int, spell: int, activity: int, purpose: int, start: int, end: int
) -> None:
    spells, stays = batch.spells, batch.stays
    stays["key"][stay], stays["purpose"][stay] = spells["key"][spell], purpose
    stays["rate"][stay], stays["state"][stay] = spells["rate"][spell], spells["state"][spell]
    stays["member"][stay] = spells["person"][spell] << ACTIVITY_BITS | activity
    stays["minute"][stay] = max(start, spells["start"][spell])
    stays["end"][stay] = min(end, spells["end"][spell])
