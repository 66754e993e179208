"""The scenario of a model of individual people."""

from collections.abc import Callable, Mapping
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, ClassVar, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from ..agents.declared import MAX_ATTRIBUTES, Attribute, AttributeName
from ..core.errors import HayariError
from ..core.outcomes import OUTCOMES
from ..core.settings import InertKeys, Settings, because, mistake
from ..disease import omissions
from ..disease.strains import Strains
from ..policies.hospital import BED_OUTCOMES, Hospital
from ..policies.policy import Policy
from ..policies.registry import find_policy, policy_types
from .attributes import with_tables_read
from .initial import Initial
from .layered import Layered
from .made.settings import Hybrid, check_disease
from .prices import Price, Prices
from .registry import hybrid_model
from .scenario import DiseaseScenario

MAX_POLICIES = 100

_NOT_IN_EQUATIONS = "the hybrid's equations do not count it"


def _as_policy(given: Any) -> Any:
    if not isinstance(given, Mapping):
        return given
    settings = dict(given)
    try:
        kind = find_policy(settings.pop("type"))
    except HayariError as error:
        raise mistake("type", str(error)) from None
    return kind.model_validate(settings)


class AgentScenario(DiseaseScenario):
    """A scenario of individual people, on whom policies can act."""

    tables: ClassVar[Mapping[str, type[Settings]]] = {"prices.table": Price}
    alternatives: ClassVar[tuple[tuple[str, ...], ...]] = (
        ("initial.infected", "initial.infected_share"),
    )

    initial: Initial = Field(default_factory=Initial)
    """Who is infected or immune at day 0."""
    policies: Annotated[
        dict[str, Annotated[Policy, BeforeValidator(_as_policy)]], Field(max_length=MAX_POLICIES)
    ] = Field(default_factory=dict)
    """The policies, under names of your choice. Each has a `type`, which defaults to its name."""
    attributes: Annotated[dict[AttributeName, Attribute], Field(max_length=MAX_ATTRIBUTES)] = Field(
        default_factory=dict
    )
    """Attributes of your own, such as a risk group, under names of your choice."""
    report_by: tuple[str, ...] = ()
    """Further attributes by which to count infections, such as sex or role."""
    hospital: Hospital = Hospital()
    """The beds for the states that need one."""
    prices: Prices | None = None
    """With this section, each run has a `cost` in money."""
    hybrid: Hybrid | None = None
    """With this section, SEIR equations take over from the agents part of the way through."""

    @classmethod
    def completed(
        cls,
        table: dict[str, Any],
        parent: Layered | None,
        keys: set[str],
        find_file: Callable[[str], Path],
    ) -> dict[str, Any]:
        """Read in the tables that attributes name."""
        return with_tables_read(super().completed(table, parent, keys, find_file), find_file)

    @cached_property
    def all_strains(self) -> Strains:
        """The original strain and any others."""
        return Strains.of(self.disease)

    def table_keys(self) -> list[str]:
        """Return the dotted keys that hold rows, those of attributes included."""
        present = (key for key in self.tables if getattr(self, key.partition(".")[0]) is not None)
        return [*present, *(f"attributes.{name}.table" for name in self.attributes)]

    def uncounted(self) -> dict[str, str]:
        """Return the outcomes that its runs lack, or count only in part, each with the cause."""
        states = [row.state for row in self.all_strains.rows]
        lacking = dict.fromkeys(("life_years_lost", "qalys_lost"), "its people have no ages")
        if not any(state.symptomatic for state in states):
            lacking["symptomatic_cases"] = "no state of the disease is symptomatic"
        if self.hospital.ward_beds is None and not any(state.bed for state in states):
            lacking |= dict.fromkeys(BED_OUTCOMES, "no state of the disease needs a bed")
        if self.hybrid is not None:
            stopping = OUTCOMES.keys() - {"total_infections", "peak_infected", "deaths"}
            own = self.prices.own_costs if self.prices else ()
            lacking |= dict.fromkeys([*stopping, *own], _NOT_IN_EQUATIONS)
        return lacking

    @field_validator("hybrid", mode="before")
    @classmethod
    def _on_or_off(cls, hybrid: Any) -> Any:
        return ({} if hybrid else None) if isinstance(hybrid, bool) else hybrid

    @field_validator("policies", mode="before")
    @classmethod
    def _type_from_name(cls, policies: Any) -> Any:
        if not isinstance(policies, Mapping):
            return policies
        return {
            name: {"type": name, **given} if isinstance(given, Mapping) else given
            for name, given in policies.items()
        }

    @property
    def population(self) -> int:
        """The number of people."""
        raise NotImplementedError

    def model_type(self) -> type[Any]:
        """Return the class of the model that runs this scenario."""
        return super().model_type() if self.hybrid is None else hybrid_model()

    @property
    def has_routines(self) -> bool:
        """Whether people have workdays, or else a user's policy may ask what day it is."""
        modules = (type(policy).__module__ for policy in self.policies.values())
        return self.setting == "city" or any(not each.startswith("hayari.") for each in modules)

    def create_agent_model(self, rng: int | None = None, agent_type: Any = None) -> Any:
        """Return a new model in which agents simulate every day, whatever `hybrid` says."""
        return super().model_type()(self, rng=rng, agent_type=agent_type)

    def initial_people(self) -> dict[str, int]:
        """Return how many start in each state: first cases, the immune, then the rest."""
        initial, people = self.initial, self.population
        counts = initial.first_cases(people, self.scale), initial.immune(people)
        return initial.people_by_state(self.disease, people, *counts)

    def inert_keys(self) -> InertKeys:
        """Yield the keys that the size or the length of the run leaves unused."""
        yield from super().inert_keys()
        yield from self.initial.unfilled(self.population, self.scale)
        beds = {row.state.bed for row in self.all_strains.rows}
        if "icu" not in beds:
            yield "hospital.icu_beds", "no state of the disease needs intensive care"
        if beds == {None} and not self.policies:
            yield (
                "hospital.ward_beds",
                "no state of the disease needs a bed, and no policy gives one",
            )
        yield from self._unused_of_illness()
        if self.hybrid and (self.hybrid.switch_day or 0) >= self.days:
            keys = "estimator", "window_days"
            yield from because("the run ends before any switch", *keys, under="hybrid")
        elif self.hybrid and (self.hybrid.window_days or 0) >= self.days:
            yield "hybrid.window_days", "it covers the whole run"

    def _unused_of_illness(self) -> InertKeys:
        """Yield the keys for patients without a bed, for reinfections and for severity."""
        disease, strains, hospital = self.disease, self.all_strains, self.hospital
        if len(strains) == 1 and disease.immunity.infection == 1 and not disease.wanes:
            yield from because("nobody is infected twice", *omissions.milder_reinfection(disease))
        varies = disease.immunity.severe or any(s.relative_severity != 1 for s in strains.settings)
        for name, state in disease.states.items():
            key = f"disease.states.{name}"
            if not (varies or self.policies or getattr(self, "qalys", None)):
                yield f"{key}.severe", "nothing changes severity, or counts QALYs"
            if state.bed and hospital.ward_beds is None:
                yield f"{key}.infectiousness", "everyone finds a bed, and there infects nobody"
            if state.bed and getattr(hospital, f"{state.bed}_beds") is None:
                yield f"{key}.risk_without_bed", f"hospital.{state.bed}_beds sets no limit"

    def left_out(self) -> InertKeys:
        """Yield the limits on beds, if equations take over."""
        if self.hybrid:
            yield from because("the hybrid counts no beds after its switch", *self._bed_limits)

    def beyond_equations(self) -> InertKeys:
        """Yield what the matching equations leave out, apart from parts of the disease."""
        yield from because("in the equations, everyone finds a bed", *self._bed_limits)
        others = (f"strains.{name}" for name in self.all_strains.names[1:])
        yield from because("the equations follow the original strain alone", *others)

    @property
    def _bed_limits(self) -> list[str]:
        return [f"hospital.{key}" for key, limit in self.hospital if limit is not None]

    @model_validator(mode="after")
    def _check_first_cases_and_needs(self) -> Self:
        self.initial_people()
        if self.hybrid is not None:
            check_disease(self.disease)
        if self.prices is not None:
            self.prices.check_counted(self.uncounted())
        offered = {self.setting}.union(*(policy.provides for policy in self.policies.values()))
        if any(state.symptomatic for state in self.disease.states.values()):
            offered.add("symptoms")
        for name, policy in self.policies.items():
            for need in policy.needs:
                if need not in offered:
                    raise mistake(f"policies.{name}", f"{policy.type_name} {self._lacks(need)}")
        return self

    def _lacks(self, need: str) -> str:
        if need in ("city", "particles"):
            wanted = "a city" if need == "city" else "particles"
            return f"needs {wanted}, so it has no meaning in the {self.model} model"
        if need == "symptoms":
            return "needs symptoms, and no state of the disease is symptomatic"
        providers = [name for name, kind in policy_types().items() if need in kind.provides]
        remedy = f"; add a policy of type {' or '.join(providers)}" if providers else ""
        return f"needs {need}, which no policy in the scenario provides{remedy}"
