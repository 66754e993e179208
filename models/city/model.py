"""The city as a Mesa model."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...agents.people import People
from ...agents.person import Person
from ...agents.roles import MINUTES_PER_DAY
from ...agents.synthesis import population_of
from ...core.caveats import RunCaveats
from ...core.copying import Past, frozen
from ...core.errors import HayariError
from ...core.extinction import Outbreak
from ...core.garbage import make_room_for
from ...core.random import stream, uniforms
from ...core.scaling import scaled_up, seeds_in_sample, table_scaled_up
from ...core.seeds import derive_seed
from ...core.settings import validate
from ...disease.equations import solve_equations, with_omissions
from ...disease.table import Disease
from ...disease.transmission import BySetting
from ...policies.childcare import Carers
from ...spaces.activities import ON_THE_ROAD
from ...spaces.city import City
from ..agent_model import AgentModel
from ..attributes import declared_values
from ..health import course_of
from ..qalys import HealthLost
from . import records
from .engine import Engine
from .r0 import Curve
from .scaling import small_outcomes, thinned_seeds
from .scenario import CityScenario

if TYPE_CHECKING:
    import networkx as nx


class CityModel(AgentModel[CityScenario]):
    """An outbreak among people who follow daily routines in a layered city.

    State lives in arrays. Each of `agents` is a `Person`, a view onto them, made on first use.

    Attributes:
        population: Who everyone is, and where they live, work and shop.
    """

    scenario_type = CityScenario
    default_preset = "oshima"
    _view_type = Person
    _engine: Engine

    def _set_up(self) -> None:
        config, transmission = self.config, self.config.transmission
        make_room_for(config.population)
        self.population = population_of(config.city)
        self._warn(*config.caveats_in(self.population))
        self._r0 = transmission.r0
        rate = self._curve().rate(self._r0) if self._r0 else transmission.rate_per_minute or 0.0
        course = course_of(config.all_strains, self._relative_rates(rate))
        self._engine = Engine(
            self.population,
            course,
            transmission,
            rate,
            self.seed,
            config.day_table,
            config.hospital.in_sample(config.scale, self.seed),
        )
        self._onsets = Past()
        self._district_columns = tuple(f"infected.{name}" for name in self.city.districts)
        self._import_pool = self._living_in(
            config.imports.area, "imports", config.imports.per_day > 0
        )
        self._attach_people(
            ("infectiousness", "susceptibility", "attendance", "remote", "departure"),
            self.population,
        )
        self._health_lost = config.qalys and HealthLost(config.qalys, self.people)
        if (max_age := config.childcare.max_age) is not None:
            state = self._engine.health.state
            self._policies.ledger.carers = Carers(max_age, self.population, self.people, state)
        self._seed_outbreak()

    def _declared_attributes(self) -> dict[str, NDArray[Any]]:
        """Draw them once for the city, like everything else about its people."""
        attributes, seed = self.config.attributes, self.config.city.seed
        key = "attributes", *((name, each.digest) for name, each in attributes.items())

        def draw() -> dict[str, NDArray[Any]]:
            blank = np.zeros(len(self.population), np.uint8)
            days, strains = self.config.day_table, self.config.all_strains
            people = People(strains, days, blank, blank, blank, self.population)
            return declared_values(attributes, people, seed)

        return self.population.remember(key, draw) if attributes else {}

    def _relative_rates(self, rate: float) -> tuple[float, ...]:
        """Return each strain's rate over the run's: another disease spreads at its own R0."""
        strains, rates = self.config.all_strains, []
        for name, disease, family in zip(
            strains.names, strains.diseases, strains.family, strict=True
        ):
            if family and disease.r0 and not rate:
                raise HayariError(f"strains.{name}: needs a transmission rate above 0 to relate to")
            rates.append(
                self._curve(disease).rate(disease.r0) / rate if family and disease.r0 else 1.0
            )
        return tuple(rates)

    def _open_day(self, *, anew: bool = False) -> None:
        self._introduce_strains()
        super()._open_day(anew=anew)

    def _introduce_strains(self) -> None:
        """Infect the first cases of the strains that arrive today, among those who can be."""
        entries = self._engine.health.course.strains["entry"]
        for position, (name, strain) in enumerate(self.config.strains.items(), 1):
            if strain.start_day == self.day:
                pool = self._living_in(strain.area or "", f"strains.{name}", 0)
                pool = pool if strain.area else np.arange(pool)
                share = self._susceptibilities(pool, position)
                # The least of these are a sample in proportion to susceptibility.
                with np.errstate(divide="ignore"):
                    waits = -np.log(uniforms(stream(self.seed, "strain", name), pool)) / share
                wanted = seeds_in_sample(strain.infected, self.scale)
                count = min(wanted, int(np.count_nonzero(share)))
                if count < wanted:
                    self._warn(f"strains.{name}.infected: fewer than that could be infected")
                cases = pool[np.sort(np.argpartition(waits, count - 1)[:count])]
                self._engine.add_cases(cases, entries.item(position), first=not self.day)

    def _simulate_day(self) -> None:
        self._import_cases()
        self._engine.run_day()

    def _count(self) -> dict[str, float]:
        engine, health = self._engine, self._engine.health
        by_strain = self._new_by_strain() if self.config.strains else {}
        counts = self._health_counts(engine.close_day()) | by_strain
        if len(self._district_columns) > 1:
            infected = (health.counts @ health.course.states["infected"]).tolist()
            counts.update(zip(self._district_columns, infected, strict=True))
        counts |= self._policies.columns() | self._bed_counts()
        if self._health_lost:
            counts |= self._health_lost.count(np.add.reduce(health.counts), self.day)
        work, school = engine.days_lost()
        counts["workdays_lost"] += work
        counts["school_days_lost"] += school
        if (scale := self.people.scale) != 1:
            return scaled_up(counts, scale, but={"over_capacity", *self._policies.not_counts()})
        return counts

    def _take_onsets(self) -> NDArray[np.void]:
        onsets = self._engine.health.take_onsets()
        self._onsets = self._onsets.then(onsets)
        return onsets

    def _new_by_strain(self) -> dict[str, float]:
        names, caught = self.people.strains.names, self._engine.todays_infections["strain"]
        counts = np.bincount(caught, minlength=len(names)).tolist()
        return {f"new_infections.{name}": count for name, count in zip(names, counts, strict=True)}

    def _collect(self) -> None:
        super()._collect()
        if self.day == self.config.days and self.scale != 1:
            self._warn(*small_outcomes(self.config, self.summary()))

    def run_caveats(self) -> RunCaveats:
        """Return `caveats` in the form that is pooled, with what became of a sample's seeds."""
        columns, outbreaks = self.datacollector.model_vars, []
        for position, key in thinned_seeds(self.config) if self.scale != 1 else ():
            name = self.people.strains.names[position]
            new = columns[f"new_infections.{name}" if self.config.strains else "new_infections"]
            is_over = not self.people.infected_with(name).any()
            outbreaks.append(Outbreak(key, float(sum(new)), is_over))
        return super().run_caveats()._replace(outbreaks=tuple(outbreaks))

    def _seed_outbreak(self) -> None:
        disease, initial = self.config.disease, self.config.initial
        *starting, _ = self.config.initial_people().items()
        rng = np.random.default_rng(derive_seed(self.seed, "initial"))
        state, count = starting[0]
        pool = self._living_in(initial.area, "initial", count)
        cases = rng.choice(pool, count, replace=False)
        self._engine.add_cases(cases, disease.index(state), first=True)
        if initial.immune_share_by:
            is_immune = rng.random(len(self.people)) < initial.immune_shares(self.people)
            immune = np.flatnonzero(is_immune & self.people.susceptible)
            self._engine.place(immune, disease.index(str(disease.immune)))
        for state, count in () if initial.immune_share_by else starting[1:]:
            immune = rng.choice(np.flatnonzero(self.people.susceptible), count, replace=False)
            self._engine.place(immune, disease.index(state))
        self._introduce_strains()

    def make_immune(self, people: NDArray[np.integer]) -> int:
        """Make immune those of some different people who are susceptible, and count them."""
        disease, state = self.config.disease, self._engine.health.state
        chosen = people[state[people] == disease.index(disease.susceptible)]
        self._engine.place(chosen, disease.index(str(disease.immune)))
        return len(chosen)

    def make_susceptible(self, people: NDArray[np.integer]) -> int:
        """Undo `make_immune` for those who have never been infected, and count them."""
        disease, health = self.config.disease, self._engine.health
        is_immune = health.state[people] == disease.index(str(disease.immune))
        chosen = people[is_immune & (health.times_infected[people] == 0)]
        self._engine.place(chosen, disease.index(disease.susceptible))
        if len(health.history):
            health.history["until"][chosen] = 0
        return len(chosen)

    def withdraw(self, person: int) -> None:
        """Take someone out of the epidemic for good, as `Person.remove` does. The dead stay."""
        if self.people.is_alive(people := np.array([person])).item():
            self._engine.place(people, len(self.people.strains.rows))

    def _import_cases(self) -> None:
        if mean := self.config.imports.on(self.day) / self.people.scale:
            rng = np.random.default_rng(derive_seed(self.seed, "imports", self.day))
            if count := rng.poisson(mean):
                self._engine.expose_from_outside(rng.choice(self._import_pool, count))

    def _living_in(self, name: str, key: str, needed: int) -> Any:
        """Return the residents of a district or area; for the whole city, just their number."""
        if not name:
            return len(self.population)
        areas = self.city.within(self.city.find(name), "area")
        residents = np.flatnonzero(np.isin(self.population.area, areas))
        if len(residents) < needed:
            raise HayariError(
                f"{key}.area: '{name}' has {len(residents)} people, too few for {needed:d} cases"
            )
        return frozen(residents)

    def _curve(self, disease: Disease | None = None) -> Curve:
        config, attributes = self.config, self._declared_attributes()
        transmission = (self._engine if hasattr(self, "_engine") else config).transmission
        return Curve(self.population, disease or config.disease, transmission, attributes)

    @property
    def city(self) -> City:
        """The city's layers."""
        return self.population.city

    @property
    def rate_per_minute(self) -> float:
        """The transmission rate, as given or found from the R0.

        A new one holds from tomorrow, and scales every strain, even one with an R0 of its own.
        """
        return self._engine.rate_per_minute

    @rate_per_minute.setter
    def rate_per_minute(self, rate: float) -> None:
        is_plain = type(rate) is float and 0 <= rate <= 1  # a filter sets it thousands of times
        self._engine.rate_per_minute = rate if is_plain else self._checked("rate_per_minute", rate)
        self._r0 = None

    @property
    def by_setting(self) -> BySetting:
        """The factors on the hazard in each setting. New ones hold from tomorrow, at this rate."""
        return self._engine.transmission.by_setting

    @by_setting.setter
    def by_setting(self, factors: BySetting | Mapping[str, float]) -> None:
        changed = {"by_setting": validate(BySetting, dict(factors))}
        self._engine.set_transmission(self._engine.transmission.model_copy(update=changed))
        self._r0 = None

    @property
    def r0(self) -> float:
        """The mean number whom one first case infects, with no policy.

        It can be set. As with `transmission.r0`, another disease then spreads at its own R0.
        """
        return self._curve().r0(self.rate_per_minute) if self._r0 is None else self._r0

    @r0.setter
    def r0(self, r0: float) -> None:
        r0 = self._checked("r0", r0)
        engine, rate = self._engine, self._curve().rate(r0)
        course = course_of(self.config.all_strains, self._relative_rates(rate))
        if course is not engine.health.course:
            engine.world = engine.world._replace(health=engine.health._replace(course=course))
            engine.set_transmission(engine.transmission)  # for its bound on a day's attempts
        engine.rate_per_minute, self._r0 = rate, r0

    def places_at(self, hour: float) -> NDArray[np.int32]:
        """Return everyone's place at an hour of the latest day.

        Those on the road, in a hospital bed or dead have the place -1. Illness counts as it stands
        at the end of the day.
        """
        if not 0 <= hour < 24:
            raise HayariError(f"an hour runs from 0 up to 24, not {hour}")
        activity = self._engine.activities(int(hour * MINUTES_PER_DAY / 24))
        (inside,) = np.nonzero(
            (activity != ON_THE_ROAD) & self.people.alive & ~self.people.admitted
        )
        places = np.full(len(activity), -1, np.int32)
        places[inside] = self.city.room_place[
            self.population.town.room_of[inside, activity[inside]]
        ]
        return places

    def infections(self) -> pd.DataFrame:
        """Return who infected whom, where and when: one row an infection, in the order of time.

        `source`, `source_case` and `place` are -1 for a first or an imported case. `source_case` is
        the row of the source's own infection, and `time_days` counts from the start of day 1.
        `symptomatic` says whether symptoms have begun, and `onset_day` when, or is -1.
        """
        table = records.infection_table(
            self._engine.infections, self.population, self.people.strains.names, self._onsets
        )
        return self.people.calendar.with_dates(table)

    def transmission_tree(self) -> "nx.DiGraph":
        """Return the infections as a forest, whose nodes are the rows of `infections`."""
        return records.transmission_tree(self.infections())

    def breakdowns(self) -> dict[str, pd.DataFrame]:
        """Return the infections by area, by age, by kind of place and by day of the source."""
        tables = records.breakdowns(self._engine.infections, self.population, self.day)
        tables["reproduction"] = self.people.calendar.with_dates(tables["reproduction"])
        tables |= super().breakdowns()
        return {name: table_scaled_up(table, self.scale) for name, table in tables.items()}

    def _initial_people(self) -> dict[str, float]:
        """Return how many are expected to start in each state of the original's table."""
        config = self.config
        people: dict[str, float] = dict(config.initial_people())
        if config.initial.immune_share_by:
            susceptible, immune = config.disease.susceptible, str(config.disease.immune)
            healthy = people[susceptible] + people.get(immune, 0)
            people[immune] = healthy * float(config.initial.immune_shares(self.people).mean())
            people[susceptible] = healthy - people[immune]
        return people if self.scale == 1 else scaled_up(people, self.scale)

    def equations(self) -> pd.DataFrame:
        """Return the daily curves of the matching ODE: same disease and R0, and no policy."""
        config, days = self.config, self.people.calendar
        table = solve_equations(
            config.disease,
            self._initial_people(),
            r0=days.seasonal(self.r0),
            days=config.days,
            imports_per_day=lambda time: config.imports.on(int(time) + 1),
            people_by_age=dict(enumerate(np.bincount(self.population.age).tolist())),
        )
        return with_omissions(days.with_dates(table), config.beyond_equations())
