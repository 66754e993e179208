"""The settings of the collision model."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from ...agents.attributes import COLUMNS
from ...core.limits import MAX_AGE
from ...core.settings import InertKeys, Probability, Settings, because, mistake
from ...disease import omissions
from ...spaces.particle_settings import Particles
from ..agent_scenario import AgentScenario


class CollisionTransmission(Settings):
    """How infection passes in a collision. Give either `probability` or `r0`."""

    probability: Probability | None = None
    """The chance that one collision infects, at an infectiousness of 1."""
    r0: Annotated[float, Field(ge=0, le=100)] | None = None
    """The mean number that one first case infects. Hayari finds the probability that gives it."""
    contacts_per_day: Annotated[float, Field(ge=0.001, le=1e6)] | None = None
    """Under the overlapping rule, find it as the paper does: R0 / (this × days infectious)."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.probability is None) == (self.r0 is None):
            raise ValueError("give exactly one of probability and r0")
        return self


class CollisionScenario(AgentScenario):
    """An outbreak among discs that bounce around a box."""

    setting = "particles"
    alternatives = (*AgentScenario.alternatives, ("transmission.probability", "transmission.r0"))

    particles: Particles = Field(default_factory=Particles)
    """The discs and their box."""
    transmission: CollisionTransmission
    """How infection passes in a collision."""

    @property
    def population(self) -> int:
        """The number of people."""
        return self.particles.count

    def check_memory(self) -> None:
        """Refuse a box that will not fit in memory."""
        self.particles.check_memory()

    def inert_keys(self) -> InertKeys:
        """Yield the keys that particles, or the way in which the chance is found, leave unused."""
        yield from super().inert_keys()
        yield from self._unused_by_age(self.initial_people(), 0, "particles have no ages")
        if self.transmission.r0:
            yield from self._cancelled_by_r0()
        else:
            yield "transmission.contacts_per_day", "it only turns an r0 into a probability"
        if self.particles.rule != "overlapping":
            yield "transmission.contacts_per_day", "the approaching rule measures the contacts"

    def left_out(self) -> InertKeys:
        """Yield the parts of the disease that need the people of a city."""
        yield from super().left_out()
        cause = "particles have no ages, so they all fall ill and die as newborns would"
        yield from because(cause, *omissions.branches_by_age(self.disease))
        for key, read in omissions.conditions(self.disease).items():
            if read.intersection(COLUMNS):
                yield key, "no particle meets a condition on age, sex, role, household or place"
            elif self.transmission.r0:
                yield key, "conditions on attributes act on particles, but not on their R0"

    @model_validator(mode="after")
    def _check_reach(self) -> Self:
        for name, policy in self.policies.items():
            for key, given, what in (
                ("districts", policy.districts, "districts"),
                ("roles", policy.roles, "roles"),
                ("min_age", policy.min_age, "ages"),
                ("max_age", policy.max_age < MAX_AGE, "ages"),
            ):
                if given:
                    raise mistake(
                        f"policies.{name}.{key}",
                        f"particles have no {what}; use compliance to reach a share of them",
                    )
        return self
