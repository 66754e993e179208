"""A city's people as arrays: who they are, and which rooms they belong to."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from numpy import uint64
from numpy.typing import NDArray

from ..core.bits import set_bits
from ..core.compiled import kernel
from ..core.copying import frozen
from ..core.days import DayType
from ..core.intrinsics import prefetch
from ..spaces.activities import AT_HOME, AT_SCHOOL, AT_WORK, Where
from ..spaces.city import City
from .blueprint import Blueprint
from .demography import Demography
from .families import DOMESTIC_ROLES, SEXES
from .timetable import Timetable

TRAVEL_MODES = ("foot", "car", "train")
ACTIVITY_BITS = 4  # a roster entry is `person << ACTIVITY_BITS | activity`
ACTIVITY_MASK = (1 << ACTIVITY_BITS) - 1
NO_ROOM = -1
_BLOCK = 1 << 20
_AHEAD = 8  # people, whose rooms load while the present one's are read
_HALL = np.dtype(  # a room's whole place, whose seats follow each other in the roster
    [("mixing", np.float32), ("first_seat", np.int32), ("end_seat", np.int32)]
)


class Town(NamedTuple):
    """What kernels need of a population."""

    routine: NDArray[np.uint8]  # see `Timetable`
    age: NDArray[np.uint8]
    district: NDArray[np.uint8]
    room_of: NDArray[np.int32]  # [person, activity]
    room_start: NDArray[np.int32]  # room r's members are roster[room_start[r]:room_start[r + 1]]
    roster: NDArray[np.int32]
    halls: NDArray[np.void]  # by room; empty in a city whose groups never mix
    timetable: Timetable

    @classmethod
    def empty(cls) -> Self:
        """Return one with no people, whose arrays have the usual types."""
        codes, rooms = np.zeros(0, np.uint8), np.zeros(0, np.int32)
        age = district = frozen(codes.copy())
        halls, timetable = np.zeros(0, _HALL), Timetable.empty(0, 0)
        return cls(codes, age, district, rooms.reshape(0, 0), rooms, rooms, halls, timetable)


class Population:
    """Everyone in a city. It never changes, so runs and their copies share it.

    Attributes:
        blueprint: What it was built from.
        city: Its layers.
        roles: The roles' names, in the order of their codes in `role`.
        town: The arrays that kernels take.
    """

    def __init__(
        self,
        blueprint: Blueprint,
        city: City,
        demography: Demography,
        area: NDArray[np.int16],
        role: NDArray[np.uint8],
        travel: NDArray[np.uint8],
        household_type: NDArray[np.int16],
        room_size: NDArray[np.int32],
        roster: NDArray[np.int32],
    ) -> None:
        self.blueprint, self.city = blueprint, city
        self.age, self.sex, self.domestic = map(frozen, demography)
        self.area, self.district = area, frozen(city.area_district[area])
        self.role, self.roles, self.travel = role, tuple(blueprint.roles), travel
        self.household_type = household_type
        self.activities = blueprint.all_activities
        room_start = np.concatenate([[0], room_size.cumsum()], dtype=np.int32)
        self.town = Town(
            2 * role + (travel == TRAVEL_MODES.index("train")),
            self.age,
            self.district,
            np.full((len(role), len(self.activities.names)), NO_ROOM, np.int32),
            room_start,
            roster,
            _halls(blueprint, city, room_start),
            Timetable.of(list(blueprint.roles.values()), self.activities),
        )
        _index_rooms(self.town.room_start, roster, self.town.room_of)
        self.district_sizes = count_codes(self.district, len(city.districts))
        self._memo: dict[object, Any] = {}

    def __len__(self) -> int:
        return len(self.role)

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self

    def remember(self, key: object, compute: Callable[[], Any]) -> Any:
        """Return something derived from the population, computing it only once."""
        if key not in self._memo:
            self._memo[key] = compute()
        return self._memo[key]

    def places(self, activity: int) -> NDArray[np.int32]:
        """Return each person's place for an activity, or -1; read-only."""

        def compute() -> NDArray[np.int32]:
            places = np.append(self.city.room_place, np.int32(-1))[self.town.room_of[:, activity]]
            places.flags.writeable = False
            return places

        return self.remember(("places", activity), compute)

    def members(
        self, places: NDArray[np.integer], where: Where = Where.EVERYWHERE
    ) -> NDArray[np.intp]:
        """Return those who go to any of these places for any of these activities."""
        numbers, bits = np.asarray(places, np.int32), self.activities.bits(where)
        first, end = np.searchsorted(self.city.room_place, [numbers, numbers + 1])
        starts = self.town.room_start[first]
        lengths = self.town.room_start[end] - starts
        offsets = np.repeat(starts - (lengths.cumsum() - lengths), lengths)
        entries = self.town.roster[offsets + np.arange(len(offsets))].astype(np.intp)
        return (entries >> ACTIVITY_BITS)[bits >> (entries & ACTIVITY_MASK) & 1 == 1]

    def contacts(self, people: NDArray[np.integer], where: Where) -> NDArray[np.intp]:
        """Return, once each, all the others in these people's rooms for these activities."""
        people = np.flatnonzero(people) if people.dtype == bool else people.astype(np.intp)
        if len(people) and not 0 <= people.min() <= people.max() < len(self):
            raise IndexError(f"people's indices run from 0 to {len(self) - 1}")
        town, met = self.town, np.zeros(-(-len(self) // 64), np.uint64)  # a bit a person
        bits = self.activities.bits(where)
        _mark_roommates(town.room_of, town.room_start, town.roster, people, bits, met)
        return set_bits(met)

    def roommates(self, person: int, where: Where) -> list[int]:
        """Do what `contacts` does for one person, in a time that does not grow with the city."""
        town, bits, met = self.town, self.activities.bits(where), set[int]()
        for activity, room in enumerate(town.room_of[person].tolist()):
            if bits >> activity & 1 and room != NO_ROOM:
                entries = town.roster[town.room_start[room] : town.room_start[room + 1]].tolist()
                met.update(
                    entry >> ACTIVITY_BITS
                    for entry in entries
                    if activity != AT_HOME or entry & ACTIVITY_MASK == AT_HOME
                )
        return sorted(met - {person})

    def column(self, name: str) -> NDArray[Any]:
        """Return one of `COLUMNS`, with names in place of codes; read-only."""

        def compute() -> NDArray[Any]:
            if name in ("age", "household"):
                return self.age if name == "age" else self.places(AT_HOME)
            names, codes = self.coded(name)
            return frozen(np.array(names, object)[codes])

        return self.remember(("column", name), compute)

    def coded(self, name: str) -> tuple[Sequence[str], NDArray[np.integer]]:
        """Return the names that one of `COLUMNS` can take, and each person's code among them."""
        if name == "household_type":
            types = [row.type for row in self.blueprint.households]
            return types, self.household_type[self.places(AT_HOME)]
        coded: dict[str, tuple[Sequence[str], NDArray[np.integer]]] = {
            "district": (self.city.districts, self.district),
            "area": (self.city.areas, self.area),
            "sex": (SEXES, self.sex),
            "domestic_role": (DOMESTIC_ROLES, self.domestic),
            "role": (self.roles, self.role),
            "travel": (TRAVEL_MODES, self.travel),
        }
        return coded[name]

    def room_weights(self, rule: str) -> NDArray[np.float32]:
        """Return, for each room, the hazard to all its other members per unit of the rate."""

        def compute() -> NDArray[np.float32]:
            seats = np.diff(self.town.room_start).astype(np.float32)
            residents = np.bincount(self.town.room_of[:, AT_HOME])
            size = np.concatenate([residents, seats[len(residents) :]], dtype=np.float32)
            weights = seats - 1  # a home's guests have seats, but do not make it larger
            for code, name in enumerate(self.city.kinds):
                rooms, kind = _rooms_of_kind(self.city, code), self.blueprint.kind(name)
                if rule == "contamination":
                    weights[rooms] /= kind.floor_m2 + kind.floor_m2_per_person * size[rooms]
                elif kind.contacts is not None:
                    others = np.maximum(size[rooms] - 1, 1)
                    weights[rooms] /= others
                    weights[rooms] *= np.minimum(others, min(kind.contacts, len(self)))
                weights[rooms] *= kind.intensity
            return weights

        return self.remember(("weights", rule), compute)

    @cached_property
    def expected_trips(self) -> dict[tuple[int, int], NDArray[np.float32]]:
        """By (day type, activity), each routine's chance of going to work or school, if any do."""
        chances = {
            (day_type, activity): self.town.timetable.chances(day_type, activity)
            for day_type in map(int, DayType)
            for activity in (AT_WORK, AT_SCHOOL)
        }
        return {key: each for key, each in chances.items() if each.any()}

    def to_frame(self) -> pd.DataFrame:
        """Return one row for each person."""
        home = self.places(AT_HOME)
        types = np.array([row.type for row in self.blueprint.households], object)
        coded = pd.Categorical.from_codes
        return pd.DataFrame(
            {
                "district": coded(self.district.astype(int), self.city.districts),
                "area": coded(self.area, self.city.areas),
                "household": home,
                "household_type": types[self.household_type[home]],
                "age": self.age,
                "sex": coded(self.sex.astype(int), SEXES),
                "domestic_role": coded(self.domestic.astype(int), DOMESTIC_ROLES),
                "role": coded(self.role.astype(int), self.roles),
                "travel": coded(self.travel.astype(int), TRAVEL_MODES),
            }
        ).rename_axis("person")


def count_codes(codes: NDArray[np.integer], kinds: int) -> NDArray[np.int64]:
    """Do as `np.bincount`, which would first copy the codes at eight bytes each."""
    counts = np.zeros(kinds, np.int64)
    for first in range(0, len(codes), _BLOCK):
        counts += np.bincount(codes[first : first + _BLOCK], minlength=kinds)
    return counts


def _rooms_of_kind(city: City, code: int) -> slice:
    places = np.searchsorted(city.place_kind, np.arange(code, code + 2, dtype=np.uint8))
    return slice(*np.searchsorted(city.room_place, places.astype(np.int32)).tolist())


def _halls(blueprint: Blueprint, city: City, room_start: NDArray[np.int32]) -> NDArray[np.void]:
    mixing = np.array([blueprint.kind(name).mixing for name in city.kinds])
    if not mixing.any():
        return np.empty(0, _HALL)
    # Only the kinds that mix are written, so the others' pages, the homes' above all, stay free.
    halls = np.zeros(len(city.room_place), _HALL)
    for code in np.flatnonzero(mixing).tolist():
        own = _rooms_of_kind(city, code)
        place = city.room_place[own]
        first, end = (own.start + np.searchsorted(place, place, side) for side in ("left", "right"))
        halls["mixing"][own] = mixing[code] * (end - first > 1)
        halls["first_seat"][own], halls["end_seat"][own] = room_start[first], room_start[end]
    return halls


@kernel
def _index_rooms(
    room_start: NDArray[np.int32], roster: NDArray[np.int32], room_of: NDArray[np.int32]
) -> None:
    for room in range(len(room_start) - 1):
        for entry in roster[room_start[room] : room_start[room + 1]]:
            room_of[entry >> ACTIVITY_BITS, entry & ACTIVITY_MASK] = room


@kernel
def _mark_roommates(
    room_of: NDArray[np.int32],
    room_start: NDArray[np.int32],
    roster: NDArray[np.int32],
    people: NDArray[np.intp],
    activities: int,
    met: NDArray[np.uint64],
) -> None:
    last = len(people) - 1
    for activity in range(room_of.shape[1]):
        if not activities >> activity & 1:
            continue
        for index in range(len(people)):
            prefetch(room_of, people[min(index + 3 * _AHEAD, last)])
            prefetch(room_start, room_of[people[min(index + 2 * _AHEAD, last)], activity])
            prefetch(roster, room_start[room_of[people[min(index + _AHEAD, last)], activity]])
            room = room_of[people[index], activity]
            if room != NO_ROOM:
                for entry in roster[room_start[room] : room_start[room + 1]]:
                    belongs = (activity != AT_HOME) | (entry & ACTIVITY_MASK == AT_HOME)  # no guest
                    other = uint64(entry >> ACTIVITY_BITS)
                    met[other >> uint64(6)] |= uint64(belongs) << (other & uint64(63))
    for person in people:
        met[person >> 6] &= ~(uint64(1) << uint64(person & 63))
