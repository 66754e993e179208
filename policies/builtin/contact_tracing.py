"""Tracing the contacts of confirmed cases."""

import numpy as np

from ...core.settings import Count, Probability
from ...spaces.activities import ActivityName, Where
from ..policy import Day, Policy, Today


class ContactTracing(Policy):
    """The household of a confirmed case stays at home, and so do the groups that an app finds."""

    needs = ("city", "confirmed cases")
    columns = ("quarantined",)

    households: bool = True
    """Whether a case's whole household is traced."""
    groups: tuple[ActivityName, ...] = ("work", "school")
    """The activities whose small groups are traced through the app."""
    app_uptake: Probability = 0.6
    """The share of people with the app. Both the case and the contact need it."""
    cases_per_day: Count | None = None
    """How many cases can be followed up in a day, if there is a limit. They are picked by lot."""
    tracing_delay_days: Day = 0
    """The time that tracing takes, from the morning after a result."""
    quarantine_days: Day = 7
    """How long a contact stays at home."""

    def apply(self, today: Today) -> None:
        """Follow up yesterday's confirmed cases."""
        cases = today.pick(today.reached(today.confirmed), self.cases_per_day)
        if not len(cases):
            return
        people, has_app = today.people, today.choose(self.app_uptake)
        found = np.zeros(len(people), bool)
        met = people.contacts(cases[has_app[cases]], Where.named(*self.groups))
        found[met] = has_app[met]
        if self.households:
            found[people.contacts(cases, Where.HOME)] = True
        contacts = today.reached(found & people.alive)
        today.isolate(contacts, self.quarantine_days, self.tracing_delay_days)
        today.record("quarantined", len(contacts))
