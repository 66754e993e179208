"""Sharing the people on a day's agenda among threads, with the result of one thread.

Until the exposures are resolved, a person's day changes only their own rows and some totals. So
each thread takes a run of the agenda's blocks, in a lane: a world with the same people, but with
events and totals of its own. No batch spans two blocks, so adding the lanes up in order gives the
very arrays that one thread would have filled.
"""

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core.compiled import kernel
from ...core.threads import available_threads
from ..health import TOTALS
from .transmission import queue
from .world import AGENDA_DAYS, Day, Events, World

_CACHE_LINE = 128  # bytes, with the neighbour that processors fetch along with one
_FEWEST_PER_THREAD = 500  # people in a day; with fewer, waking a thread costs more than it saves


def shares_of(world: World, day: Day) -> list[tuple[int, int]]:
    """Return each thread's first and end block, with about as many of today's people in each."""
    listed = world.agenda.listed[day.number % AGENDA_DAYS]
    most = min(len(listed), listed.sum() // _FEWEST_PER_THREAD)
    # Where beds can run out, who gets one depends on everyone before them.
    if most < 2 or (threads := min(most, available_threads())) < 2 or world.health.beds.limited:
        return [(0, len(listed))]
    middles = listed.cumsum() - listed / 2
    edges = middles.searchsorted(listed.sum() * np.arange(1, threads) / threads).tolist()
    return list(pairwise([0, *edges, len(listed)]))


def lane_of(world: World, used: World | None) -> World:
    """Return a lane of the world, with the arrays of a `used` one if there is any."""
    used = used or _new_lane(world)
    totals = {name: getattr(used.health, name) for name in TOTALS}
    health = world.health._replace(**totals)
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


def merge(world: World, day: Day, lane: World) -> None:
    """Move a lane's events and totals to the world, which must have room for them."""
    _merge_events(world.events, day, lane.events)
    world.health.take_totals(lane.health)
    world.days_missed[:] += lane.days_missed
    lane.days_missed.fill(0)


@kernel
def _merge_events(events: Events, day: Day, other: Events) -> None:
    tally, others = events.tally[0], other.tally[0]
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
