"""Who has been asked to stay at home, and until when."""

import numpy as np
from numpy.typing import NDArray

from ..agents.people import People
from ..core.compiled import kernel
from ..core.copying import Copyable, frozen
from ..core.limits import MAX_DAYS
from .selection import NOBODY, Indices, Mask


class Isolations(Copyable):
    """The requests of a run. A day costs time for those in isolation, and not for everyone."""

    def __init__(self, people: People) -> None:
        self._people = people
        self._pending: dict[int, list[tuple[Indices, int]]] = {}  # with the last day, by the first
        self._isolating: Indices = NOBODY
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
        people, lists = self._people, [self._isolating]
        for asked, last_day in self._pending.pop(day, ()):
            _prolong(people.care.isolated_until, asked, last_day)
            self._last_day = max(self._last_day, last_day)
            lists.append(asked)
        if day > self._last_day:
            return None
        listed, isolated = np.concatenate(lists), np.zeros(len(people), bool)
        count = _select(people.care.isolated_until, day, listed, people.is_alive(listed), isolated)
        self._isolating = listed[:count]
        return isolated


@kernel
def _prolong(until: NDArray[np.uint16], people: Indices, last_day: int) -> None:
    for person in people:
        until[person] = max(until[person], last_day)


@kernel
def _select(until: NDArray[np.uint16], day: int, listed: Indices, alive: Mask, mask: Mask) -> int:
    """Select the listed who still isolate. Move them to the front, once each, and count them."""
    count = 0
    for index, person in enumerate(listed):
        is_new = alive[index] & (until[person] >= day) & (not mask[person])
        mask[person] |= is_new
        listed[count] = person
        count += is_new
    return count
