"""Who has been asked to stay at home, and until when."""

import numpy as np
from numpy.typing import NDArray

from ..agents.people import People
from ..core.compiled import kernel
from ..core.copying import Copyable, frozen
from ..core.limits import MAX_DAYS
from .selection import Indices, Mask


class Isolations(Copyable):
    """The requests of a run."""

    def __init__(self, people: People) -> None:
        self._people = people
        self._pending: dict[int, list[tuple[Indices, int]]] = {}  # with the last day, by the first
        self._last_day = 0

    @property
    def go_on(self) -> bool:
        """Whether anyone will be in isolation after today."""
        return bool(self._pending) or self._last_day > self._people.day

    def request(self, people: Indices, from_day: int, days: int) -> None:
        """Keep people at home for `days`."""
        if days < 0:
            raise ValueError(f"isolation lasts 0 days or more, not {days}")
        if len(people) and days:
            last_day = min(from_day + days - 1, MAX_DAYS + 1)
            self._pending.setdefault(from_day, []).append((frozen(people.copy()), last_day))

    def settle(self, day: int) -> Mask | None:
        """Move on to a day, and select the living who are in isolation, if any request holds."""
        people = self._people
        for asked, last_day in self._pending.pop(day, ()):
            _prolong(people.care.isolated_until, asked, last_day)
            self._last_day = max(self._last_day, last_day)
        if day > self._last_day:
            return None
        isolated = people.alive
        _keep_isolated(isolated, people.care.isolated_until, day)
        return isolated


@kernel
def _prolong(until: NDArray[np.uint16], people: Indices, last_day: int) -> None:
    for person in people:
        until[person] = max(until[person], last_day)


@kernel
def _keep_isolated(selected: Mask, until: NDArray[np.uint16], day: int) -> None:
    for person in range(len(selected)):
        selected[person] &= until[person] >= np.uint16(day)
