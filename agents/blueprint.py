"""The `[city]` section of a scenario: all that is needed to synthesise a population."""

import difflib
from collections import Counter
from functools import cached_property
from itertools import islice
from typing import Annotated, Any, Self, get_args

from pydantic import Field, model_validator

from ..core.errors import unknown
from ..core.limits import MAX_POPULATION
from ..core.settings import InertKeys, Probability, Seed, Settings, because, mistake
from ..data.census.names import CensusFiles, PlaceNames
from ..data.reader.japan import prefecture
from ..spaces.activities import ACTIVITIES, MAX_ACTIVITIES, Activities, Purpose
from ..spaces.plan import (
    FEWEST_IN_REGION,
    HOME,
    MAX_AREAS,
    MAX_DISTRICTS,
    MAX_PLACES,
    TRAIN,
    Area,
    PlaceKind,
    Places,
    Region,
)
from .families import MAX_HOUSEHOLD, AgeGroup, HouseholdType
from .regions import Commute, LocalRole, commuters_between
from .roles import Role
from .sampling import apportion, sample_areas, sample_places, sample_regions

_Size = Annotated[int, Field(ge=1, le=MAX_POPULATION)]
_PEOPLE_PER_AREA = 1_000
_MOST_GENERATED_AREAS = 900
_MOST_HOUSEHOLD_TYPES = 20_000


class Blueprint(Settings):
    """A city as data. Its size comes from one of `areas`, `regions`, `population` and `houses`."""

    seed: Seed = 0
    """The seed of the synthesis. Every run of a scenario takes place in the same city."""
    place: PlaceNames | None = None
    """Japan, a municipality, or one or more prefectures, whose census fills the tables."""
    census: CensusFiles = ()
    """The census files, as published. They are read when `place` is set; prefectures need none."""
    sample: _Size | None = None
    """The most people to simulate. A larger city is stood for by a sample of its households."""
    population: _Size | None = None
    """The number of people in a generated city."""
    houses: _Size | None = None
    """The number of households in a generated city."""
    districts: Annotated[int, Field(ge=1, le=MAX_DISTRICTS)] | None = None
    """The number of districts in a generated city, if not 1."""
    areas: Annotated[tuple[Area, ...], Field(max_length=MAX_AREAS)] = ()
    """The table of small areas: district, name, population, households, latitude, longitude."""
    regions: Annotated[tuple[Region, ...], Field(max_length=MAX_DISTRICTS)] = ()
    """The table of districts that are towns of their own: name, population, latitude, longitude."""
    commuting: Annotated[tuple[Commute, ...], Field(max_length=100_000)] = ()
    """The table of those who work in another region: home, work, commuters."""
    long_trips: Probability | None = None
    """The share of households who pay their visits in a region of a million within 100 km."""
    local_roles: Annotated[tuple[LocalRole, ...], Field(max_length=100 * MAX_DISTRICTS)] = ()
    """The table of roles by region: district, role, relative_weight, relative_train."""
    ages: tuple[AgeGroup, ...] = ()
    """The table of ages: district, sex, age_group, population."""
    households: Annotated[tuple[HouseholdType, ...], Field(max_length=_MOST_HOUSEHOLD_TYPES)]
    """The table of household types: type, members, households, institutional, area, district."""
    places: Annotated[tuple[Places, ...], Field(max_length=100_000)] = ()
    """The table of places: kind, name, count or per_1000_people, size, area."""
    kinds: Annotated[dict[str, PlaceKind], Field(max_length=200)] = Field(default_factory=dict)
    """How people mix in each kind of place, `home` and `train` included."""
    roles: Annotated[dict[str, Role], Field(min_length=1, max_length=100)]
    """The roles and their routines. Everyone must fit at least one."""
    activities: dict[str, Purpose] = Field(default_factory=dict)
    """What each activity of your own counts as for policies and school breaks, if not leisure."""

    @property
    def people(self) -> int:
        """The number of simulated people."""
        return self.simulated.residents

    @property
    def scale(self) -> float:
        """The number of real people for whom each simulated person stands."""
        return self.residents / self.people

    @property
    def simulated(self) -> "Blueprint":
        """The city that is built: this one, or its sample as a city of its own."""
        return self._sample if self.sample and self.sample < self.residents else self

    @cached_property
    def _sample(self) -> "Blueprint":
        assert self.sample
        changes: dict[str, object] = {"population": self.sample, "houses": None}
        if self.areas:
            areas, households = sample_areas(self.areas, self.households, self.sample)
            changes = {"areas": areas, "households": households}
        if self.regions:
            changes = {"regions": sample_regions(self.regions, self.sample)}
        places = sample_places(self.places, self.residents, self.sample / self.residents)
        return self.model_copy(update=changes | {"places": places, "sample": None})

    @property
    def residents(self) -> int:
        """The number of people in the real city."""
        if self.houses:
            sizes = [len(row.seats) for row in self.households]
            return int(apportion([row.households for row in self.households], self.houses) @ sizes)
        return self.population or sum(each.population or 0 for each in self.areas or self.regions)

    @property
    def smallest_sample(self) -> int:
        """The least `sample` that leaves every region enough people."""
        smallest = min((region.population for region in self.regions), default=0)
        return -(-FEWEST_IN_REGION * self.residents // smallest) if smallest else 1

    @property
    def district_names(self) -> list[str]:
        """The districts, in order."""
        if self.regions:
            return self.area_names
        if self.areas:
            return list(dict.fromkeys(area.district for area in self.areas))
        return [f"District {number + 1}" for number in range(self.districts or 1)]

    @property
    def area_names(self) -> list[str]:
        """The small areas, in order."""
        if self.areas or self.regions:
            return [area.name for area in self.areas or self.regions]
        districts = self.districts or 1
        wanted = min(self.people / _PEOPLE_PER_AREA, _MOST_GENERATED_AREAS)
        each = max(round((wanted / districts) ** 0.5), 1) ** 2  # a square block for each district
        return [f"Area {number + 1}" for number in range(each * districts)]

    @property
    def kind_names(self) -> list[str]:
        """The kinds of place, with homes first."""
        return list(dict.fromkeys([HOME, *(row.kind for row in self.places)]))

    def kind(self, name: str) -> PlaceKind:
        """Return how people mix in a kind of place."""
        return self.kinds.get(name) or PlaceKind()

    @property
    def all_activities(self) -> Activities:
        """The usual activities, and those that the visits add."""
        named = (visit.activity for role in self.roles.values() for visit in role.visits.values())
        own = sorted(set(named) - set(ACTIVITIES))
        return Activities.with_own({name: self.activities.get(name, "leisure") for name in own})

    def inert_keys(self) -> InertKeys:
        """Yield the kinds and rows that nothing uses. `agents/unused.py` finds more, once built."""
        roles = self.roles.values()
        visited = {HOME, *(visit.place for role in roles for visit in role.visits.values())}
        if any(role.travel.train and role.commutes for role in roles):
            visited.add(TRAIN)
        for kind in dict.fromkeys([*self.kinds, *self.kind_names]):
            if kind not in visited:
                yield from because(f"no role goes to a '{kind}'", *self.keys_of(kind))
        if self.place is None:
            yield "census", "city.place names no place"
        if not any(visit.place == HOME for role in roles for visit in role.visits.values()):
            yield from because("nobody visits another home", f"kinds.{HOME}.reach_km", "long_trips")
        yield from self._unused_between_regions()
        for name in self.activities.keys() - self.all_activities.names:
            yield f"activities.{name}", "no visit has this activity"
        rows = Counter(row.kind for row in self.places)
        for number, row in enumerate(self.places):
            if rows[row.kind] == 1 and row.size != 1:
                yield f"places.{number}.size", f"it is relative, and '{row.kind}' has no other row"
        own = {row.district for row in self.ages if row.population}
        if "" in own and own.issuperset(self.district_names):
            shared = next(number for number, row in enumerate(self.ages) if not row.district)
            yield f"ages.{shared}", "rows with no district are unused, since each has its own"

    def _unused_between_regions(self) -> InertKeys:
        if not self.regions:
            yield from because("the city is one region", "commuting", "long_trips", "local_roles")
            return
        if not commuters_between(self.regions, self.commuting).any():
            yield "commuting", "nobody in it goes from one of the city's regions to another"
        if any(
            getattr(getattr(f, "table", None), "kind", "") == "small areas" for f in self.census
        ):
            yield "census", "its table of small areas is read only for a single place"
        own = {row.district for row in self.households if row.households}
        if "" in own and own.issuperset(self.district_names):
            shared = next(number for number, row in enumerate(self.households) if not row.district)
            yield f"households.{shared}", "rows with no district are unused, since each has its own"

    def keys_of(self, kind: str) -> list[str]:
        """Return the dotted keys that describe a kind of place: its mixing and its first row."""
        rows = (f"places.{number}" for number, row in enumerate(self.places) if row.kind == kind)
        return [f"kinds.{kind}", *islice(rows, 1)]

    def check_location(self, key: str, name: str) -> None:
        """Refuse, for a validator, a name that is neither blank, a district nor a small area."""
        if name:
            self._check_name(key, "district or area", name, self.district_names + self.area_names)

    def check_district(self, key: str, name: str) -> None:
        """Refuse, for a validator, a name that is not a district's."""
        self._check_name(key, "district", name, self.district_names)

    def _check_name(self, key: str, what: str, name: str, names: list[str]) -> None:
        if name in names:
            return
        if (english := prefecture(name)) in names:
            raise mistake(key, f"unknown {what} '{name}'. Did you mean '{english}'?")
        if english and english == prefecture(self.place or ""):
            raise mistake(key, f"'{name}' is the whole city, so leave this key out")
        raise mistake(key, str(unknown(what, name, names)))

    def household_types_in(self, region: str) -> list[int]:
        """Return the numbers of a region's rows of `households`."""
        rows = [(n, row.district) for n, row in enumerate(self.households) if row.households]
        return [n for n, name in rows if name == region] or [n for n, name in rows if not name]

    def with_unchecked(self, **changes: Any) -> "Blueprint":
        """Return a copy with some fields changed, for a part of a blueprint that is valid."""
        return self.model_construct(**dict(self) | changes)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if sum(map(bool, (self.areas, self.regions, self.population, self.houses))) != 1:
            raise ValueError("give exactly one of areas, population and houses, or else regions")
        if not any(row.households for row in self.households):
            raise mistake("households", "the table has no household")
        if not 1 <= (people := self.residents) <= MAX_POPULATION:
            raise ValueError(f"has {people:,} people; the limits are 1 and {MAX_POPULATION:,}")
        self._check_areas()
        self._check_households()
        self._check_regions()
        if not self.people:
            raise mistake("sample", "is too small to hold a whole household")
        self._check_ages()
        self._check_places()
        self._check_regional_places()
        self._check_activities()
        return self

    def _check_activities(self) -> None:
        for name in self.activities.keys() & set(ACTIVITIES):
            raise mistake(f"activities.{name}", "is built in, and counts as itself")
        for role_name, role in self.roles.items():
            for name, visit in role.visits.items():
                key, activity = f"roles.{role_name}.visits.{name}.activity", visit.activity
                if activity in (HOME, TRAIN):
                    raise mistake(key, f"'{activity}' is not what a trip is for; choose another")
                near = difflib.get_close_matches(activity.casefold(), get_args(Purpose), 1, 0.8)
                if near and activity not in (*near, *self.activities):
                    raise mistake(
                        key,
                        f"'{activity}' is not valid. Did you mean '{near[0]}'? If it is an "
                        "activity of your own, list it in city.activities",
                    )
        if len(self.all_activities.names) > MAX_ACTIVITIES:
            most = MAX_ACTIVITIES - len(ACTIVITIES)
            raise mistake("roles", f"the visits may add at most {most} activities of their own")

    def _check_areas(self) -> None:
        if (self.areas or self.regions) and self.districts:
            table = "areas" if self.areas else "regions"
            raise mistake(
                "districts", f"is for a generated city; the table of {table} names its own"
            )
        if len(self.district_names) > MAX_DISTRICTS:
            raise mistake("areas", f"has more than the limit of {MAX_DISTRICTS} districts")
        for name, count in Counter(area.name for area in self.areas).items():
            if count > 1:
                raise mistake("areas", f"{count} areas are named '{name}'; names must differ")
        unplaced = [area.name for area in self.areas if area.latitude is None]
        if 0 < len(unplaced) < len(self.areas):
            raise mistake("areas", f"'{unplaced[0]}' has no coordinates; give them for all or none")

    def _check_households(self) -> None:
        names = {area.name for area in self.areas}
        pinned = [row for row in self.households if row.area]
        for row in pinned:
            if row.area not in names:
                raise mistake("households", f"{row.type}: {unknown('area', row.area, names)}")
        has_free_types = any(row.households for row in self.households if not row.area)
        for area in self.areas:
            here = [row for row in pinned if row.area == area.name]
            houses = (area.households or 0) - sum(row.households for row in here)
            people = (area.population or 0) - sum(row.households * len(row.seats) for row in here)
            if not 0 <= houses <= people <= houses * MAX_HOUSEHOLD or (
                houses and not has_free_types
            ):
                raise mistake(
                    "households",
                    f"the table cannot fill '{area.name}': its rows for that area leave "
                    f"{people:g} people for {houses:g} households of the types that name no area",
                )

    def _check_regions(self) -> None:
        names = [region.name for region in self.regions]
        if names and len(set(names)) < max(len(names), 2):
            raise mistake("regions", "needs at least two, and their names must differ")
        for name in {row.district for row in self.households} - {"", *names}:
            cause = unknown("region", name, names) if names else "a district needs city.regions"
            raise mistake("households", str(cause))
        if not names:
            return
        if self.sample and self.sample < (least := self.smallest_sample):
            cause = f"should be at least {least:,}, to leave each region {FEWEST_IN_REGION} people"
            raise mistake("sample", cause)
        housed = {row.district for row in self.households if row.households}
        for name in (name for name in names if not housed & {"", name}):
            raise mistake("households", f"has no household for the region '{name}'")
        for (name, role), rows in Counter((r.district, r.role) for r in self.local_roles).items():
            for what, given, known in (("region", name, names), ("role", role, self.roles)):
                if given not in known:
                    raise mistake("local_roles", str(unknown(what, given, known)))
            if rows > 1:
                raise mistake("local_roles", f"has {rows} rows for '{role}' in '{name}'")
        commuters_between(self.regions, self.commuting)

    def _check_regional_places(self) -> None:
        """Refuse a region without some kind of place, since its people cannot go elsewhere."""
        people = self.residents
        built = {(row.kind, row.area) for row in self.places if row.number(people)}
        for kind in sorted({kind for kind, _ in built if (kind, "") not in built}):
            for region in self.regions:
                if (kind, region.name) not in built:
                    raise mistake("places", f"the region '{region.name}' has no '{kind}'")

    def _check_ages(self) -> None:
        districts = self.district_names
        given = {row.district for row in self.ages if row.population}
        for name in sorted(given - {"", *districts}):
            raise mistake("ages", str(unknown("district", name, districts)))
        inhabited = [area.district for area in self.areas if area.population] or districts
        for name in inhabited if self.ages and "" not in given else ():
            if name not in given:
                raise mistake("ages", f"has nobody for the district '{name}'")

    def _check_places(self) -> None:
        people, kinds = self.residents, self.kind_names
        if sum(row.number(people) for row in self.places) > MAX_PLACES or len(kinds) > 200:
            raise mistake("places", f"the limits are {MAX_PLACES:,} places of 200 kinds")
        if any(row.kind == HOME for row in self.places):
            raise mistake("places", "homes come from the households, so no row may have that kind")
        for name in {row.area for row in self.places}:
            self.check_location("places", name)
        for name in self.kinds:
            if name not in (*kinds, TRAIN):
                raise mistake(
                    f"kinds.{name}", f"no row of places has it: {unknown('kind', name, kinds)}"
                )
        built = {HOME, *(row.kind for row in self.places if row.number(people))}
        for role_name, role in self.roles.items():
            if role.travel.train and TRAIN not in built:
                raise mistake(f"roles.{role_name}.travel", "the table of places has no train")
            for name, visit in role.visits.items():
                if visit.place not in built:
                    hint = unknown("kind of place", visit.place, sorted(built))
                    raise mistake(f"roles.{role_name}.visits.{name}.place", str(hint))
