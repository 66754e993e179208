"""Sharing particles among threads."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import Self

_FEWEST_PER_THREAD = 4_096  # with fewer, waking a thread costs more than it saves
_MOST_PER_SPAN = 65_536  # bounds the temporary arrays


class Workers:
    """Calls a task on every span of the particles. The calling thread takes a share too."""

    def __init__(self, particles: int, threads: int) -> None:
        self._threads = max(min(threads, particles // _FEWEST_PER_THREAD), 1)
        count = self._threads * math.ceil(particles / (self._threads * _MOST_PER_SPAN))
        edges = [particles * index // count for index in range(count + 1)]
        self._spans = [slice(*ends) for ends in pairwise(edges)]
        self._pool = ThreadPoolExecutor(self._threads)  # which starts no thread until it is used

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._pool.shutdown()

    def each_span(self, task: Callable[[slice], None]) -> None:
        """Return when `task` has been done for every span."""

        def do_share(thread: int) -> None:
            for span in self._spans[thread :: self._threads]:
                task(span)

        others = [self._pool.submit(do_share, thread) for thread in range(1, self._threads)]
        do_share(0)
        for other in others:
            other.result()
