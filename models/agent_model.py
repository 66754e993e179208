"""What the models of individual people share: Mesa agents, policies, branching and the ODE."""

from collections.abc import Mapping
from typing import Any, Self, TypeVar, cast

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..agents.people import REMOVED, People
from ..agents.population import Population
from ..core.errors import HayariError
from ..core.scaling import whole_multiples
from ..disease.equations import solve_equations, with_omissions
from ..disease.strains import ORIGINAL
from ..policies.costs import COSTS
from ..policies.factors import Channel
from ..policies.hospital import ICU, WARD
from ..policies.manager import PolicyManager
from ..policies.policy import Policy
from ..policies.requests import AgentRequests
from ..policies.selection import Selection, as_indices, distinct
from .agent_scenario import AgentScenario
from .attributes import declared_values, infections_by
from .beds import bed_summary, take_bed_counts
from .immunity import susceptibilities
from .keys import value_of
from .loading import load_scenario
from .views import ViewedModel

AgentScenarioT = TypeVar("AgentScenarioT", bound=AgentScenario)


class AgentModel(ViewedModel[AgentScenarioT]):
    """A model of individual people, on whom policies act.

    Attributes:
        people: Everyone's state, as read-only arrays.
    """

    people: People
    _engine: Any

    @property
    def r0(self) -> float:
        """The mean number of people that one first case infects."""
        raise NotImplementedError

    @r0.setter
    def r0(self, r0: float) -> None:
        raise NotImplementedError

    @property
    def requests(self) -> AgentRequests:
        """Where agents leave what they ask for."""
        return self._policies.requests

    @property
    def own_costs(self) -> list[str]:
        """The costs that policies have booked under names of their own."""
        return list(self._policies.ledger.costs)[len(COSTS) :]

    def infect(self, people: Selection, strain: str = ORIGINAL) -> int:
        """Infect now, as imported cases, those of some people who can be, and count them."""
        position = self.people.strains.index(strain)
        asked = distinct(as_indices(people, len(self.people)))
        cases = asked[self._susceptibilities(asked, position) > 0]
        self._engine.add_cases(cases, self._engine.health.course.strains["entry"].item(position))
        return len(cases)

    def summary(self) -> dict[str, float]:
        """Return the run so far as the numbers of one row of `runs.csv`."""
        columns, summary = self.datacollector.model_vars, super().summary()
        if any(row.state.symptomatic for row in self.people.strains.rows):
            summary["symptomatic_cases"] = sum(columns["new_symptomatic"])
        summary |= bed_summary(columns)
        for name in ("life_years_lost", "qalys_lost"):
            if name in columns:
                summary[name] = round(sum(columns[name]), 6)
        if self.config.scale != 1:
            summary = whole_multiples(summary, self.config.scale)
        return summary | (self.config.prices.money(summary) if self.config.prices else {})

    def branch(self, policies: Mapping[str, Policy | Mapping[str, Any]]) -> Self:
        """Return a copy that goes on from today under these policies in place of the present ones.

        Beds, isolation and doses that were already granted run their course, and an edited policy
        goes on from where it stands.
        """
        return self.branch_to(with_policies(self.config, policies))

    def branch_to(self, scenario: AgentScenarioT) -> Self:
        """Do as `branch`, given the scenario `with_policies`, which many runs can share."""
        branch = self.copy()
        branch.config = scenario
        outdated = {*self._policies.caveats, *self._policies.idle(), *self.config.caveats()}
        branch.caveats = [each for each in self.caveats if each not in outdated]
        branch._warn(*scenario.caveats(), *branch._policies.set_policies(branch.config.policies))
        branch.counts = branch._policies.columns() | self.counts
        branch._policies.check_watched(branch.counts)
        return branch

    def breakdowns(self) -> dict[str, pd.DataFrame]:
        """Return the infections by the scenario's own attributes, and by those of `report_by`."""
        names = [*self.config.attributes, *self.config.report_by]
        return {"attributes": infections_by(names, self.people)} if names else {}

    def equations(self) -> pd.DataFrame:
        """Return the daily curves of the matching ODE: same disease and R0, and no policy."""
        config, days = self.config, self.people.calendar
        table = solve_equations(
            config.disease,
            config.initial_people(),
            r0=days.seasonal(self.r0),
            days=config.days,
            people_by_age={0: 1},
        )
        return with_omissions(days.with_dates(table), config.beyond_equations())

    def _attach_people(
        self, channels: tuple[Channel, ...], population: Population | None = None
    ) -> None:
        """Put the policies in charge of the engine's people; `channels` are what they may scale."""
        config, health = self.config, self._engine.health
        self.people = People(
            config.all_strains,
            config.day_table,
            health.state,
            health.times_infected,
            health.beds.of,
            population,
        )
        self.people.scale = config.scale
        for name, values in self._declared_attributes().items():
            self.people.attributes.declare(name, values)
        self._policies = PolicyManager(self.people, health.beds, channels, self.seed)
        self._warn(*self._policies.set_policies(config.policies))

    def _declared_attributes(self) -> dict[str, NDArray[Any]]:
        return declared_values(self.config.attributes, self.people, self.seed)

    def _open_day(self, *, anew: bool = False) -> None:
        self.people.day = self.day
        super()._open_day(anew=anew)
        for name in self.config.report_by if self.day == 1 else ():  # Python may have set it
            try:
                self.people.column(name)
            except HayariError as error:
                raise HayariError(f"report_by: {error}") from None
        self._engine.open_day(self.day, self._policies.decide(self.counts))
        for patients, factor in self._policies.ledger.treatments.started:
            self._engine.rescale(patients, factor)

    def _health_counts(self, new_infections: int) -> dict[str, float]:
        """Return the columns that follow from everyone's health."""
        health, strains = self._engine.health, self.people.strains
        by_code: NDArray[np.int64] = np.add.reduce(health.counts)
        by_state = by_code[:-1]
        if len(strains) > 1:
            by_state = np.bincount(health.course.states["number"][:-1], by_state).astype(int)
        own = len(self.config.disease.states)
        counts = self._standard_counts(by_state[:own], new_infections)
        for code, (strain, _, state, _) in enumerate(strains.rows[own:], own):
            if strains.family[strain]:  # another disease
                counts[state.counts_as] += by_code.item(code)
                counts["infected"] += by_code.item(code) * state.infected
        if any(strains.family):
            for column, codes in strains.state_columns.items():
                counts[column] = sum(map(by_code.item, codes))
        self.people.onsets = self._take_onsets()["person"].copy()
        counts["new_symptomatic"] = len(self.people.onsets)
        return counts | ({REMOVED: by_code.item(-1)} if by_code[-1] else {})

    def _take_onsets(self) -> NDArray[np.void]:
        return self._engine.health.take_onsets()

    def _bed_counts(self) -> dict[str, float]:
        """Return the hospital's columns, if there is one."""
        health = self._engine.health
        if not len(health.beds.of):
            return {}
        needs, needing = health.course.states["bed"], [0] * (ICU + 1)
        for bed, count in zip(needs.tolist(), np.add.reduce(health.counts).tolist(), strict=True):
            needing[bed] += count
        if len(held := self._policies.ledger.patients):
            is_extra = (health.beds.of[held] > 0) & (needs[health.state[held]] == 0)
            needing[WARD] += int(np.count_nonzero(is_extra))
        return take_bed_counts(health.beds, needing, self.people.strains.names)

    def _susceptibilities(self, people: NDArray[np.intp], strain: int) -> NDArray[np.float32]:
        shares = np.empty(len(people), np.float32)
        susceptibilities(
            self._engine.health, people.astype(np.int64), strain, self._engine.now, shares
        )
        return shares

    def _checked(self, name: str, value: float) -> float:
        """Return a new value of a setting of transmission, if a scenario could hold it."""
        key = f"transmission.{name}"
        return value_of(load_scenario(self.config, {key: np.nan if value is None else value}), key)

    def _reseed(self, seed: int) -> None:
        self._engine.reseed(seed)
        self._policies.reseed(seed)

    def _collect(self) -> None:
        if self.day == 0:
            self._introduce_agents()
        super()._collect()
        if self.day == 0:
            self._policies.check_watched(self.counts)
        if self.day == self.config.days:
            self._warn(*self._policies.idle(), idle=True)
            if prices := self.config.prices:
                self._warn(*prices.never_booked(self.own_costs), idle=True)


def with_policies(
    scenario: AgentScenarioT, policies: Mapping[str, Policy | Mapping[str, Any]]
) -> AgentScenarioT:
    """Return a scenario with these policies in place of its own."""
    plain = load_scenario(scenario, {"policies": None})
    return cast(AgentScenarioT, load_scenario(plain, {"policies": policies}))
