"""The sections of a regional scenario: its first cases, its mixing and its stepping."""

import math
from statistics import NormalDist
from typing import Annotated, Literal

from pydantic import Field

from ...core.settings import InertKeys, Settings, because
from ...disease.stages import MOST_STAGES
from ...spaces.regions import MAX_PEOPLE, R0
from ..initial import Initial

MAX_STEPS_PER_DAY = 1_440

# A Poisson flow that is cut at its compartment's size falls short, the more the higher its chance.
_HIGHEST_CHANCE = {"binomial": 1.0, "poisson": 0.5}

People = Annotated[float, Field(ge=0, le=MAX_PEOPLE)]


class Prior(Settings):
    """An uncertain number of people: a normal variate above 0, rounded."""

    mean: People = 0
    """The mean of the normal distribution, before it is cut at 0."""
    sd: People = 0
    """Its standard deviation. With 0, the number is the mean."""

    @property
    def expected(self) -> float:
        """The mean after the cut at 0."""
        if not self.sd:
            return self.mean
        standard, cut = NormalDist(), self.mean / self.sd
        return self.mean + self.sd * standard.pdf(cut) / standard.cdf(cut)


class RegionsInitial(Initial):
    """Who is infected or immune at day 0. Each region has the same immune share."""

    region: str = ""
    """The region of the first cases. Without it a number starts in the first, a share in all."""
    priors: dict[str, dict[str, Prior]] = Field(default_factory=dict)
    """Uncertain first cases, drawn for each run: by region, and then by state, or by E and I."""

    def inert_keys(self) -> InertKeys:
        """Yield the keys that describe first cases, if only the priors give any."""
        if not self.first_cases(MAX_PEOPLE):
            yield from because(
                "neither infected nor infected_share gives a case", "state", "region"
            )

    def first_cases(self, population: int, scale: float = 1) -> int:
        """Return the number of first cases beside the priors, which replace the default one."""
        counted = self.infected is not None or self.infected_share is not None
        return super().first_cases(population, scale) if counted or not self.priors else 0


class Mixing(Settings):
    """How infection passes within a region."""

    r0: R0
    """The basic reproduction number at day 0, in every region that has none of its own."""
    walk_sd_per_day: Annotated[float, Field(ge=0, le=2)] = 0
    """The deviation of the daily step in each region's random walk on ln β."""


class Stepping(Settings):
    """How a day is simulated."""

    draws: Literal["binomial", "poisson"] = "binomial"
    """Binomial flows keep every mean duration. Poisson ones are cut at the compartment's size."""
    steps_per_day: Annotated[int, Field(ge=1, le=MAX_STEPS_PER_DAY)] = 4
    """The least number of steps in a day. More are taken if a stage is too short for them."""
    most_stages: Annotated[int, Field(ge=1, le=MOST_STAGES)] = MOST_STAGES
    """The most stages for one state. With 1, every duration is memoryless."""

    def steps_needed(self, exit_per_day: float) -> int:
        """Return the fewest steps a day in which people can leave a stage at this rate."""
        return math.ceil(exit_per_day / _HIGHEST_CHANCE[self.draws] - 1e-9)
