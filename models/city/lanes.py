"""Sharing the people on a day's agenda among threads, with the result of one thread.

Until the exposures are resolved, a person's day changes only their own rows and some totals. So
each thread takes a run of the agenda's blocks, in a lane: a world with the same people, but with
events and totals of its own. No batch spans two blocks, so adding the lanes up in order gives the
very arrays that one thread would have filled.
"""

import time
from bisect import bisect
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core.compiled import kernel
from ...core.threads import available_threads, side_by_side
from ..health import TOTALS
from .batch import own_batch
from .stages import live_the_day
from .transmission import queue
from .world import AGENDA_DAYS, Day, Events, World

_CACHE_LINE = 128  # bytes, with the neighbour that processors fetch along with one
_FEWEST_PER_THREAD = 500  # people in a day; with fewer, waking a thread costs more than it saves


class Lanes:
    """A run's lanes, kept from day to day for their arrays and their pace."""

    def __init__(self) -> None:
        self._worlds: dict[int, World] = {}
        self._pace: dict[int, float] = {}  # people a second, lately; cores differ, and change

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return Lanes, ()  # a copy starts with none

    def run_day(self, world: World, day: Day) -> World:
        """Simulate the open day, and return the world, whose arrays of events may have grown."""
        listed = world.agenda.listed[day.number % AGENDA_DAYS].tolist()
        most = min(len(listed), sum(listed) // _FEWEST_PER_THREAD)
        # Where beds can run out, who gets one depends on everyone before them.
        threads = 1 if most < 2 or world.health.beds.limited else min(most, available_threads())
        if threads > 1:
            world = self._spread(world, day, listed, threads)
        return _lived(world, day, 0, len(listed), infects=True)

    def _spread(self, world: World, day: Day, listed: list[int], threads: int) -> World:
        paces = [self._pace.get(number) or self._pace.get(0, 1.0) for number in range(threads)]
        edges, began = _edges(listed, paces), time.perf_counter()

        def spread(number: int) -> World:
            first, end = edges[number : number + 2]
            lane = _lane_of(world, self._worlds.get(number))
            lane = self._worlds[number] = _lived(lane, day, first, end, infects=False)
            merged = lane if number else merge(world, day, lane)  # the first need not wait its turn
            pace = (sum(listed[first:end]) + _FEWEST_PER_THREAD) / (time.perf_counter() - began)
            self._pace[number] = (self._pace.get(number, pace) + pace) / 2
            return merged

        merged, *others = side_by_side(spread, threads)
        for lane in others:
            merged = merge(merged, day, lane)
        return merged


def _edges(listed: list[int], paces: list[float]) -> list[int]:
    """Return the blocks at which threads begin and end, if all are to finish together."""
    before = [0, *accumulate(listed)]
    wanted = (before[-1] * pace / sum(paces) for pace in accumulate(paces[:-1]))
    middles = [(low + high) / 2 for low, high in pairwise(before)]
    return [0, *(bisect(middles, people) for people in wanted), len(listed)]


def _lived(world: World, day: Day, first: int, end: int, *, infects: bool) -> World:
    """Call `live_the_day` until it is done, with larger arrays whenever they run low."""
    while not live_the_day(world, day, own_batch(), first, end, infects):
        world = world._replace(events=world.events.with_room(day.headroom))
    return world


def _lane_of(world: World, used: World | None) -> World:
    """Return a lane of the world, with the arrays of a `used` one if there is any."""
    used = used or _new_lane(world)
    health = world.health._replace(**{name: getattr(used.health, name) for name in TOTALS})
    return world._replace(health=health, events=used.events, days_missed=used.days_missed)


def _new_lane(world: World) -> World:
    health, events = world.health.with_own_totals(), Events.empty()
    return world._replace(
        health=health._replace(
            counts=_apart(health.counts), onset_count=_apart(health.onset_count)
        ),
        events=events._replace(tally=_apart(events.tally)),
        days_missed=_apart(world.days_missed),
    )


def _apart(array: NDArray[Any]) -> NDArray[Any]:
    """Return zeros like an array, on cache lines that no other thread's data can share."""
    margin = -(-_CACHE_LINE // array[:1].nbytes)
    return np.zeros((len(array) + 2 * margin, *array.shape[1:]), array.dtype)[margin:-margin]


def merge(world: World, day: Day, lane: World) -> World:
    """Move a lane's events and totals to the world, and return that."""
    while not _merge_events(world.events, day, lane.events):
        needed = max(lane.events.filled("queued"), lane.events.filled("lingering"))
        world = world._replace(events=world.events.with_room(needed))
    world.health.take_totals(lane.health)
    world.days_missed[:] += lane.days_missed
    lane.days_missed.fill(0)
    return world


@kernel
def _merge_events(events: Events, day: Day, other: Events) -> bool:
    """Return False, with nothing done, if they do not fit."""
    tally, others = events.tally[0], other.tally[0]
    if tally["queued"] + others["queued"] > len(events.queued):
        return False
    if tally["lingering"] + others["lingering"] > len(events.lingering):
        return False
    for each in other.queued[: others["queued"]]:
        queue(
            events,
            day,
            each["member"],
            each["source"],
            each["room"],
            each["strain"],
            each["minute"],
        )
    for each in other.lingering[: others["lingering"]]:
        events.lingering[tally["lingering"]] = each
        tally["lingering"] += 1
    others["queued"] = others["lingering"] = 0
    return True
