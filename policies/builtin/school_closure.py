"""Closing schools, all at once or one by one."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field

from ...agents.people import People
from ...core.copying import frozen
from ...core.errors import HayariError
from ...core.limits import MAX_DAYS
from ...core.settings import InertKeys
from ...spaces.activities import Where
from ..policy import Policy
from ..selection import EVERYONE
from ..today import Today

_REACTIVE_DAYS = 7


class SchoolClosure(Policy):
    """Pupils stay at home: all of them, or those of each school where enough are ill."""

    needs = ("city",)
    columns = ("closed_schools",)

    close_at_share: Annotated[float, Field(gt=0, le=1)] | None = None
    """Close a school only when this share of its pupils have symptoms."""
    closure_days: Annotated[int, Field(ge=1, le=MAX_DAYS)] | None = None
    """How long a closure lasts, weekends included: by default until `end_day`. With
    `close_at_share` the default is 7, and a closure is renewed if enough are still ill."""
    unit: Literal["school", "class"] = "school"
    """What `close_at_share` watches and closes, and what `closed_schools` counts."""
    remote: bool = False
    """Whether lessons go on from home, so that no school days are lost."""

    def inert_keys(self) -> InertKeys:
        """Yield the unit of a closure that shuts everything."""
        yield from super().inert_keys()
        if self.close_at_share is None:
            yield "unit", "without close_at_share every class closes"

    def check(self, people: People) -> None:
        """Refuse a city without pupils, and a trigger that can never be met."""
        if people.place(Where.SCHOOL).max() < 0:
            raise HayariError("nobody in this city goes to school")
        shows = any(state.symptomatic for state in people.disease.states.values())
        if self.close_at_share and not shows:
            raise HayariError("close_at_share needs symptoms, and the disease has none")

    def setup(self, today: Today) -> None:
        """List the pupils and their schools."""
        unit_of = today.people.place if self.unit == "school" else today.people.group
        school = unit_of(Where.SCHOOL)
        pupils = today.eligible(school >= 0)
        self._places, numbers, self._size = np.unique(
            school[pupils], return_inverse=True, return_counts=True
        )
        self._pupils = frozen(pupils[np.argsort(numbers, kind="stable")])  # school after school
        number_of = np.full(len(school), -1, np.int32)
        number_of[pupils] = numbers
        self._school, self._is_pupil = frozen(number_of), frozen(number_of >= 0)
        self._reopens = np.zeros(len(self._size), int)

    def take_over(self, earlier: Self) -> None:
        """Leave closed the schools that are closed."""
        if self.unit != earlier.unit:
            return
        _, ours, theirs = np.intersect1d(self._places, earlier._places, return_indices=True)
        self._reopens[ours] = earlier._reopens[theirs]

    def _longest_spell(self) -> int | None:
        return None if self.close_at_share else self.closure_days

    def apply(self, today: Today) -> None:
        """Keep the pupils of closed schools at home."""
        if self.close_at_share is None:
            today.scale_attendance(EVERYONE, 0, Where.SCHOOL, remote=self.remote)
            today.record("closed_schools", len(self._size))
            return
        ill = today.eligible(today.people.symptomatic & self._is_pupil)
        if len(ill):
            ill_share = np.bincount(self._school[ill], minlength=len(self._size)) / self._size
            closing = (self._reopens <= today.day) & (ill_share >= self.close_at_share)
            self._reopens[closing] = today.day + (self.closure_days or _REACTIVE_DAYS)
        closed = self._reopens > today.day
        if count := int(np.count_nonzero(closed)):
            pupils = self._pupils[closed.repeat(self._size)]
            today.scale_attendance(pupils, 0, Where.SCHOOL, remote=self.remote)
            today.record("closed_schools", count)
