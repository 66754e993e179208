"""Mapping a function over tasks: here, in worker processes or on any executor, always in order."""

import itertools
import multiprocessing
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future
from functools import lru_cache
from typing import Any, NamedTuple, TypeVar

import loky
import psutil

from ..core.errors import HayariError
from ..core.limits import MAX_JOBS, available_memory
from .parcels import pack, unpack

TaskT = TypeVar("TaskT")
ResultT = TypeVar("ResultT")

_BATCH_SECONDS = 0.25  # long beside the cost of a message, short beside a user's patience
_LONGEST_BATCH_SECONDS = 2.0
_LARGEST_BATCH = 256
_BATCHES_AHEAD = 3  # for each worker, so that none idles behind a slow batch
_WORKER_START_SECONDS = 3.0
_IDLE_WORKER_SECONDS = 30
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class _Batch(NamedTuple):
    tasks: list[Any]
    future: Future[tuple[list[Any], float]]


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
        tasks: They travel the same way, in batches, and are drawn as workers need them.
        total: The number of tasks.
        jobs: The number of worker processes; 1 works in this one. By default the work starts here,
            and moves to all cores if enough of it is left to repay starting them.
        executor: Any `concurrent.futures` executor, in place of local workers. `jobs` then says
            how many tasks it can run at once, if it does not say so itself.
    """
    if jobs is not None and not (jobs >= 1 and (executor or jobs <= MAX_JOBS)):
        raise HayariError(f"jobs: should be from 1 to {MAX_JOBS}, not {jobs}")
    remaining = iter(tasks)
    if executor is not None:
        yield from _in_batches(function, remaining, total, executor, jobs)
        return
    if jobs is None:
        for result in _while_quick(function, remaining, total):
            total -= 1
            yield result
        jobs = _affordable_workers() if total > 1 else 1
    if jobs <= 1 or total <= 1:
        yield from map(function, remaining)
    else:
        yield from _on_local_workers(function, remaining, total, jobs)


def jobs_for(seconds: float) -> int:
    """Return the `jobs` for work of this length that comes as many short calls of `ordered_map`."""
    return _affordable_workers() if seconds > 2 * _WORKER_START_SECONDS else 1


def _while_quick(
    function: Callable[[TaskT], ResultT], tasks: Iterator[TaskT], total: int
) -> Iterator[ResultT]:
    """Work here until what is left looks worth sharing. The first task compiles, so is untimed."""
    seconds = 0.0
    start_cost = _BATCH_SECONDS if _has_local_workers() else _WORKER_START_SECONDS
    for timed, task in enumerate(tasks):
        start = time.perf_counter()
        result = function(task)
        seconds += time.perf_counter() - start if timed else 0
        yield result
        left = total - timed - 1
        if seconds > _BATCH_SECONDS / 2 and seconds / timed * (left - 1) > 2 * start_cost:
            return


def _has_local_workers() -> bool:
    return any(child.name.startswith("Loky") for child in multiprocessing.active_children())


def _affordable_workers() -> int:
    """Return how many copies of this process the cores and the memory can take."""
    if multiprocessing.current_process().daemon:  # such a process may not start others
        return 1
    fitting = available_memory() // psutil.Process().memory_info().rss
    return min(loky.cpu_count(), fitting, MAX_JOBS)


def _on_local_workers(
    function: Callable[[TaskT], ResultT], tasks: Iterator[TaskT], total: int, jobs: int
) -> Iterator[ResultT]:
    # Unlike multiprocessing's, these workers do not import the user's script again.
    pool = loky.get_reusable_executor(
        jobs, timeout=_IDLE_WORKER_SECONDS, initializer=_follow_parent, env=_ONE_THREAD
    )
    try:
        yield from _in_batches(function, tasks, total, pool, jobs)
    except KeyboardInterrupt:
        pool.shutdown(kill_workers=True)
        raise


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and end with it even if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent = os.getppid()

    def watch() -> None:
        while os.getppid() == parent and psutil.pid_exists(parent):
            time.sleep(1)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _in_batches(
    function: Callable[[TaskT], ResultT],
    tasks: Iterator[TaskT],
    left: int,
    executor: Executor,
    jobs: int | None,
) -> Iterator[ResultT]:
    """Keep the workers fed with batches that are sized from how long the latest one took."""
    packed, size = pack(function), 1
    pending: deque[_Batch] = deque()

    def submitted(batch: list[TaskT]) -> _Batch:
        return _Batch(batch, executor.submit(_run_batch, packed, pack(batch)))

    try:
        while True:
            workers = jobs or getattr(executor, "_max_workers", MAX_JOBS)
            while len(pending) < _BATCHES_AHEAD * workers:
                # Batches shrink towards the end, so that the workers finish together.
                batch = list(itertools.islice(tasks, max(min(size, left // workers), 1)))
                if not batch:
                    break
                pending.append(submitted(batch))
                left -= len(batch)
            if not pending:
                return
            results, seconds = pending[0].future.result()
            handed_back = pending.popleft().tasks[len(results) :]
            pending.extendleft(reversed([submitted([task]) for task in handed_back]))
            fitting = int(_BATCH_SECONDS * len(results) / max(seconds, 1e-6))
            size = max(min(fitting, 4 * size, _LARGEST_BATCH), 1)
            yield from results
    except BrokenExecutor as error:
        raise HayariError(
            "a worker process died, perhaps for lack of memory; try fewer --jobs"
        ) from error
    finally:
        for each in pending:
            each.future.cancel()


def _run_batch(packed_function: bytes, packed_tasks: bytes) -> tuple[list[Any], float]:
    """Return results and the seconds that they took. Tasks that prove slow are left undone."""
    function, tasks = _unpacked_once(packed_function), unpack(packed_tasks)
    function.claim_names()
    results, start = [], time.perf_counter()
    for task in tasks.content:
        results.append(function.content(task))
        if time.perf_counter() - start > _LONGEST_BATCH_SECONDS:
            break
    return results, time.perf_counter() - start


# Only the latest is kept, since a later parcel may have changed the code of an earlier one.
_unpacked_once = lru_cache(maxsize=1)(unpack)
