"""When Python's cycle collector runs.

A Mesa model refers to itself, so only the cycle collector can free it. That collector counts
objects and not bytes, and would let hundreds of large cities pile up before it ran.
"""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

THRESHOLDS = 100_000, 1, 1
"""For Hayari's own processes. With Python's, searching the libraries takes a sixth of a start."""

_OBJECTS_AT_START = 3_000_000  # more than the libraries and a first compilation leave
_PEOPLE_BETWEEN_COLLECTIONS = 8_000_000  # about 300 MB; a collection adds 2% to their runs
_FIXED_COST_IN_PEOPLE = 5_000  # the daily counts, and Mesa's own objects
_people_since_collection = 0


def collect_rarely() -> None:
    """Take up `THRESHOLDS`, but only after a first collection that is put off for longer."""
    gc.set_threshold(_OBJECTS_AT_START, *THRESHOLDS[1:])
    if _after_the_start not in gc.callbacks:
        gc.callbacks.append(_after_the_start)


@contextmanager
def collecting_rarely() -> Iterator[None]:
    """Do as `collect_rarely`, for one block."""
    usual = gc.get_threshold()
    collect_rarely()
    try:
        yield
    finally:
        # These two make every object old, where the usual thresholds would search them at once.
        gc.freeze()
        gc.unfreeze()
        gc.set_threshold(*usual)


def _after_the_start(*_: object) -> None:
    if gc.get_threshold()[0] == _OBJECTS_AT_START:
        gc.set_threshold(*THRESHOLDS)


def make_room_for(people: int) -> None:
    """Note a new model, and first free the finished ones if they may hold much."""
    global _people_since_collection
    if _people_since_collection >= _PEOPLE_BETWEEN_COLLECTIONS:
        gc.collect()
        _people_since_collection = 0
    _people_since_collection += people + _FIXED_COST_IN_PEOPLE


def expect_copies() -> None:
    """Leave `THRESHOLDS`, under which discarded copies of a run would pile up.

    What is loaded by now is set aside, so that Python's own collections are quick and frequent.
    """
    if gc.get_threshold()[0] in (_OBJECTS_AT_START, THRESHOLDS[0]):
        gc.collect()
        gc.freeze()
        gc.collect()  # Python spaces full collections by the size of the last
        gc.set_threshold(700, 10, 10)


class Lease:
    """Empties a model as soon as the last reference to the lease is gone, which frees its arrays.

    It is for code that discards thousands of copies. Whoever uses the model must keep the lease.
    """

    def __init__(self, model: object) -> None:
        self._model = model

    def __del__(self) -> None:
        vars(self._model).clear()
