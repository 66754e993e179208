"""The settings of the city model."""

from typing import TYPE_CHECKING, Annotated, ClassVar, Self

from pydantic import Field, model_validator

from ...agents.blueprint import Blueprint
from ...agents.families import AgeGroup, HouseholdType
from ...core.errors import unknown
from ...core.settings import Settings, mistake
from ...disease.transmission import Transmission
from ...policies.policy import Day
from ...spaces.plan import Area, Places
from ..scenario import AgentScenario, Initial

if TYPE_CHECKING:
    from ..agent_model import AgentModel


class CityInitial(Initial):
    """Who is infected or immune at day 0, and where the first cases live."""

    area: str = ""
    """The district or small area in which the first cases live, if not anywhere."""


class Imports(Settings):
    """Infections caught outside the city."""

    per_day: Annotated[float, Field(ge=0, le=1e6)] = 0
    """The mean number of residents exposed outside each day. The susceptible ones are infected."""
    start_day: Day = 0
    """The first day of imports."""
    end_day: Day | None = None
    """The last day of imports."""
    area: str = ""
    """The district or small area in which they live, if not anywhere."""

    def on(self, day: int) -> float:
        """Return the mean number of exposures on a day."""
        ended = self.end_day is not None and day > self.end_day
        return 0 if day < self.start_day or ended else self.per_day


class CityScenario(AgentScenario):
    """An outbreak in a layered city."""

    setting = "city"
    tables: ClassVar = {
        "city.areas": Area,
        "city.ages": AgeGroup,
        "city.households": HouseholdType,
        "city.places": Places,
    }
    alternatives = (
        *AgentScenario.alternatives,
        ("transmission.rate_per_minute", "transmission.r0"),
        ("city.population", "city.houses", "city.areas"),
        ("city.districts", "city.areas"),
    )

    initial: CityInitial = Field(default_factory=CityInitial)
    """Who is infected or immune at day 0."""
    imports: Imports = Field(default_factory=Imports)
    """Infections caught outside the city."""
    transmission: Transmission
    """How infection passes between people who share a room."""
    city: Blueprint
    """The city and its people."""

    @property
    def population(self) -> int:
        """The number of people."""
        return self.city.people

    def create_agent_model(self, rng: int | None = None) -> "AgentModel":
        """Return a new model in which agents simulate every day."""
        from .model import CityModel

        return CityModel(self, rng=rng)

    def check_memory(self) -> None:
        """Refuse a city that will not fit in memory."""
        self.city.check_memory()

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        self.city.check_location("initial.area", self.initial.area)
        self.city.check_location("imports.area", self.imports.area)
        for name, policy in self.policies.items():
            for what, given, known in (
                ("district", policy.districts, self.city.district_names),
                ("role", policy.roles, self.city.roles),
            ):
                for stranger in (each for each in given if each not in known):
                    raise mistake(f"policies.{name}.{what}s", str(unknown(what, stranger, known)))
        return self
