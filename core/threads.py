"""The threads that one run may use."""

import multiprocessing
import os
import threading
from collections.abc import Callable
from functools import cache
from queue import SimpleQueue
from typing import Any, TypeVar

from .errors import HayariError
from .limits import MAX_JOBS

ResultT = TypeVar("ResultT")

VARIABLE = "NUMBA_NUM_THREADS"


def available_threads() -> int:
    """Return the number that the environment names, or else the cores. A worker has one."""
    if threading.current_thread() is not threading.main_thread():
        return 1
    if given := os.environ.get(VARIABLE):
        if not (given.isdecimal() and int(given)):
            raise HayariError(f"{VARIABLE}: should be a whole number above 0, not '{given}'")
        return min(int(given), MAX_JOBS)
    return 1 if multiprocessing.parent_process() else _cores()


def side_by_side(task: Callable[[int], ResultT], threads: int) -> list[ResultT]:
    """Return `task(number)` of each of some threads, of which this is number 0.

    A number always has the same thread, whose core's cache then holds its data. A pool of
    futures would take twice as long to wake them.
    """
    replies: SimpleQueue[tuple[int, Any]] = SimpleQueue()
    for number in range(1, threads):
        _inbox(os.getpid(), number).put((task, replies))
    try:
        results = {0: task(0)}
    finally:
        others = dict(replies.get() for _ in range(1, threads))
    for number in range(1, threads):
        if isinstance(result := others[number], BaseException):
            raise result
        results[number] = result
    return list(results.values())


@cache
def _cores() -> int:
    import loky  # its count heeds a container's quota

    return min(loky.cpu_count(), MAX_JOBS)


@cache
def _inbox(process: int, number: int) -> SimpleQueue[Any]:
    """Start a thread, and return its tasks. A forked child has none of its parent's threads."""
    inbox: SimpleQueue[Any] = SimpleQueue()

    def answer(task: Callable[[int], Any], replies: SimpleQueue[tuple[int, Any]]) -> None:
        try:
            replies.put((number, task(number)))
        except BaseException as error:
            replies.put((number, error))

    def serve() -> None:
        while True:
            answer(*inbox.get())

    threading.Thread(target=serve, name=f"hayari-{number}", daemon=True).start()
    return inbox
