"""Filtered and fixed-lag smoothed estimates, from the particles' recent family trees."""

from collections import deque
from typing import Generic

import numpy as np
from numpy.typing import NDArray

from .contract import StateSpaceModel, StateT
from .workers import Workers

LEVELS = {"low": 0.05, "median": 0.5, "high": 0.95}
STATISTICS = ("mean", *LEVELS)

# Summarising this many particles adds an error under 2% of the posterior's deviation.
_MOST_SUMMARISED = 4_096


class Smoother(Generic[StateT]):
    """Estimates each period's quantities from the reports up to `lag` periods after it.

    The textbook smoother lengthens every particle by its last `lag` states, and copies them all at
    each resampling. This one writes each period once, and follows ancestors back when it needs it.

    Attributes:
        filtered: For each period so far, [quantity, statistic] given the reports up to it.
        smoothed: The same given `lag` more periods, or as many as `finish` found.
    """

    def __init__(
        self, model: StateSpaceModel[StateT], quantities: int, particles: int, lag: int
    ) -> None:
        self._model, self._shape, self._lag = model, (quantities, particles), lag
        count = min(particles, _MOST_SUMMARISED)
        self._sample = (2 * np.arange(count) + 1) * particles // (2 * count)
        self._window: deque[tuple[NDArray[np.float32], NDArray[np.uint32] | None]] = deque()
        self.filtered: list[NDArray[np.float64]] = []
        self.smoothed: list[NDArray[np.float64]] = []

    def record(self, state: StateT, ancestors: NDArray[np.uint32] | None, workers: Workers) -> None:
        """Take in equally weighted particles, and their parents if they were just resampled."""
        values = np.empty(self._shape, np.float32)
        workers.each_span(lambda span: self._model.describe(state, span, values[:, span]))
        self.filtered.append(_summarise(values.take(self._sample, axis=1)))
        self._window.append((values, ancestors))
        if len(self._window) > self._lag:
            self._release_oldest()

    def finish(self) -> None:
        """Estimate the last periods, which have fewer than `lag` after them."""
        while self._window:
            self._release_oldest()

    def _release_oldest(self) -> None:
        values, _ = self._window.popleft()
        lineage: NDArray[np.integer] = self._sample
        for _, ancestors in reversed(self._window):
            if ancestors is not None:
                lineage = ancestors.take(lineage)
        self.smoothed.append(_summarise(values.take(lineage, axis=1)))


def _summarise(values: NDArray[np.float32]) -> NDArray[np.float64]:
    ranks = [int(level * values.shape[1]) for level in LEVELS.values()]
    return np.column_stack([values.mean(axis=1, dtype=float), np.sort(values)[:, ranks]])
