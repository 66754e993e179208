"""Tracing the contacts of confirmed cases."""

from functools import reduce
from operator import or_
from typing import Annotated

import numpy as np

from ...agents.people import People
from ...core.scaling import Headcount
from ...core.settings import Count, Probability
from ...spaces.activities import Where
from ..policy import Day, Policy
from ..selection import Indices, distinct, excluding
from ..today import Today


class ContactTracing(Policy):
    """A confirmed case's household, and the contacts that an app finds, stay at home."""

    needs = ("city", "confirmed cases")
    columns = ("quarantined",)

    households: bool = True
    """Whether a case's whole household is traced."""
    groups: tuple[str, ...] = ("work", "school")
    """The activities whose small groups are traced through the app."""
    app_uptake: Probability = 0.6
    """The share of people with the app. Both the case and the contact need it."""
    cases_per_day: Annotated[Count | None, Headcount()] = None
    """How many cases can be followed up in a day, if there is a limit. They are picked by lot."""
    tracing_delay_days: Day = 0
    """The time that tracing takes, from the morning after a result."""
    quarantine_days: Day = 7
    """How long a contact stays at home."""

    def check(self, people: People) -> None:
        """Warn of an app that can find nobody."""
        if not any(people.place(people.activity(name)).max() >= 0 for name in self.groups):
            self._warn_if_set("nobody belongs to any of the groups", "app_uptake")
        elif not self.app_uptake:
            self._warn_if_set("nobody has the app", "groups")
        for name in self.groups:
            if people.place(people.activity(name)).max() < 0:
                self._warn_if_set(f"nobody has a group for '{name}'", "groups")

    def setup(self, today: Today) -> None:
        """Find the activities of the groups."""
        self._where = reduce(or_, map(today.people.activity, self.groups), Where(0))

    def apply(self, today: Today) -> None:
        """Follow up yesterday's confirmed cases."""
        confirmed = today.confirmed
        cases = today.eligible(confirmed)  # compliance is the contacts', with quarantine
        if self.cases_per_day is not None:
            work = f"tracing of {self.households, self.groups}"
            cases = today.allot(work, cases, self.cases_per_day)
        if not len(cases):
            return
        people = today.people
        met = people.contacts(self._with_app(today, cases), self._where)
        found = self._with_app(today, met)
        if self.households:
            found = distinct(np.concatenate([found, people.contacts(cases, Where.HOME)]))
        found = excluding(found, confirmed, len(people))
        contacts = today.reached(found[people.is_alive(found)])
        today.isolate(contacts, self.quarantine_days, self.tracing_delay_days)
        today.record("quarantined", len(contacts))

    def _with_app(self, today: Today, people: Indices) -> Indices:
        return people.compress(today.lots(people) < self.app_uptake)
