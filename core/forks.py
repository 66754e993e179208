"""Giving a spare core some work that is too short to repay the start of a worker.

A fork has all that this process has loaded, at once. It is never more than a shortcut: where there
can be none, or if anything goes wrong in it, the work is done here, with its errors and warnings.
"""

import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from multiprocessing.connection import Connection, Pipe
from typing import Any, NoReturn, TypeVar

from .threads import available_threads

ResultT = TypeVar("ResultT")


@contextmanager
def in_advance(
    prepare: Callable[[], Callable[..., ResultT]], *, fork: bool = True
) -> Iterator[Callable[..., Callable[[], ResultT]]]:
    """Have a fork call `prepare` while the block runs, and later the function that it returns.

    The arguments and the result travel by pickle, and neither function may have other effects.

    Yields:
        A function that starts that one call with its arguments, and returns one that awaits it.
    """
    ours, theirs = Pipe()
    child = _fork() if fork else None
    if child == 0:
        ours.close()
        _serve(prepare, theirs)
    theirs.close()

    def start(*arguments: Any) -> Callable[[], ResultT]:
        if child:
            with suppress(Exception):  # pickling can raise anything
                ours.send(arguments)
                return partial(awaited, arguments)
        return lambda: prepare()(*arguments)

    def awaited(arguments: tuple[Any, ...]) -> ResultT:
        with suppress(Exception):
            return ours.recv()
        return prepare()(*arguments)

    try:
        yield start
    finally:
        if child:
            _end(child)
        ours.close()


@contextmanager
def alongside(task: Callable[[], object]) -> Iterator[Callable[[], None]]:
    """Have a fork, if there can be one, call `task` to fill a cache while the block runs.

    Yields:
        A function that returns once the fork has ended. A later fork may call it too.
    """
    ended, running = Pipe(duplex=False)
    parent, child = os.getpid(), _fork()
    if child == 0:
        try:
            _silence()
            threading.Thread(target=_end_with, args=[parent], daemon=True).start()
            task()
        finally:
            os._exit(0)
    running.close()  # only the fork holds it now, so it closes as that ends

    def wait() -> None:
        with suppress(OSError):
            ended.poll(None)

    try:
        yield wait
    finally:
        if child:
            _end(child)
        ended.close()


def _end_with(parent: int) -> None:
    """End this fork once its parent is gone, as after a kill."""
    while os.getppid() == parent:
        time.sleep(0.25)
    os._exit(1)


def _end(child: int) -> None:
    with suppress(ProcessLookupError, ChildProcessError):
        os.kill(child, signal.SIGKILL)
        os.waitpid(child, 0)


def _silence() -> None:
    nowhere = os.open(os.devnull, os.O_RDWR)
    for stream in range(3):
        os.dup2(nowhere, stream)


def _fork() -> int | None:
    """Fork if that is safe and a core is spare. Another thread might hold a lock for ever."""
    if sys.platform == "linux" and threading.active_count() == 1 and available_threads() > 1:
        with suppress(OSError):
            return os.fork()
    return None


def _serve(prepare: Callable[[], Callable[..., Any]], parent: Connection) -> NoReturn:
    """Answer one call, in silence, and end without any of the parent's tidying up."""
    try:
        _silence()
        with warnings.catch_warnings(record=True) as raised:
            result = prepare()(*parent.recv())
        if not raised:
            parent.send(result)
    finally:
        os._exit(0)
