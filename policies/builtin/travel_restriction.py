"""Restricting travel between districts."""

import numpy as np

from ...agents.people import People
from ...core.copying import frozen
from ...core.errors import HayariError
from ...core.settings import Probability
from ..policy import Policy
from ..today import Today


class TravelRestriction(Policy):
    """People give up trips to places outside their own district."""

    needs = ("city",)

    reduction: Probability = 0.9
    """The share of trips across a border that are given up."""
    cordon: tuple[str, ...] = ()
    """Restrict only the trips into and out of these districts, if not those between all."""

    def check(self, people: People) -> None:
        """Refuse a city without borders, and an unknown district."""
        if len(people.district_names) < 2:
            raise HayariError("this city has one district, so no trip crosses a border")
        people.in_district(*self.cordon)

    def setup(self, today: Today) -> None:
        """Find who crosses a border, for each activity."""
        people = today.people
        names = people.district_names
        # A trip crosses a border if its ends are in different zones.
        zone = np.isin(names, self.cordon) if self.cordon else np.arange(len(names), dtype=np.uint8)
        home_zone = zone[people.district]
        self._crossers = {}
        for activity in map(people.activity, people.activities.names[1:]):
            district = people.district_of_place(people.place(activity))
            crosses = (district >= 0) & (zone[district] != home_zone)
            if crosses.any():
                self._crossers[activity] = frozen(crosses)

    def apply(self, today: Today) -> None:
        """Thin the trips that cross."""
        for activity, crossers in self._crossers.items():
            today.scale_attendance(crossers, 1 - self.reduction, activity)
