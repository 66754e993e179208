"""Mapping a function over tasks: here, in worker processes or on any executor, always in order."""

import itertools
import pickle
import signal
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future
from functools import lru_cache
from typing import Any, TypeVar

import cloudpickle
import loky
import psutil

from ..core.errors import HayariError
from ..core.limits import MAX_JOBS, available_memory

TaskT = TypeVar("TaskT")
ResultT = TypeVar("ResultT")

_BATCH_SECONDS = 0.1  # long beside the cost of a message, short beside a user's patience
_LARGEST_BATCH = 256
_WORKER_START_SECONDS = 3.0
_IDLE_WORKER_SECONDS = 30
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def ordered_map(
    function: Callable[[TaskT], ResultT],
    tasks: Iterable[TaskT],
    total: int,
    *,
    jobs: int | None = None,
    executor: Executor | None = None,
) -> Iterator[ResultT]:
    """Yield `function(task)` for each task, in order, holding only a few results at a time.

    Args:
        function: It travels by cloudpickle, with any plug-in's code, and each worker unpacks it
            once. So bind what the tasks share, such as a scenario, with `functools.partial`.
        tasks: Small, picklable values. They are drawn as workers need them.
        total: The number of tasks.
        jobs: The number of worker processes; 1 works in this one. By default the work starts here,
            and moves to all cores if enough of it is left to repay starting them.
        executor: Any `concurrent.futures` executor, in place of local workers. `jobs` then says
            how many tasks it can run at once.
    """
    if jobs is not None and not (jobs >= 1 and (executor or jobs <= MAX_JOBS)):
        raise HayariError(f"jobs: should be from 1 to {MAX_JOBS}, not {jobs}")
    remaining = iter(tasks)
    if executor is not None:
        yield from _in_batches(function, remaining, executor, jobs or MAX_JOBS)
        return
    if jobs is None:
        yield from _while_quick(function, remaining, total)
        jobs = min(loky.cpu_count(), available_memory() // psutil.Process().memory_info().rss)
    if jobs <= 1 or total <= 1:
        yield from map(function, remaining)
    else:
        for first in remaining:  # no worker is started if nothing is left
            yield from _on_local_workers(function, itertools.chain([first], remaining), jobs)


def _while_quick(
    function: Callable[[TaskT], ResultT], tasks: Iterator[TaskT], total: int
) -> Iterator[ResultT]:
    """Work here until what is left looks worth sharing. The first task compiles, so is untimed."""
    seconds = 0.0
    for timed, task in enumerate(tasks):
        start = time.perf_counter()
        result = function(task)
        seconds += time.perf_counter() - start if timed else 0
        yield result
        left = total - timed - 1
        if seconds > _BATCH_SECONDS and seconds / timed * (left - 1) > 2 * _WORKER_START_SECONDS:
            return


def _on_local_workers(
    function: Callable[[TaskT], ResultT], tasks: Iterator[TaskT], jobs: int
) -> Iterator[ResultT]:
    # Unlike multiprocessing's, these workers do not import the user's script again.
    pool = loky.get_reusable_executor(
        jobs, timeout=_IDLE_WORKER_SECONDS, initializer=_leave_interrupts_to_parent, env=_ONE_THREAD
    )
    try:
        yield from _in_batches(function, tasks, pool, jobs)
    except KeyboardInterrupt:
        pool.shutdown(kill_workers=True)
        raise


def _leave_interrupts_to_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _in_batches(
    function: Callable[[TaskT], ResultT], tasks: Iterator[TaskT], executor: Executor, jobs: int
) -> Iterator[ResultT]:
    packed, size = cloudpickle.dumps(function), 1
    pending: deque[Future[tuple[list[ResultT], float]]] = deque()
    try:
        while True:
            while len(pending) < 3 * jobs and (batch := list(itertools.islice(tasks, size))):
                pending.append(executor.submit(_run_batch, packed, batch))
            if not pending:
                return
            results, seconds = pending.popleft().result()
            fitting = int(_BATCH_SECONDS * len(results) / max(seconds, 1e-6))
            size = max(min(fitting, 2 * size, _LARGEST_BATCH), 1)
            yield from results
    except BrokenExecutor as error:
        raise HayariError(
            "a worker process died, perhaps for lack of memory; try fewer --jobs"
        ) from error
    finally:
        for future in pending:
            future.cancel()


def _run_batch(packed: bytes, batch: list[Any]) -> tuple[list[Any], float]:
    function, start = _unpacked(packed), time.perf_counter()
    return [function(task) for task in batch], time.perf_counter() - start


@lru_cache(maxsize=4)
def _unpacked(packed: bytes) -> Callable[[Any], Any]:
    return pickle.loads(packed)
