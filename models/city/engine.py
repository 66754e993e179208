"""The state of one outbreak in a city, and the calls into the kernels that advance it."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...agents.population import Population
from ...agents.roles import MINUTES_PER_DAY
from ...agents.room_settings import room_hazards
from ...core.copying import Copyable, Past, frozen
from ...core.days import DayTable
from ...core.errors import HayariError
from ...core.random import stream
from ...core.shortcut import Shortcut
from ...disease.course import Course
from ...disease.transmission import Transmission
from ...policies.factors import ATTENDANCE, Factors, PreventedTrips
from ...policies.hospital import Hospital
from ...spaces.activities import AT_SCHOOL, AT_WORK
from ..health import Health
from . import routines, stages
from .batch import LARGEST_BATCH
from .lanes import Lanes
from .regrouping import regroup, regrouping_places, town_of_a_run
from .world import CLOCK, GROWING, INFECTION, NONE, WHOLE_DAY, Agenda, Day, Events, World

MOST_ATTEMPTS_PER_DAY = 100_000
MOST_ATTEMPTS_OF_A_SUPERSPREADER = 5_000_000


class Engine(Copyable):
    """One outbreak, with no knowledge of Mesa, scenarios or policies beyond their factors."""

    def __init__(
        self,
        population: Population,
        course: Course,
        transmission: Transmission,
        rate_per_minute: float,
        seed: int,
        days: DayTable,
        hospital: Hospital,
        *,
        probing: bool = False,
    ) -> None:
        self.population, self.rate_per_minute, self._days = population, rate_per_minute, days
        self._weigh_rooms(transmission, course)
        self._past = Past()  # of infections
        self._prevented = PreventedTrips()
        self._lanes, self._delivering = Lanes(), Shortcut()
        size, town = len(population), population.town
        self.world = self._world(
            health=Health.susceptible(
                course, hospital, town.age, town.district, population.district_sizes, CLOCK, seed
            ),
            agenda=Agenda.empty(size),
            days_missed=np.zeros(len(population.activities.names), np.int64),
            events=Events.empty(),
            decay_minutes=float(
                transmission.decay_minutes * (transmission.rule == "contamination")
            ),
            probing=probing,
            trip_key=stream(seed, "trips"),
            habit_key=stream(seed, "habits"),
            contact_key=stream(seed, "contacts"),
        )
        self._import_key = stream(seed, "imports")
        self.open_day(0, Factors.of([], size))

    def _weigh_rooms(self, transmission: Transmission, course: Course) -> None:
        self.transmission = transmission
        self._room_weight = frozen(room_hazards(self.population, transmission))
        attempts = attempts_per_day(self.population, transmission)
        self._most_attempts_per_rate = attempts * course.most_shedding
        self._mean_attempts_per_rate = attempts * float(course.states["infectiousness"].max())

    def set_transmission(self, transmission: Transmission) -> None:
        """Take other factors by setting, between two days."""
        self._weigh_rooms(transmission, self.health.course)
        self.world = self.world._replace(room_weight=self._room_weight)

    def _world(self, **state: Any) -> World:
        """Join a run's state to the city's shared arrays."""
        return World(town=town_of_a_run(self.population), room_weight=self._room_weight, **state)

    def __getstate__(self) -> dict[str, Any]:
        state, events = self.world._asdict(), self.world.events
        del state["town"], state["room_weight"]
        filled = {name: getattr(events, name)[: self._filled(name)] for name in GROWING}
        state |= {"health": self.health.packed(), "events": events._replace(**filled)}
        return vars(self) | {"world": state}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        frozen(self._room_weight)  # as it was before any pickling, which keeps its compiled type
        town, health = self.population.town, state["world"]["health"].unpacked()
        health = health._replace(age=town.age, district=town.district)
        self.world = self._world(**state["world"] | {"health": health})

    @property
    def health(self) -> Health:
        """Everyone's course of disease."""
        return self.world.health

    @property
    def infections(self) -> NDArray[np.void]:
        """Every infection so far, in the order of time."""
        return self._past.then(self.todays_infections).records(INFECTION)

    def close_day(self) -> int:
        """Move the day's infections to the past, which copies share, and return their number."""
        if count := self._filled("infections"):
            self._past = self._past.then(self.world.events.infections[:count])
            self.world.events.tally["infections"] = 0
        return count

    @property
    def now(self) -> float:
        """The time in days at the end of the open day."""
        return float(self.day.number)

    @property
    def todays_infections(self) -> NDArray[np.void]:
        """The infections since the last day was closed."""
        return self.world.events.infections[: self._filled("infections")]

    @property
    def is_contaminated(self) -> bool:
        """Whether contamination is left that may yet infect."""
        return self._filled("lingering") > 0

    def place(self, people: NDArray[np.integer], state: int, minutes: Any = None) -> None:
        """Put people straight into a state, from these minutes or else from the day's end."""
        minutes = self.day.start + MINUTES_PER_DAY if minutes is None else minutes
        starts = np.array(np.broadcast_to(minutes, people.shape), np.int64)
        stages.place(self.world, self.day, people.astype(np.int64), state, starts)

    def add_cases(self, people: NDArray[np.integer], state: int, *, first: bool = False) -> None:
        """Infect people between days. Only `first` cases count under the day that is over."""
        self.place(people, state)
        self._make_room(infections=len(people))
        filled, minute = self._filled("infections"), self.day.start + MINUTES_PER_DAY + (not first)
        added = self.world.events.infections[filled : filled + len(people)]
        added[:] = (0, NONE, NONE, minute, self.health.course.states[state]["strain"])
        added["person"] = people
        self.world.events.tally["infections"] += len(people)

    def rescale(self, people: NDArray[np.integer], factor: float) -> None:
        """Multiply what is left of people's present states, at the start of the open day."""
        stages.rescale(self.world, self.day, people.astype(np.int64), factor)

    def reseed(self, seed: int) -> None:
        """Draw all that is to come from another seed. People keep their habits."""
        self.world = self.world._replace(
            health=self.health._replace(key=stream(seed, "course")),
            trip_key=stream(seed, "trips"),
            contact_key=stream(seed, "contacts"),
        )
        self._import_key = stream(seed, "imports")
        stages.redraw(self.world, self.day)

    def open_day(self, number: int, factors: Factors) -> None:
        """Start a day under these factors."""
        rate = float(self.rate_per_minute * self._days.season[number])
        mean = rate * self._mean_attempts_per_rate * factors.ceiling  # of a case whose factor is 1
        extreme = rate * self._most_attempts_per_rate * factors.ceiling
        _check_attempts(mean, extreme)
        batch = min(int(MOST_ATTEMPTS_PER_DAY / max(mean, 1)), LARGEST_BATCH)
        most = batch * mean + extreme  # the last in a batch may shed the most that anyone can
        headroom = int(most + 10 * math.sqrt(most)) + 50
        day_type, start = int(self._days.type[number]), (number - 1) * MINUTES_PER_DAY
        self.day = Day(number, day_type, start, rate, factors, batch, headroom)
        self.world.days_missed.fill(0)

    def expose_from_outside(self, people: NDArray[np.integer]) -> None:
        """Expose these people today, with no source in the city."""
        self._make_room(len(people))
        key = stream(int(self._import_key), self.day.number)
        stages.expose_from_outside(self.world, self.day, people.astype(np.int64), key)

    def run_day(self) -> None:
        """Let the infected follow their routines, shed and change state, and infect others."""
        if len(places := regrouping_places(self.population)):
            regroup(self.world, self.day, places, self.population.town.roster)
        # A call on day 1 compiles its kernel while `live_the_day` may still be on another core.
        lingering = self._filled("lingering")
        if lingering or (self.day.number == 1 and self.world.decay_minutes):
            self._make_room(lingering, 0)
            self._delivering.call(stages.deliver_lingering, self.world, self.day)
        self.world = self._lanes.run_day(self.world, self.day)

    def days_lost(self) -> tuple[float, float]:
        """Return the expected days of work and of school that illness and policies took today."""
        lost = [missed / WHOLE_DAY for missed in self.world.days_missed.tolist()]
        factors = self.day.factors
        for activity in (AT_WORK, AT_SCHOOL) if factors.has(ATTENDANCE) else ():
            expected = self.population.expected_trips.get((self.day.type, activity))
            if expected is not None:
                lost[activity] += self._prevented.count(
                    factors, activity, expected, self.population.town.routine
                )
        return round(lost[AT_WORK], 2), round(lost[AT_SCHOOL], 2)

    def activities(self, minute: int) -> NDArray[np.uint8]:
        """Return what everyone is doing at a minute of the latest day."""
        activity = np.empty(len(self.population), np.uint8)
        routines.locate(self.world, self.day, minute, activity)
        return activity

    def _filled(self, array: str) -> int:
        return self.world.events.filled(array)

    def _make_room(self, exposures: int = 0, infections: int = 256) -> None:
        events = self.world.events.with_room(exposures, infections)
        if events is not self.world.events:
            self.world = self.world._replace(events=events)


def _check_attempts(mean: float, extreme: float) -> None:
    if mean > MOST_ATTEMPTS_PER_DAY:
        raise HayariError(
            f"transmission: one case could make {mean:,.0f} infectious contacts a day, and "
            f"the limit is {MOST_ATTEMPTS_PER_DAY:,}; lower the rate or the size of the groups"
        )
    if extreme > MOST_ATTEMPTS_OF_A_SUPERSPREADER:
        raise HayariError(
            f"dispersion: one superspreader could make {extreme:,.0f} infectious contacts a day, "
            f"and the limit is {MOST_ATTEMPTS_OF_A_SUPERSPREADER:,}; raise the disease's "
            "dispersion, or lower the rate"
        )


def attempts_per_day(population: Population, transmission: Transmission) -> float:
    """Return a bound on the mean attempts in a day, for each unit of rate and infectiousness."""
    heaviest = room_hazards(population, transmission).max()
    return 2 * MINUTES_PER_DAY * float(heaviest)  # at home all day, and out all day
