"""Worker processes on this machine, which are replaced if they die and never see Ctrl-C."""

import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import ExitStack, contextmanager
from multiprocessing import resource_tracker
from typing import Any

import loky
import psutil
from loky.backend import resource_tracker as loky_tracker

from ..core.garbage import collect_rarely
from ..core.threads import VARIABLE, available_threads

_IDLE_SECONDS = 30
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_NO_LEAK_CHECK = {"LOKY_MAX_MEMORY_LEAK_SIZE": "1e18"}  # it would take a worker's city for a leak


class LocalWorkers(Executor):
    """This process's one pool. Unlike multiprocessing's, it does not import the user's script."""

    def __init__(self, jobs: int) -> None:
        self._jobs = jobs
        self._pool: Any = None

    @staticmethod
    def are_running() -> bool:
        """Whether earlier work has paid for their start."""
        return any(child.name.startswith("Loky") for child in multiprocessing.active_children())

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Future:
        """Run a function on a worker, in a new pool if the last one broke."""
        with _interruption_deferred():
            try:
                return (self._pool or self._renewed()).submit(function, *arguments, **keywords)
            except (BrokenExecutor, loky.process_executor.ShutdownExecutorError):
                return self._renewed().submit(function, *arguments, **keywords)

    def abandon(self, futures: Iterable[Future]) -> None:
        """End the workers if they are still busy with these, which may take long."""
        # Cancelling them first would make the pool's own thread fail, with a traceback.
        if not all(future.done() for future in futures):
            with _interruption_deferred():
                self._pool.shutdown(kill_workers=True)

    def _renewed(self) -> Any:
        share = {VARIABLE: str(max(available_threads() // self._jobs, 1))}
        self._pool = loky.get_reusable_executor(
            self._jobs,
            timeout=_IDLE_SECONDS,
            initializer=_start_work,
            env=_ONE_THREAD | _NO_LEAK_CHECK | share,
        )
        return self._pool


@contextmanager
def _interruption_deferred() -> Iterator[None]:
    """Hold Ctrl-C until the block ends. Processes that start in it are born deaf to it."""
    with ExitStack() as undo:
        handler = signal.getsignal(signal.SIGINT)
        if threading.current_thread() is threading.main_thread() and callable(handler):
            held: list[tuple[Any, ...]] = []
            undo.callback(lambda: held and handler(*held[0]))
            undo.callback(signal.signal, signal.SIGINT, handler)
            signal.signal(signal.SIGINT, lambda *received: held.append(received))
        if hasattr(signal, "pthread_sigmask"):
            resource_tracker.ensure_running()  # starting either would unblock the signal
            loky_tracker.ensure_running()
            mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            undo.callback(signal.pthread_sigmask, signal.SIG_SETMASK, mask)
        yield


def _start_work() -> None:
    collect_rarely()
    _follow_parent()


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and end with it even if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent = getattr(multiprocessing.parent_process(), "pid", None) or os.getppid()

    def watch() -> None:
        while psutil.pid_exists(parent) and (os.name == "nt" or os.getppid() == parent):
            time.sleep(1)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
