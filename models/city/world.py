"""The arrays of one run in a city, grouped for the kernels.

Time is counted in whole minutes from the start of day 1. Someone exposed during minute m is
infected from minute m + 1.
"""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ...agents.population import Town
from ...agents.roles import MINUTES_PER_DAY
from ...core.limits import require_memory
from ...core.random import Key
from ...policies.factors import Factors
from ..health import Health

NEVER = np.iinfo(np.int32).max
NONE = -1
AGENDA_DAYS = 16
BLOCK_BITS = 14  # the agenda counts people by blocks of 16,384, which threads share out
WHOLE_DAY = 2**32  # in `days_missed`, whose sums must not depend on the order

CLOCK = np.dtype(
    [
        ("since", np.int32),  # the minute at which the present state began
        ("due", np.int32),  # the minute at which it ends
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
        ("strain", np.int32),
        ("threshold", np.float32),  # it infects if the target's susceptibility is above this
        ("turn", np.uint32),  # see `foresee_turns`
    ]
)
INFECTION = np.dtype(
    [(name, np.int32) for name in ("person", "source", "room", "minute", "strain")]
)
GROWING = ("queued", "lingering", "infections")
CACHE_LINE = 128  # bytes, with the neighbour that processors fetch along with one
TALLY = np.dtype(  # with margins, since one thread keeps writing it while others run
    [
        ("before", np.uint8, CACHE_LINE),
        *((name, np.int64) for name in (*GROWING, "cursor")),
        ("after", np.uint8, CACHE_LINE),
    ]
)


class Agenda(NamedTuple):
    """Who matters on each of the coming days.

    A person costs time only on the days when they shed, are confined, or change state. This ring
    lists them under the next such day, or under its own last day if that is further off.
    """

    pages: NDArray[np.uint64]  # [day, word]: a bit a person, so they come in memory's order
    listed: NDArray[np.int64]  # [day, block]: the number of people

    @classmethod
    def empty(cls, people: int) -> Self:
        """List nobody."""
        words, blocks = -(-people // 64), -(-people >> BLOCK_BITS)
        return cls(
            np.zeros((AGENDA_DAYS, words), np.uint64), np.zeros((AGENDA_DAYS, blocks), np.int64)
        )


class Events(NamedTuple):
    """Exposures that wait for their minute, and the infections that came of them."""

    first_queued: NDArray[np.int32]  # by minute of the day
    queued: NDArray[np.void]
    lingering: NDArray[np.void]  # contamination that lands on a later day
    infections: NDArray[np.void]  # today's
    tally: NDArray[np.void]  # one record: how far each array is filled

    @classmethod
    def empty(cls) -> Self:
        """Start with no event, and no room for any."""
        arrays = (np.empty(0, kind) for kind in (EXPOSURE, EXPOSURE, INFECTION))
        return cls._make([np.full(MINUTES_PER_DAY, NONE, np.int32), *arrays, np.zeros(1, TALLY)])

    def filled(self, array: str) -> int:
        """Return how far an array is filled."""
        return self.tally[array].item()

    def with_room(self, exposures: int = 0, infections: int = 256) -> Self:
        """Return the events in arrays that can take this many more."""
        grown = {}
        for name, needed in zip(GROWING, (exposures, exposures, infections), strict=True):
            array, filled = getattr(self, name), self.filled(name)
            if len(array) - filled < needed:
                require_memory(
                    2 * (filled + needed) * array.itemsize, "a day's infectious contacts"
                )
                grown[name] = np.empty(2 * (filled + needed), array.dtype)
                grown[name][:filled] = array[:filled]
        return self._replace(**grown) if grown else self


class World(NamedTuple):
    """All that lasts from day to day."""

    town: Town
    health: Health
    agenda: Agenda
    days_missed: NDArray[np.int64]  # today, through illness, by activity
    events: Events
    room_weight: NDArray[np.float32]
    decay_minutes: float  # 0 under the contact rule
    probing: bool  # exposures are only recorded, and everyone stays open to them
    trip_key: Key
    habit_key: Key
    contact_key: Key


class Day(NamedTuple):
    """All that holds for one day."""

    number: int
    type: int  # a `DayType`
    start: int  # the minute of its first midnight
    rate_per_minute: float
    factors: Factors
    batch_size: int  # in people, and in their own factors on infectiousness
    headroom: int  # more exposures than one batch can cause
