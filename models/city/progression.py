"""Moving one person through the disease's states, and filing them until they next matter."""

from numpy import uint64

from ...agents.roles import MINUTES_PER_DAY
from ...core.compiled import inline
from ...core.random import Key, fold
from ...disease.course import draw_days, draw_next
from ...policies.factors import ATTENDANCE, FATALITY, REMOTE, factor_of
from ...spaces.activities import AT_HOME
from .transmission import shed
from .world import CALENDAR_DAYS, NEVER, Day, World

_NOON = MINUTES_PER_DAY // 2


@inline
def live(world: World, day: Day, person: int) -> None:
    """Take a person from their last change, or from midnight, to the end of the day."""
    clock = world.health.clock[person]
    while True:
        state = world.course.states[world.health.state[person]]
        start = max(clock["since"] - day.start, 0)
        end = min(clock["due"] - day.start, MINUTES_PER_DAY)
        if state["infectiousness"] and start < end:
            shed(world, day, person, start, end)
        if state["confined"] and start <= _NOON < end:
            _miss_the_day(world, day, person)
        if clock["due"] - day.start > MINUTES_PER_DAY:
            break
        enter(world, person, _next_state(world, day, person), clock["due"])
    must_wake = state["infectiousness"] > 0 or state["confined"]
    set_awake(world, person, must_wake)
    if not must_wake and clock["due"] != NEVER:
        slot = (clock["due"] + MINUTES_PER_DAY - 1) // MINUTES_PER_DAY % CALENDAR_DAYS
        clock["next_asleep"], world.health.calendar[slot] = world.health.calendar[slot], person


@inline
def enter(world: World, person: int, state: int, minute: int) -> None:
    """Put a person in a state from `minute` on, and draw how long it lasts."""
    health, states, tally = world.health, world.course.states, world.events.tally[0]
    before, clock = health.state[person], health.clock[person]
    health.counts[world.town.district[person], before] -= 1
    health.counts[world.town.district[person], state] += 1
    begins_to_show = states[state]["symptomatic"] and not states[before]["symptomatic"]
    if begins_to_show and tally["onsets"] < len(health.onsets):
        health.onsets[tally["onsets"]] = person
        tally["onsets"] += 1
    health.state[person] = state
    clock["changes"] += 1
    minutes = draw_days(world.course, state, _key(world, person)) * MINUTES_PER_DAY
    clock["since"], clock["due"] = minute, int(min(minute + max(minutes + 0.5, 1.0), NEVER))


@inline
def set_awake(world: World, person: int, awake: bool) -> None:
    """Add a person to those who are visited each day, or take them out."""
    words, bit = world.health.awake, uint64(1) << uint64(person & 63)
    if (words[person >> 6] & bit != 0) != awake:
        words[person >> 6] ^= bit
        world.events.tally[0]["awake"] += 1 if awake else -1


@inline
def _key(world: World, person: int) -> Key:
    return fold(world.course_key, person << 32 | world.health.clock[person]["changes"])


@inline
def _next_state(world: World, day: Day, person: int) -> int:
    state = world.health.state[person]
    only = world.course.states[state]["only_next"]
    if only >= 0:
        return only
    fatality = factor_of(day.factors, FATALITY, person, AT_HOME)
    key = fold(_key(world, person), -1)
    return draw_next(world.course, state, world.town.age[person], fatality, key)


@inline
def _miss_the_day(world: World, day: Day, person: int) -> None:
    """Count the trips that illness takes, beyond what the policies took already."""
    timetable, role = world.town.timetable, world.town.role[person]
    for index in range(timetable.visit_count[day.type, role]):
        visit = timetable.visits[day.type, role, index]
        activity = visit["activity"]
        on_site = factor_of(day.factors, REMOTE, person, activity)
        lost = on_site * (1 - factor_of(day.factors, ATTENDANCE, person, activity))
        chance = visit["least_chance"] + visit["chance_range"] / 2
        world.health.days_missed[activity] += chance * (1 - lost)
