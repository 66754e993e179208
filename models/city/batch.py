"""The columns in which a thread works on a batch of people. They hold nothing between calls.

A batch passes through one short loop for each step. Some loops only fetch from the city's arrays,
and so wait for many rows at once; some only compute, and become vector instructions. They filter
without branching: each writes every item and advances by `kept += condition`, since a coin toss
that the processor cannot predict would cost more than the arithmetic.
"""

import threading

import numpy as np
from numpy.typing import NDArray

from ...agents.population import ACTIVITY_BITS
from ...agents.roles import MINUTES_PER_DAY
from .world import NONE

LARGEST_BATCH = 512  # people
_MOST_SPELLS = 2 * LARGEST_BATCH + 8  # a round may start with a batch's worth; the rest aligns
_MOST_STAYS = _MOST_SPELLS * 3 << ACTIVITY_BITS  # each activity, with a ride there and back
_MOST_GROUPS = 2 * 256


def _columns(length: int, **types: type) -> np.dtype:
    return np.dtype([(name, kind, length) for name, kind in types.items()], align=True)


_PEOPLE = _columns(
    LARGEST_BATCH,
    person=np.uint32,  # whose day is not over
    waiting=np.uint32,  # whose day is over, and who matter again
    next_day=np.uint32,  # when they do
)
_SPELLS = _columns(  # the parts of the day in which someone sheds at one rate
    _MOST_SPELLS,
    key=np.uint64,
    rate=np.float64,  # attempts a minute, in a room whose weight is 1
    person=np.uint32,
    changes=np.uint32,
    since=np.int32,
    start=np.uint16,
    end=np.uint16,
    free_from=np.int64,  # see `Trip`
    done=np.int64,
    next=np.int16,  # the next spell of the same group
    state=np.uint8,
    routine=np.uint8,
)
_STAYS = _columns(
    _MOST_STAYS,
    key=np.uint64,  # of the wait for the next attempt
    rate=np.float64,  # attempts a minute
    minute=np.float64,  # of the day: the stay's start, and then its latest attempt
    end=np.int32,
    member=np.uint32,  # the source's roster entry
    room=np.int32,  # a stay with no length may have `NO_ROOM`
    weight=np.float32,  # the room's
    purpose=np.int8,  # what the spell's key is folded with
    state=np.uint8,
    is_likely=np.uint8,
)
_ATTEMPTS = _columns(
    _MOST_STAYS,
    key=np.uint64,
    wait=np.float64,
    seat=np.uint32,
    last_seat=np.uint32,
    target=np.uint32,  # a roster entry
    stay=np.uint16,
    open_stay=np.uint16,  # of the attempts whose targets can be infected
)


_FIRST = np.dtype([("spell", np.int16, _MOST_GROUPS), ("turn", np.int64, MINUTES_PER_DAY)])
_BATCH = np.dtype(
    [
        ("people", _PEOPLE),
        ("spells", _SPELLS),
        ("stays", _STAYS),
        ("attempts", _ATTEMPTS),
        ("first", _FIRST),  # a group's first spell, and a minute's first turn among the exposures
    ],
    align=True,
)

Batch = np.record
"""Tables whose fields are columns, at distances that the compiler knows."""


class _OfThread(threading.local):
    def __init__(self) -> None:
        self.batch = np.zeros(1, _BATCH)
        self.batch["first"]["spell"] = NONE


_of_thread = _OfThread()


def own_batch() -> NDArray[np.void]:
    """Return the calling thread's `Batch`, which all its runs share, as an array of one."""
    return _of_thread.batch
