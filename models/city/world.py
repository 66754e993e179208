"""The arrays of one run in a city, grouped for the kernels.

Time is counted in whole minutes from the start of day 1. Someone exposed during minute m is
infected from minute m + 1.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...agents.population import Town
from ...core.random import Key
from ...disease.course import Course
from ...policies.factors import Factors

NEVER = np.iinfo(np.int32).max
NONE = -1
CALENDAR_DAYS = 512

CLOCK = np.dtype(
    [
        ("since", np.int32),  # the minute at which the present state began
        ("due", np.int32),  # the minute at which it ends
        ("next_asleep", np.int32),  # the next person filed under the same day of the calendar
        ("changes", np.int32),  # the changes of state so far, which key the next draws
    ]
)
EXPOSURE = np.dtype(
    [
        ("member", np.int32),  # the target's roster entry
        ("source", np.int32),
        ("room", np.int32),
        ("minute", np.int32),
        ("next", np.int32),  # the next exposure queued for the same minute
        ("threshold", np.float32),  # it infects if the target's susceptibility is above this
    ]
)
INFECTION = np.dtype([(name, np.int32) for name in ("person", "source", "room", "minute")])
_FILLED = ("awake", "queued", "lingering", "infections", "onsets", "cursor")
TALLY = np.dtype([(name, np.int64) for name in _FILLED])


class Health(NamedTuple):
    """Everyone's course of disease.

    Only the *awake* cost time: those who shed, are confined, or change state today. The others
    who have a change ahead sleep in a ring calendar, under the day on which it falls.
    """

    state: NDArray[np.uint8]
    clock: NDArray[np.void]
    awake: NDArray[np.uint64]  # one bit a person, so that they are visited in memory's order
    calendar: NDArray[np.int32]  # the first sleeper of each day
    counts: NDArray[np.int64]  # [district, state]
    onsets: NDArray[np.int32]  # those whose symptoms began today
    days_missed: NDArray[np.float64]  # today, through illness, by activity


class Events(NamedTuple):
    """Exposures that wait for their minute, and the infections that came of them."""

    first_queued: NDArray[np.int32]  # by minute of the day
    queued: NDArray[np.void]
    lingering: NDArray[np.void]  # contamination that lands on a later day
    infections: NDArray[np.void]
    tally: NDArray[np.void]  # one record: how far each array is filled


class World(NamedTuple):
    """All that lasts from day to day."""

    town: Town
    course: Course
    health: Health
    events: Events
    room_weight: NDArray[np.float32]
    rate_per_minute: float
    decay_minutes: float  # 0 under the contact rule
    probing: bool  # exposures are only recorded, and everyone stays open to them
    trip_key: Key
    habit_key: Key
    course_key: Key
    contact_key: Key


class Day(NamedTuple):
    """All that holds for one day."""

    number: int
    type: int  # 0 on weekdays, 1 at weekends
    start: int  # the minute of its first midnight
    factors: Factors
    headroom: int  # more exposures than one person can cause today
