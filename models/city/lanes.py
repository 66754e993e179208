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
from ...core.limits import address_cap
from ...core.shortcut import Shortcut
from ...core.threads import available_threads, side_by_side
from ..health import TOTALS
from .batch import own_batch
from .stages import live_the_day
from .transmission import queue
from .world import AGENDA_DAYS, CACHE_LINE, Day, Events, World

_FEWEST_PER_THREAD = 500  # people in a day; with fewer, waking a thread costs more than it saves
_RESERVED_BY_A_THREAD = 100 * 2**20  # bytes of address space, for its stack and its own heap
_SHARE_OF_ADDRESSES = 0.05  # which the estimate of a city's memory leaves to spare


class Lanes:
    """A run's lanes, kept from day to day for their arrays and their pace."""

    def __init__(self) -> None:
        self._lanes: list[_Lane] = []
        self._shortcut = Shortcut()

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return Lanes, ()  # a copy starts with none

    def run_day(self, world: World, day: Day) -> World:
        """Simulate the open day, and return the world, whose arrays of events may have grown."""
        listed = world.agenda.listed[day.number % AGENDA_DAYS].tolist()
        most = min(len(listed), sum(listed) // _FEWEST_PER_THREAD)
        if most > 1 and (threads := min(most, _most_threads(world))) > 1:
            world = self._spread(world, day, listed, threads)
        return _lived(self._shortcut, world, day, 0, len(listed), infects=True)

    def _spread(self, world: World, day: Day, listed: list[int], threads: int) -> World:
        lanes = self._lanes
        while len(lanes) < threads:
            lanes.append(_Lane(world, lanes[0] if lanes else None))
        edges = _edges(listed, [lane.pace or 1.0 for lane in lanes[:threads]])
        began = time.perf_counter()

        def spread(number: int) -> World:
            lane, (first, end) = lanes[number], edges[number : number + 2]
            lived = lane.live(world, day, first, end)
            merged = lived if number else merge(world, day, lived)  # the first need not wait
            pace = (sum(listed[first:end]) + _FEWEST_PER_THREAD) / (time.perf_counter() - began)
            lane.pace = ((lane.pace or pace) + pace) / 2
            return merged

        merged, *others = side_by_side(spread, threads)
        for lived in others:
            merged = merge(merged, day, lived)
        return merged


class _Lane:
    """One thread's view of the world. The first writes its events straight to the world's.

    Attributes:
        pace: People a second, lately, or 0 if that is not known. Cores differ, and change.
    """

    def __init__(self, world: World, first: "_Lane | None") -> None:
        health = world.health.with_own_totals()
        counts, onset_count = _apart(health.counts), _apart(health.onset_count)
        self._view = world._replace(
            health=health._replace(counts=counts, onset_count=onset_count),
            events=Events.empty(),
            days_missed=_apart(world.days_missed),
        )
        self._viewed: World | None = None
        self._is_first, self._shortcut = first is None, Shortcut()
        self.pace: float = first.pace if first else 0.0

    def live(self, world: World, day: Day, first: int, end: int) -> World:
        """Simulate some blocks of the agenda, and return the view, to be merged."""
        if world is not self._viewed:
            own, self._viewed = self._view, world
            self._view = world._replace(
                health=world.health._replace(**{n: getattr(own.health, n) for n in TOTALS}),
                events=world.events if self._is_first else own.events,
                days_missed=own.days_missed,
            )
        self._view = _lived(self._shortcut, self._view, day, first, end, infects=False)
        return self._view


def _most_threads(world: World) -> int:
    if world.health.beds.limited:  # who gets a bed depends on everyone before them
        return 1
    reserved = _RESERVED_BY_A_THREAD + world.health.onsets.nbytes
    return int(min(available_threads(), 1 + _SHARE_OF_ADDRESSES * address_cap() / reserved))


def _edges(listed: list[int], paces: list[float]) -> list[int]:
    """Return the blocks at which threads begin and end, if all are to finish together."""
    before = [0, *accumulate(listed)]
    wanted = (before[-1] * pace / sum(paces) for pace in accumulate(paces[:-1]))
    middles = [(low + high) / 2 for low, high in pairwise(before)]
    return [0, *(bisect(middles, people) for people in wanted), len(listed)]


def _lived(
    shortcut: Shortcut, world: World, day: Day, first: int, end: int, *, infects: bool
) -> World:
    """Call `live_the_day` until it is done, with larger arrays whenever they run low."""
    while not shortcut.call(live_the_day, world, day, own_batch(), first, end, infects):
        world = world._replace(events=world.events.with_room(day.headroom))
    return world


def _apart(array: NDArray[Any]) -> NDArray[Any]:
    """Return zeros like an array, on cache lines that no other thread's data can share."""
    margin = -(-CACHE_LINE // array[:1].nbytes)
    return np.zeros((len(array) + 2 * margin, *array.shape[1:]), array.dtype)[margin:-margin]


def merge(world: World, day: Day, lane: World) -> World:
    """Move a lane's events and totals to the world, and return that."""
    if lane.events.tally is not world.events.tally:
        while not _merge_events(world.events, day, lane.events):
            needed = max(lane.events.filled("queued"), lane.events.filled("lingering"))
            world = world._replace(events=world.events.with_room(needed))
    elif lane.events is not world.events:  # the world's own, which have grown
        world = world._replace(events=lane.events)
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
