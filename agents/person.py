"""A city's resident as a Mesa agent: a read-only view onto the model's arrays."""

from typing import Any

import mesa

from ..spaces.activities import AT_HOME
from .families import DOMESTIC_ROLES, SEXES
from .population import TRAVEL_MODES
from .view import View


class Person(View, mesa.Agent):
    """One resident. Every attribute is read from the arrays, so it is always up to date.

    Attributes:
        index: The person's position in the arrays, and their number in `model.infections()`.
    """

    def __init__(self, model: Any, index: int) -> None:
        super().__init__(model)
        self.index = index

    @property
    def age(self) -> int:
        """The age in years."""
        return int(self.model.population.age[self.index])

    @property
    def sex(self) -> str:
        """Male or female."""
        return SEXES[self.model.population.sex[self.index]]

    @property
    def domestic_role(self) -> str:
        """The place in the household, such as mother or boy."""
        return DOMESTIC_ROLES[self.model.population.domestic[self.index]]

    @property
    def role(self) -> str:
        """The role that sets the daily routine."""
        return self.model.population.roles[self.model.population.role[self.index]]

    @property
    def travel(self) -> str:
        """How the person commutes: foot, car or train."""
        return TRAVEL_MODES[self.model.population.travel[self.index]]

    @property
    def household(self) -> int:
        """The number of the household, which is also that of its home among the places."""
        return int(self.model.population.places(AT_HOME)[self.index])

    @property
    def area(self) -> str:
        """The small area of the home."""
        return self.model.city.areas[self.model.population.area[self.index]]

    @property
    def district(self) -> str:
        """The district of the home."""
        return self.model.city.districts[self.model.population.district[self.index]]
