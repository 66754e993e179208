"""The settings of the city model."""

from collections.abc import Callable, Collection
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, field_validator, model_validator

from ...agents.blueprint import Blueprint
from ...agents.families import ADULT_AGE, AgeGroup, HouseholdType
from ...agents.footprint import check_memory
from ...agents.people import People
from ...agents.regions import Commute, LocalRole, past_all_households, without_commuters
from ...core.conditions import Condition
from ...core.dated import Date, Dated, DateOf, key_given
from ...core.days import DayType
from ...core.errors import HayariError, unknown
from ...core.limits import MAX_AGE
from ...core.settings import InertKeys, Probability, Settings, because, mistake
from ...disease import omissions
from ...disease.strains import Matrix, Strain, Strains
from ...disease.transmission import Transmission
from ...policies.builtin.vaccination import Vaccination
from ...policies.policy import Day
from ...spaces.plan import Area, Places, Region
from ..agent_scenario import AgentScenario
from ..inert import declared_inert, warnings_of
from ..initial import Initial
from ..layered import Layered
from ..qalys import LifeRow, Qalys
from .census import with_census
from .scaling import small_regions, small_settings

if TYPE_CHECKING:
    from ...agents.population import Population

_TRACED = "contact tracing follows fixed groups, so it misses those met in a place that regroups"
_TOO_OLD = "nobody in the city is so old"
_SIZES = {"city.place", "city.population", "city.houses"}


class CityInitial(Initial):
    """Who is infected or immune at day 0, and where the first cases live."""

    area: str = ""
    """The district or small area in which the first cases live, if not anywhere."""
    immune_share_by: dict[Condition, Probability] = Field(default_factory=dict)
    """By condition, such as `age>=60`, a share in place of `immune_share`. The last wins."""

    def immune_shares(self, people: People) -> NDArray[np.float64]:
        """Return each person's chance of starting immune."""
        shares = np.full(len(people), self.immune_share)
        for condition, share in self.immune_share_by.items():
            try:
                shares[people.having(condition)] = share
            except HayariError as error:
                raise HayariError(f"initial.immune_share_by: {error}") from None
        return shares


class Imports(Dated):
    """Infections caught outside the city."""

    per_day: Annotated[float, Field(ge=0, le=1e6)] = 0
    """The mean number of residents exposed outside each day. The susceptible ones are infected."""
    start_day: Day = 0
    """The first day of imports."""
    end_day: Day | None = None
    """The last day of imports."""
    start_date: Annotated[Date | None, DateOf("start_day")] = None
    """The date of the first day, in place of `start_day`."""
    end_date: Annotated[Date | None, DateOf("end_day")] = None
    """The date of the last day, in place of `end_day`."""
    area: str = ""
    """The district or small area in which they live, if not anywhere."""

    def on(self, day: int) -> float:
        """Return the mean number of exposures on a day."""
        ended = self.end_day is not None and day > self.end_day
        return 0 if day < self.start_day or ended else self.per_day


class Childcare(Settings):
    """Which children cannot be left at home alone."""

    max_age: Annotated[int, Field(ge=0, lt=ADULT_AGE)] | None = None
    """Up to this age, a child who is ill or kept from school keeps an adult at home."""


class CityScenario(AgentScenario):
    """An outbreak in a layered city."""

    setting = "city"
    tables: ClassVar = {
        **AgentScenario.tables,
        "qalys.life_table": LifeRow,
        "city.areas": Area,
        "city.regions": Region,
        "city.commuting": Commute,
        "city.local_roles": LocalRole,
        "city.ages": AgeGroup,
        "city.households": HouseholdType,
        "city.places": Places,
    }
    alternatives = (
        *AgentScenario.alternatives,
        ("transmission.rate_per_minute", "transmission.r0"),
        ("city.population", "city.houses", "city.areas", "city.regions"),
        ("city.districts", "city.areas", "city.regions"),
    )

    initial: CityInitial = Field(default_factory=CityInitial)
    """Who is infected or immune at day 0."""
    imports: Imports = Field(default_factory=Imports)
    """Infections caught outside the city."""
    transmission: Transmission
    """How infection passes between people who share a room."""
    city: Blueprint
    """The city and its people."""
    strains: dict[str, Strain] = Field(default_factory=dict)
    """Strains beside the original, under names of your choice."""
    cross_immunity: Matrix | None = None
    """A row for each strain, the original first: the protection against it from each strain."""
    childcare: Childcare = Childcare()
    """Whether parents miss work to look after young children."""
    qalys: Qalys | None = None
    """With this section, or prices, or a disease that needs beds, life years and QALYs count."""

    @field_validator("cross_immunity", mode="before")
    @classmethod
    def _refuse_one_number(cls, given: Any) -> Any:
        if isinstance(given, int | float):
            raise ValueError("is a matrix here; give one number as strains.NAME.cross_immunity")
        return given

    @field_validator("qalys", mode="before")
    @classmethod
    def _qalys_on_or_off(cls, qalys: Any) -> Any:
        return cls._on_or_off(qalys)

    @model_validator(mode="after")
    def _count_qalys_where_they_matter(self) -> Self:
        matter = self.prices or any(row.state.bed for row in self.all_strains.rows)
        if matter and self.qalys is None and self.hybrid is None:
            vars(self)["qalys"] = Qalys()
        return self

    def uncounted(self) -> dict[str, str]:
        """Return the outcomes that its runs lack. People in a city have ages."""
        lacking = super().uncounted()
        if self.hybrid is None:
            del lacking["life_years_lost"], lacking["qalys_lost"]
        return lacking

    @cached_property
    def all_strains(self) -> Strains:
        """The original strain and the others."""
        return Strains.of(self.disease, self.strains, self.cross_immunity)

    @classmethod
    def completed(
        cls,
        table: dict[str, Any],
        parent: Layered | None,
        keys: set[str],
        find_file: Callable[[str], Path],
    ) -> dict[str, Any]:
        """Derive the city's tables from the census, if it names a place."""
        return super().completed(
            with_census(table, parent, keys, find_file), parent, keys, find_file
        )

    @property
    def population(self) -> int:
        """The number of simulated people."""
        return self.city.people

    @cached_property
    def scale(self) -> float:
        """The number of real people for whom each simulated person stands."""
        return self.city.scale

    def scale_notes(self, varied: Collection[str] = ()) -> list[str]:
        """Return the sentence that gives the scale, which some `varied` keys may change."""
        if "city.sample" in varied or (self.city.sample and _SIZES & set(varied)):
            return ["Where a sample stands for a place, every count is scaled to the whole place."]
        note = (
            f"A sample of {self.population:,} people stands for {self.city.residents:,}, so each "
            f"counts as {self.scale:.4g}. Every count is scaled to the whole place."
        )
        return [] if self.scale == 1 else [note]

    @cached_property
    def too_small_to_scale(self) -> list[str]:
        """A caveat for each setting that comes to few people in its sample."""
        if self.scale == 1:
            return []
        imported = sum(map(self.imports.on, range(1, self.days + 1)))
        regions = {region.name: region.population for region in self.city.regions}
        return [*small_settings(self, imported), *small_regions(self, regions, self.initial.area)]

    def caveats(self) -> list[str]:
        """Return a warning for each setting that cannot take effect, or is too small to scale."""
        regroups = any(kind.regroup for kind in self.city.kinds.values())
        traces = any(each.type_name == "contact-tracing" for each in self.policies.values())
        own = self.too_small_to_scale + self._of_travel + [_TRACED] * (regroups and traces)
        return super().caveats() + own

    @cached_property
    def _of_travel(self) -> list[str]:
        city = self.city
        return [
            *without_commuters(city.regions, city.commuting),
            *past_all_households(city.regions, city.long_trips or 0),
        ]

    def check_memory(self) -> None:
        """Refuse a city that will not fit in memory."""
        check_memory(self.city)

    def inert_keys(self) -> InertKeys:
        """Yield the keys that the rule of transmission, the days or the map leave unused."""
        yield from super().inert_keys()
        yield from self._unused_by_age(self.initial_people(), MAX_AGE, _TOO_OLD)
        yield from self._unused_imports()
        yield from self._unused_of_strains()
        yield from self._unused_visits()
        if self.qalys and self.hybrid:
            yield "qalys", "the hybrid's equations have no ages"
        elif self.qalys:
            yield from self.qalys.unused_by(self.all_strains)
        if self.transmission.r0:
            yield from self._cancelled_by_r0()
        rule = self.transmission.rule
        unread = ("floor_m2", "floor_m2_per_person") if rule == "contact" else ("contacts",)
        for kind in self.city.kinds:
            yield from because(f"the {rule} rule ignores it", *unread, under=f"city.kinds.{kind}")
        for key, area in self._areas().items():
            if [area] in (self.city.district_names, self.city.area_names):
                yield key, "it is the whole city"
        only_workdays = self.days and DayType.DAY_OFF not in self.day_table.type[1:]
        for name, role in self.city.roles.items() if only_workdays else ():
            visits = (each for each, visit in role.visits.items() if visit.days == "weekends")
            cause = "the run ends before the first weekend"
            yield from because(cause, *visits, under=f"city.roles.{name}.visits")

    def _areas(self) -> dict[str, str]:
        """Return, by key, the districts and small areas in which cases are placed."""
        strains = {f"strains.{name}": strain for name, strain in self.strains.items()}
        sections: dict[str, Any] = {"initial": self.initial, "imports": self.imports, **strains}
        return {f"{key}.area": each.area for key, each in sections.items() if each.area}

    def caveats_in(self, population: "Population") -> list[str]:
        """Return the further warnings that only the built city shows, such as an empty role."""
        from ...agents.unused import empty_settings, unused_keys

        oldest = population.remember("oldest", lambda: int(population.age.max()))
        built = [(f"city.{key}", cause) for key, cause in unused_keys(population)]
        built += because(
            "nobody shares a room there",
            *empty_settings(population),
            under="transmission.by_setting",
        )
        if (max_age := self.childcare.max_age) is not None:
            youngest = population.remember("youngest", lambda: int(population.age.min()))
            built += [("childcare", "nobody in the city is so young")] * (youngest > max_age)
        built += self._unused_by_age(self.initial_people(), oldest, _TOO_OLD)
        if not warnings_of(self, built):
            return []
        return warnings_of(self, [*declared_inert(self), *built])[len(self._caveats) :]

    def beyond_equations(self) -> InertKeys:
        """Yield who is immune too, if it matters who they are."""
        yield from super().beyond_equations()
        differ = self.disease.susceptibility or omissions.branches_by_age(self.disease)
        if self.initial.immune_share_by and differ:
            yield "initial.immune_share_by", "the equations spread the immune evenly over all ages"

    def _unused_visits(self) -> InertKeys:
        if not any(row.state.confined or row.state.bed for row in self.all_strains.rows):
            for role, routine in self.city.roles.items():
                for name in (name for name, visit in routine.visits.items() if visit.confined):
                    yield f"city.roles.{role}.visits.{name}", "no state of the disease is confined"

    def _unused_of_strains(self) -> InertKeys:
        for name, strain in self.strains.items():
            key = f"strains.{name}"
            if strain.start_day > self.days or not strain.infected:
                yield key, "it has no first cases within the run"
            if self.cross_immunity is not None:
                yield f"{key}.cross_immunity", "the matrix cross_immunity replaces it"
            if not (strain.disease or self.disease).can_avoid("severe"):
                yield (
                    f"{key}.relative_severity",
                    "no branch of the disease decides on severe illness",
                )
            if not self._may_vaccinate_against(name):
                yield f"{key}.vaccine_escape", "no policy gives a dose against its disease"

    def _may_vaccinate_against(self, strain: str) -> bool:
        """Whether a vaccination protects against a strain's infection, or a user's policy might."""
        strains = self.all_strains
        family = strains.relatives(strains.family[strains.index(strain)])
        return any(
            policy.efficacy > 0 and policy.against in (strains.names[each] for each in family)
            if type(policy) is Vaccination
            else not type(policy).__module__.startswith("hayari.")
            for policy in self.policies.values()
        )

    def _unused_imports(self) -> InertKeys:
        imports = self.imports
        start, end = (f"imports.{key_given(imports, key)}" for key in ("start_day", "end_day"))
        if not imports.per_day:
            yield "imports", "imports.per_day is 0"
        elif imports.start_day > self.days:
            yield "imports", f"{start} is after the last day"
        elif imports.end_day is not None and imports.end_day < max(imports.start_day, 1):
            yield "imports", f"{end} is before the first day of imports"
        elif (imports.end_day or 0) > self.days:
            yield end, "it is after the last day"

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        if len(self.all_strains) > 1 and self.hybrid is not None:
            raise mistake(
                "hybrid", "the SEIR equations have one strain; run these with agents alone"
            )
        if self.initial.immune_share_by and self.disease.immune is None:
            raise mistake("initial.immune_share_by", "the disease has no state that is immune")
        for key, area in self._areas().items():
            self.city.check_location(key, area)
        for name, policy in self.policies.items():
            for district in policy.districts:
                self.city.check_district(f"policies.{name}.districts", district)
            for role in (each for each in policy.roles if each not in self.city.roles):
                raise mistake(f"policies.{name}.roles", str(unknown("role", role, self.city.roles)))
        return self
