"""The read-only view of everyone that policies see."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..core.conditions import selected_by, terms_of
from ..core.copying import Copyable, frozen
from ..core.days import DayTable
from ..core.errors import HayariError, suggest, unknown
from ..disease.states import COMPARTMENTS, State
from ..disease.strains import ORIGINAL, Row, Strains
from ..spaces.activities import AT_HOME, AT_LEISURE, Activities, Where
from .attributes import COLUMNS, Attributes

if TYPE_CHECKING:  # it loads the compiler, which reading a scenario should not wait for
    from .population import Population

ArrayT = TypeVar("ArrayT", bound=np.ndarray)


REMOVED = "removed"
_HOW_TO_DECLARE = "Declare one of your own under [attributes], or set it with model.agents.set."


class Care(Copyable):
    """What has been done for each person on request. Each array is made on first use."""

    def __init__(self, population: int) -> None:
        self._population = population
        self._doses: dict[int, tuple[NDArray[np.uint8], NDArray[np.int32]]] = {}

    def doses(self, family: int) -> tuple[NDArray[np.uint8], NDArray[np.int32]]:
        """Return each person's number of doses for one disease, and the day of the latest."""
        if family not in self._doses:
            size = self._population
            self._doses[family] = np.zeros(size, np.uint8), np.zeros(size, np.int32)
        return self._doses[family]

    @cached_property
    def isolated_until(self) -> NDArray[np.uint16]:
        """The last day of isolation."""
        return np.zeros(self._population, np.uint16)

    @cached_property
    def admitted(self) -> NDArray[np.bool_]:
        """Who has a bed from a policy."""
        return np.zeros(self._population, bool)

    @cached_property
    def vaccinated(self) -> NDArray[np.bool_]:
        """Who has had a dose."""
        return np.zeros(self._population, bool)

    @cached_property
    def confirmed_in(self) -> NDArray[np.uint8]:
        """The times infected when last confirmed, plus 1; or 0."""
        return np.zeros(self._population, np.uint8)


class People(Copyable):
    """Everyone's state as NumPy arrays, indexed by person.

    Users' attributes are read by name, as in `people.diabetic`. Ages, sexes, households, roles,
    districts and places exist only in a city.
    """

    RESERVED = (
        "disease",
        "strains",
        "care",
        "attributes",
        "calendar",
        "day",
        "last_day",
        "activities",
        "onsets",
        "scale",
    )

    def __init__(
        self,
        strains: Strains,
        calendar: DayTable,
        state: NDArray[np.uint8],
        times_infected: NDArray[np.uint8],
        bed: NDArray[np.uint8],
        population: "Population | None" = None,
    ) -> None:
        self.strains, self.disease = strains, strains.diseases[0]
        self.care, self.attributes = Care(len(state)), Attributes(len(state))
        self.calendar, self.day, self.last_day = calendar, 0, len(calendar.type) - 1
        self.activities = Activities() if population is None else population.activities
        self.onsets: NDArray[np.integer] = np.empty(0, np.intp)  # the model sets it each evening
        self.scale: float = 1  # the real people for whom each stands; the model sets it
        self._state, self._times_infected, self._bed = state, times_infected, bed
        self._population = population
        rows = [row.state for row in strains.rows]  # the code after theirs is that of the removed
        self._living = frozen(np.array([*(row.counts_as != "D" for row in rows), False]))
        self._infected = frozen(np.array([*(row.infected for row in rows), False]))

    def __len__(self) -> int:
        return len(self._state)

    def __getattr__(self, name: str) -> NDArray[Any]:
        if name.startswith("_") or "_population" not in vars(self):
            raise AttributeError(name)
        if name not in self.attributes.columns and name not in COLUMNS:
            hint = suggest(name, [*self.attributes.columns, *COLUMNS, *dir(type(self))])
            hint = hint if hint.startswith("Did") else _HOW_TO_DECLARE
            raise AttributeError(f"'People' object has no attribute '{name}'. {hint}")
        return self.column(name)

    def column(self, name: str) -> NDArray[Any]:
        """Return an attribute by its name: a user's, or a column of `population.to_frame()`."""
        if name in self.attributes.columns:
            return _read_only(self.attributes.columns[name])
        if name not in COLUMNS:
            hint = unknown("attribute", name, [*self.attributes.columns, *COLUMNS * self.in_city])
            raise HayariError(f"{hint} {_HOW_TO_DECLARE}")
        return self._residents(f"attributes such as '{name}'").column(name)

    def among(self, name: str, values: Sequence[str]) -> NDArray[np.bool_]:
        """Select those whose district, area, role or the like has one of these names."""
        names, codes = self._residents(f"attributes such as '{name}'").coded(name)
        _codes(name, values, names)
        return np.isin(names, values)[codes]

    def having(self, condition: str) -> NDArray[np.bool_]:
        """Select those who meet a condition, such as `diabetic and age>=65`."""
        for _, name, sign, values in terms_of(condition):
            if sign and name in COLUMNS and name not in ("age", "household"):
                _codes(name, values, self._residents(f"attributes such as '{name}'").coded(name)[0])
        return selected_by(condition, self.column)

    def state_of(self, person: int) -> str:
        """Return the name of one person's state."""
        code, rows = self._state.item(person), self.strains.rows
        return rows[code].name if code < len(rows) else REMOVED

    def row_of(self, person: int) -> State | None:
        """Return one person's row of the disease's table, or None if they have been removed."""
        code, rows = self._state.item(person), self.strains.rows
        return rows[code].state if code < len(rows) else None

    def strain_of(self, people: NDArray[np.integer]) -> NDArray[np.intp]:
        """Return, for a few of the infected, the position of their strain in `strains.names`."""
        return np.array([*(row.strain for row in self.strains.rows), 0])[self._state[people]]

    def present(self) -> NDArray[np.intp]:
        """Return the indices of all who have not been removed from the model."""
        return np.flatnonzero(self._state < len(self.strains.rows))

    def in_state(self, *states: str) -> NDArray[np.bool_]:
        """Select those in any of these states of the disease's table, with any strain."""
        for state in states:
            self.strains.named(state)
        return self._where(lambda row: row.name in states)

    def counted_as(self, *compartments: str) -> NDArray[np.bool_]:
        """Select those whose state counts as any of S, E, I, R and D."""
        _codes("compartment", compartments, COMPARTMENTS)
        return self._where(lambda row: row.state.counts_as in compartments)

    def infected_with(self, strain: str) -> NDArray[np.bool_]:
        """Select those who are in E or I with one strain."""
        position = self.strains.index(strain)
        return self._where(lambda row: row.strain == position and row.state.infected)

    def _where(self, test: Callable[[Row], bool]) -> NDArray[np.bool_]:
        codes = [code for code, row in enumerate(self.strains.rows) if test(row)]
        selected = self._state == codes.pop() if codes else np.zeros(len(self), bool)
        for code in codes:  # a few comparisons of bytes are faster than one look-up in a table
            selected |= self._state == code
        return selected

    def is_infected(self, people: NDArray[np.integer]) -> NDArray[np.bool_]:
        """Tell, for a few people's indices, whether each is in E or I."""
        return self._infected.take(self._state[people])

    def is_alive(self, people: NDArray[np.integer]) -> NDArray[np.bool_]:
        """Tell, for a few people's indices, whether each is alive."""
        return self._living.take(self._state[people])

    @property
    def susceptible(self) -> NDArray[np.bool_]:
        """Who can be infected."""
        return self.counted_as("S")

    @property
    def infected(self) -> NDArray[np.bool_]:
        """Who is in E or I."""
        return self.counted_as("E", "I")

    @property
    def alive(self) -> NDArray[np.bool_]:
        """Who is neither dead nor removed from the model."""
        *dead, removed = (code for code, lives in enumerate(self._living.tolist()) if not lives)
        alive = self._state != removed
        for code in dead:
            alive &= self._state != code
        return alive

    @property
    def symptomatic(self) -> NDArray[np.bool_]:
        """Who shows symptoms."""
        return self._where(lambda row: row.state.symptomatic)

    @property
    def newly_symptomatic(self) -> NDArray[np.intp]:
        """The indices, in order, of those whose symptoms began yesterday."""
        return np.sort(self.onsets).astype(np.intp)

    @property
    def times_infected(self) -> NDArray[np.uint8]:
        """How often each person has been infected in this run."""
        return _read_only(self._times_infected)

    @property
    def isolated(self) -> NDArray[np.bool_]:
        """Who must stay at home today because of an earlier request."""
        return self.care.isolated_until >= max(self.day, 1)

    @property
    def admitted(self) -> NDArray[np.bool_]:
        """Who has a bed."""
        return _read_only(self._bed != 0 if len(self._bed) else self.care.admitted)

    def has_bed(self, person: int) -> bool:
        """Tell whether one person has a bed."""
        return bool((self._bed if len(self._bed) else self.care.admitted).item(person))

    @property
    def vaccinated(self) -> NDArray[np.bool_]:
        """Who has had a dose."""
        return _read_only(self.care.vaccinated)

    def doses_taken(self, against: str = ORIGINAL) -> NDArray[np.uint8]:
        """Return how many doses each person has had, for the disease of a strain."""
        return _read_only(self.care.doses(self.strains.family[self.strains.index(against)])[0])

    def last_dose_day(self, against: str = ORIGINAL) -> NDArray[np.int32]:
        """Return the day of each vaccinated person's latest dose. It is 0 or less before day 1."""
        return _read_only(self.care.doses(self.strains.family[self.strains.index(against)])[1])

    @property
    def in_city(self) -> bool:
        """Whether people have ages, roles, districts and places."""
        return self._population is not None

    @property
    def age(self) -> NDArray[np.uint8]:
        """Each person's age in years."""
        return _read_only(self._residents("ages").age)

    @property
    def district(self) -> NDArray[np.uint8]:
        """The number of the district where each person lives."""
        return _read_only(self._residents("districts").district)

    @property
    def district_names(self) -> tuple[str, ...]:
        """The districts, in the order of their numbers."""
        return self._residents("districts").city.districts

    def in_district(self, *districts: str) -> NDArray[np.bool_]:
        """Select those who live in any of these districts."""
        return np.isin(self.district, _codes("district", districts, self.district_names))

    def has_role(self, *roles: str) -> NDArray[np.bool_]:
        """Select those with any of these roles."""
        population = self._residents("roles")
        return np.isin(population.role, _codes("role", roles, population.roles))

    def activity(self, name: str) -> Where:
        """Return the `Where` of one activity alone, such as one that the city's visits add."""
        return self.activities.only(name)

    def group(self, where: Where) -> NDArray[np.int32]:
        """Return the number of each person's small group, such as a class or a team, or -1."""
        return _read_only(self._residents("groups").town.room_of[:, _one_of(where)])

    def place(self, where: Where) -> NDArray[np.int32]:
        """Return each person's place for one activity, or -1 for those who have none."""
        return self._residents("places").places(_one_of(where))

    def expected_at(self, where: Where, *, away: bool = False) -> NDArray[np.bool_]:
        """Select those whose routine for today may include any of these activities."""
        bits = self.activities.bits(where) & ~(away << AT_HOME)
        if self._population is None:  # a particle is always out among strangers
            return np.full(len(self), bool(bits >> AT_LEISURE & 1))
        town = self._population.town
        activities = town.timetable.activities(self.calendar.type[self.day])
        return (activities & bits != 0)[town.routine]

    def district_of_place(self, places: NDArray[np.integer]) -> NDArray[np.integer]:
        """Return the number of each place's district, and -1 for the place -1."""
        city = self._residents("places").city
        districts = city.area_district.take(city.place_area[places])
        return np.where(places < 0, np.int16(-1), districts).astype(int)

    def members(self, places: NDArray[np.integer], where: Where) -> NDArray[np.bool_]:
        """Select those who go to any of these places for any of these activities."""
        selected = np.zeros(len(self), bool)
        selected[self._residents("places").members(places, where)] = True
        return selected

    def contacts(self, people: NDArray[np.integer], where: Where) -> NDArray[np.intp]:
        """Return the indices of all the others in these people's households or small groups."""
        return self._residents("households and groups").contacts(np.asarray(people), where)

    def _residents(self, what: str) -> "Population":
        if self._population is None:
            raise HayariError(f"{what} exist only in a city, and this model has none")
        return self._population


def _one_of(where: Where) -> int:
    if len(where.codes) != 1:
        raise ValueError("a place or a group belongs to one activity, such as Where.SCHOOL")
    return where.codes[0]


def _codes(what: str, given: Sequence[str], names: Sequence[str]) -> list[int]:
    for name in given:
        if name not in names:
            raise unknown(what, name, names)
    return [names.index(name) for name in given]


def _read_only(array: ArrayT) -> ArrayT:
    view = array.view()
    view.flags.writeable = False
    return view
