"""A policy that installs as a package, and then needs no `--plugin`.

pip install examples/plugin_package
hayari run oshima --set policies.ventilation.coverage=0.8
"""

import numpy as np

from hayari import Policy, Probability, Today, Where


class Ventilation(Policy):
    """A share of schools and workplaces change their air more often."""

    needs = ("city",)

    coverage: Probability = 0.5
    """The share of places that do."""
    protection: Probability = 0.4
    """The share of the hazard that it removes there."""

    def setup(self, today: Today) -> None:
        """Choose the places once, and remember who goes to them."""
        self._protected = {}
        for activity in (Where.SCHOOL, Where.WORK):
            place = today.people.place(activity)
            places = np.unique(place[place >= 0])
            draws = today.generator(f"{activity.name}").random(len(places))
            self._protected[activity] = today.at_places(places[draws < self.coverage], activity)

    def apply(self, today: Today) -> None:
        """Lower the hazard of those people, in those places only."""
        for activity, people in self._protected.items():
            today.scale_susceptibility(people, 1 - self.protection, activity)
