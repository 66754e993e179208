"""A parent stays at home when a young child is ill, or is kept from school by a policy."""

from collections.abc import Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ..agents.families import ADULT_AGE, DOMESTIC_ROLES
from ..agents.people import People
from ..core.compiled import internal, kernel
from ..core.copying import Copyable
from ..core.days import DayType
from ..disease.states import State
from ..spaces.activities import AT_HOME, AT_SCHOOL, AT_WORK
from .factors import ATTENDANCE, REMOTE, Contribution, Factors, Few, factor_of

if TYPE_CHECKING:
    from ..agents.population import Population

_WELL, _IN_BED, _GONE = range(3)


class Families(NamedTuple):
    """The households that have a young child. Family f is members[start[f]:start[f + 1]]."""

    start: NDArray[np.int64]
    first_adult: NDArray[np.int64]  # the children come first, and then the adults, parents leading
    members: NDArray[np.int64]
    routine: NDArray[np.uint8]  # by person
    duties: NDArray[np.int64]  # the activities that count as work or school
    chances: NDArray[np.float32]  # [type of day, routine, duty]

    @classmethod
    def of(cls, population: "Population", max_age: int) -> Self:
        """Find them in a city. Lots decide which of two parents stays at home."""
        home = population.city.room_place[population.town.room_of[:, AT_HOME]]
        is_child, is_adult = population.age <= max_age, population.age >= ADULT_AGE
        members = np.flatnonzero((is_child | is_adult) & np.isin(home, home[is_child]))
        parents = [DOMESTIC_ROLES.index(role) for role in ("father", "mother")]
        lots = np.random.default_rng(population.blueprint.seed).random(len(members))
        is_other = ~np.isin(population.domestic[members], parents)
        members = members[np.lexsort((lots, is_other, is_adult[members], home[members]))]
        _, first, family = np.unique(home[members], return_index=True, return_inverse=True)
        children = np.bincount(family, is_child[members]).astype(np.int64)
        town = population.town
        duties = np.flatnonzero(np.isin(population.activities.counts_as, (AT_WORK, AT_SCHOOL)))
        chances = [[town.timetable.chances(day, int(duty)) for duty in duties] for day in DayType]
        by_routine = np.array(chances).transpose(0, 2, 1).copy()
        arrays = np.append(first, len(members)), first + children, members
        return cls(*arrays, town.routine, duties, by_routine)


class Carers(Copyable):
    """Decides each morning who stays at home with a child."""

    def __init__(
        self, max_age: int, population: "Population", people: People, state: NDArray[np.uint8]
    ) -> None:
        self._max_age, self._population = max_age, population
        self._people, self._state = people, state
        conditions = [*(_condition_in(row.state) for row in people.strains.rows), _GONE]
        self._conditions = np.array(conditions, np.uint8)
        self._families()  # found now, before a run's arrays fill the memory

    def _families(self) -> Families:
        population, age = self._population, self._max_age
        return population.remember(("families", age), lambda: Families.of(population, age))

    def contributions(self, others: Sequence[Contribution]) -> list[Contribution]:
        """Return the factor that keeps them there, given all else that is in force today."""
        people, families = self._people, self._families()
        on_trips = [each for each in others if each.channel in ("attendance", "remote")]
        most = len(families.first_adult)
        carers = Few(np.empty(most, np.int32), np.empty(most, np.float32))
        count = _keep_at_home(
            families,
            families.chances[people.calendar.type[people.day]],
            Factors.of(on_trips, len(people)) if on_trips else _no_factors(len(people)),
            _Health(self._state, self._conditions, people.admitted),
            carers,
        )
        attendance = Few(carers.people[:count].copy(), carers.factors[:count].copy())
        return [Contribution("attendance", None, attendance, ~(1 << AT_HOME))] if count else []


class _Health(NamedTuple):
    state: NDArray[np.uint8]
    conditions: NDArray[np.uint8]  # by state
    admitted: NDArray[np.bool_]


@lru_cache(maxsize=1)
def _no_factors(population: int) -> Factors:
    return Factors.of([], population)


def _condition_in(state: State) -> int:
    if state.counts_as == "D":
        return _GONE
    return _IN_BED if state.confined or state.bed else _WELL


@kernel
def _keep_at_home(
    families: Families,
    chances: NDArray[np.float32],
    factors: Factors,
    health: _Health,
    carers: Few,
) -> int:
    """List one adult in each family in need, with the factor on their attendance, and count them.

    It falls by the chance that a child needs care, times the chance that every other adult is out.
    """
    is_restricted, count = len(factors.rules) > 0, 0
    for family in range(len(families.first_adult)):
        need = 0.0
        for child in families.members[families.start[family] : families.first_adult[family]]:
            condition = health.conditions[health.state[child]]
            if condition == _IN_BED:
                need = 1.0
            elif condition == _WELL and is_restricted:
                usual, now = _chances_out(families, chances, factors, child)
                need = max(need, 1 - now / usual if usual else 0.0)
        if not need:
            continue
        carer = -1
        for adult in families.members[families.first_adult[family] : families.start[family + 1]]:
            condition = health.conditions[health.state[adult]]
            if condition != _GONE and not health.admitted[adult]:
                out = _chances_out(families, chances, factors, adult)[1] * (condition == _WELL)
                if carer < 0 and out:
                    carer = adult
                else:
                    need *= min(out, 1.0)
        if carer >= 0 and need:
            carers.people[count], carers.factors[count] = carer, 1 - need
            count += 1
    return count


@internal
def _chances_out(
    families: Families, chances: NDArray[np.float32], factors: Factors, person: int
) -> tuple[float, float]:
    """Return the chance of going to work or school today: as a rule, and under the policies."""
    usual = now = 0.0
    for index, duty in enumerate(families.duties):
        chance = chances[families.routine[person], index]
        if chance:
            on_site = factor_of(factors, REMOTE, person, duty)
            usual += chance
            now += chance * on_site * factor_of(factors, ATTENDANCE, person, duty)
    return usual, now
