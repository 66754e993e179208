"""A ward with a limited number of beds."""

from typing import Annotated

from ...agents.people import People
from ...core.copying import frozen
from ...core.scaling import Headcount
from ...core.settings import Count, Probability
from ..policy import Policy
from ..today import Today


class IsolationWard(Policy):
    """The ill seek a bed, where they infect nobody and are less likely to die.

    Free beds go by lot. Whoever finds none lives as before, and asks again the next day.
    """

    needs = ("symptoms",)
    columns = ("waiting",)

    beds: Annotated[Count, Headcount()] = 10
    """The number of beds."""
    care_seeking: Probability = 0.6
    """The share of people who seek a bed when they have symptoms."""
    relative_fatality: Probability = 0.1
    """The chance of death in a bed, relative to that without one."""

    def check(self, people: People) -> None:
        """Warn of a fatality that has nothing to scale."""
        if all(state.counts_as != "D" for state in people.disease.states.values()):
            self._warn_if_set("nobody dies of this disease", "relative_fatality")

    def setup(self, today: Today) -> None:
        """Choose those who would seek a bed."""
        self._seekers = frozen(today.choose(self.care_seeking))

    def apply(self, today: Today) -> None:
        """Fill the beds that are free."""
        people, free = today.people, today.free_beds(self.beds)
        ill = today.reached(people.symptomatic & self._seekers)
        new = today.allot("bed", ill[~people.admitted[ill]], free, unserved="waiting")
        today.admit(new, self.relative_fatality)
