"""The settings of the metapopulation model."""

from statistics import NormalDist
from typing import TYPE_CHECKING, Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from ...core.errors import unknown
from ...core.limits import require_memory
from ...core.settings import Settings, mistake
from ...disease.stages import MOST_STAGES, Stages
from ...spaces.regions import MAX_PEOPLE, MAX_REGIONS, R0, Link, Migration, Region
from ..scenario import Initial, Scenario

if TYPE_CHECKING:
    from ..base import EpidemicModel

MAX_STEPS_PER_DAY = 1_440

_BYTES_PER_REGION_DAY = 120  # three columns of Python numbers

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
    """The region of the `infected` first cases, if not the first region."""
    priors: dict[str, dict[str, Prior]] = Field(default_factory=dict)
    """Uncertain first cases, drawn for each run: by region, and then by state, or by E and I."""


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


class MetapopulationScenario(Scenario):
    """An outbreak in well-mixed regions, between which the exposed migrate."""

    tables: ClassVar = {"migration.links": Link}
    alternatives = (("initial.infected", "initial.infected_share", "initial.priors"),)

    regions: Annotated[dict[str, Region], Field(min_length=1, max_length=MAX_REGIONS)]
    """The regions, under names of your choice."""
    initial: RegionsInitial = Field(default_factory=RegionsInitial)
    """Who is infected or immune at day 0."""
    transmission: Mixing
    """How infection passes within a region."""
    migration: Migration = Field(default_factory=Migration)
    """How the exposed move between regions."""
    stepping: Stepping = Field(default_factory=Stepping)
    """How a day is simulated."""

    @property
    def population(self) -> int:
        """The number of people in all regions."""
        return sum(region.population for region in self.regions.values())

    def create_model(self, rng: int | None = None) -> "EpidemicModel":
        """Return a new model of this scenario, at day 0."""
        from .model import MetapopulationModel

        return MetapopulationModel(self, rng=rng)

    def check_memory(self) -> None:
        """Refuse a run whose daily columns will not fit in memory."""
        what = f"a run of {len(self.regions):,} regions over {self.days:,} days"
        require_memory(_BYTES_PER_REGION_DAY * len(self.regions) * self.days, what)

    def r0_of(self, region: str) -> float:
        """Return a region's basic reproduction number at day 0."""
        own = self.regions[region].r0
        return self.transmission.r0 if own is None else own

    def stages(self) -> Stages:
        """Return the disease as a chain of stages."""
        return Stages.of(self.disease, most_stages=self.stepping.most_stages)

    def states_in(self, group: str) -> list[bool]:
        """Return whether each state of the disease belongs to a group of people.

        A group is S, E, I, R, D, `infected`, `symptomatic`, `confined` or `state.NAME`.
        """
        flags = ("infected", "symptomatic", "confined")
        groups = [
            (row.counts_as, f"state.{name}", *(flag for flag in flags if getattr(row, flag)))
            for name, row in self.disease.states.items()
        ]
        if not any(belongs := [group in each for each in groups]):
            raise unknown("group of people", group, sorted(set().union(*groups)))
        return belongs

    def certain_people(self, region: str) -> dict[str, int]:
        """Return how many of a region start in each state, before its priors are drawn."""
        initial = self.initial
        counted = initial.infected is not None or initial.infected_share is not None
        first = initial.region or next(iter(self.regions))
        if region != first or (initial.priors and not counted):
            initial = initial.model_copy(update={"infected": 0, "infected_share": None})
        return initial.people_by_state(self.disease, self.regions[region].population)

    def priors_of(self, region: str) -> list[tuple[str, Prior]]:
        """Return a region's priors, each with its state. E or I is the first such state."""
        infected = {name: row for name, row in self.disease.states.items() if row.infected}
        states: dict[str, str] = {row.counts_as: name for name, row in reversed(infected.items())}
        states |= {name: name for name in infected}
        priors = self.initial.priors.get(region, {})
        for name, prior in priors.items():
            key = f"initial.priors.{region}.{name}"
            if name not in states:
                remedy = "Or set initial.infected, which replaces the priors."
                raise mistake(key, f"{unknown('infected state', name, states)} {remedy}")
            if prior.mean > (population := self.regions[region].population):
                raise mistake(f"{key}.mean", f"{prior.mean:g} is more than the {population} people")
        return [(states[name], prior) for name, prior in priors.items()]

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.population > MAX_PEOPLE:
            raise mistake(
                "regions", f"hold {self.population:,} people; the limit is {MAX_PEOPLE:,}"
            )
        named = {f"initial.priors.{name}": name for name in self.initial.priors}
        if self.initial.region:
            named["initial.region"] = self.initial.region
        for key, name in named.items():
            if name not in self.regions:
                raise mistake(key, str(unknown("region", name, self.regions)))
        for name in self.regions:
            if not name.strip() or "." in name:
                raise mistake("regions", f"{name!r} cannot be part of a dotted key; rename it")
            self.certain_people(name)
            self.priors_of(name)
        self.migration.check(self.regions)
        exposed = any(row.counts_as == "E" for row in self.disease.states.values())
        if self.migration.routes(self.regions) and not exposed:
            raise mistake(
                "migration.rate_per_day",
                "only the exposed migrate, and no state of the disease counts as E; set it to 0",
            )
        return self
