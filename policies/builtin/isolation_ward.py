"""A ward with a limited number of beds."""

import numpy as np

from ...core.settings import Count, Probability
from ..policy import Policy, Today
from ..selection import NOBODY, Indices


class IsolationWard(Policy):
    """The ill seek a bed, where they infect nobody and are less likely to die.

    Free beds go by lot. Whoever finds none lives as before, and asks again the next day.
    """

    needs = ("symptoms",)
    columns = ("waiting",)

    beds: Count = 10
    """The number of beds."""
    care_seeking: Probability = 0.6
    """The share of people who seek a bed when they have symptoms."""
    relative_fatality: Probability = 0.1
    """The chance of death in a bed, relative to that without one."""

    _patients: Indices = NOBODY

    def apply(self, today: Today) -> None:
        """Fill the beds that are free."""
        admitted = today.people.admitted
        staying = self._patients[admitted[self._patients]]
        seeking = today.choose(self.care_seeking) & today.people.symptomatic & ~admitted
        waiting = today.reached(seeking)
        new = today.pick(waiting, self.beds - len(staying))
        today.admit(new, self.relative_fatality)
        today.record("waiting", len(waiting) - len(new))
        self._patients = np.concatenate([staying, new])
