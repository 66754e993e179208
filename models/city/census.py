"""Filling a scenario's city from the census, whenever a file or a caller names its place."""

import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from pydantic import Field

from ...agents.census.nation import derive_regions
from ...agents.census.tables import derive
from ...agents.roles import Role
from ...core.errors import HayariError
from ...core.settings import Settings, validate
from ...core.sources import Sources
from ...data.census.files import read_census
from ...data.census.names import CensusFiles, ReadFile, place_names
from ...data.census.places import Place, find_places
from ..keys import assigned, opened
from ..layered import Layered

_TABLES = {"city.ages", "city.households", "city.places"}
_DERIVED = re.compile(
    r"city\.(ages|households|places|regions|commuting|local_roles|long_trips"
    r"|roles\.[^.]+\.(weight|travel))"
)


class _City(Settings):
    census: CensusFiles = ()
    roles: dict[str, Role] = Field(default_factory=dict)


class _Needed(Settings):
    """The settings that are read before the city is whole."""

    city: _City
    sources: Sources


def with_census(
    table: dict[str, Any], parent: Layered | None, keys: set[str], find_file: Callable[[str], Path]
) -> dict[str, Any]:
    """Return unchecked settings with the tables of their place, if `keys` choose one anew.

    Whatever the user gave stays, and what they set to None is the place's again. A saved scenario
    gives all its tables, and so reads no file.
    """
    city = opened(table["city"]) if isinstance(table.get("city"), Settings | Mapping) else {}
    if city.get("place") is None:
        return table
    given = {name: city[name] for name in _City.model_fields if name in city}
    needed = validate(_Needed, {"city": given, "sources": table.get("sources", {})})
    wanted, sources = place_names(city["place"]), dict(needed.sources)
    cleared = {key for key in keys if _DERIVED.fullmatch(key) and _is_absent(table, key)}
    if keys - cleared >= _TABLES:
        _check_copy(wanted, sources)
        return table
    before = opened(getattr(parent, "city", {}))
    for name in ("population", "houses"):
        if city.get(name) is not None and str(city[name]) != str(before.get(name)):
            raise HayariError(f"city.{name}: city.place sets the size. For fewer, set city.sample")
    is_anew = wanted != before.get("place") or "city.census" in keys
    if not (is_anew or cleared):
        return table

    names = needed.city.census
    if "city.census" in keys:
        names = tuple(_read(name, find_file) for name in names)
    places = _find(wanted, names)
    table = assigned(table, ("city", "census"), _holding_figures(names) or None)
    own = keys | {key for key, source in sources.items() if source == "user"}
    own -= {"city.population", *cleared}
    if "city.areas" in own and city.get("areas"):
        if len(places) > 1:
            raise HayariError("city.areas: is for a single place; prefectures are one area each")
        places, own = [places[0]._replace(parts=[])], own | {"city.population"}
    roles, several = needed.city.roles, len(places) > 1
    derived = derive_regions(places, roles) if several else derive(places[0], roles)
    for name, value, source in derived:
        if (key := f"city.{name}") in cleared or (is_anew and key not in own):
            table = assigned(table, tuple(key.split(".")), value)
            table = assigned(table, ("sources", key), source)
    found = f"{len(places)} prefectures" if several else places[0]
    return assigned(table, ("sources", "city.place"), f"{_mark(wanted)}, {found}")


def _is_absent(table: Any, key: str) -> bool:
    for name in key.split("."):
        table = opened(table).get(name) if isinstance(table, Settings | Mapping) else None
    return table is None


def _mark(wanted: str) -> str:
    return f"census: the tables were made for '{wanted}'"


def _check_copy(wanted: str, sources: Sources) -> None:
    """Refuse a place that has no effect, since it stands beside tables that are not its own."""
    if not sources.get("city.place", _mark(wanted)).startswith(_mark(wanted)):
        raise HayariError(
            f"city.place: the tables given beside it were not made for '{wanted}'. Remove "
            "city.place to keep them, or make new ones with `hayari init japan DIR --set "
            "city.place=...`"
        )


def _read(name: str, find_file: Callable[[str], Path]) -> ReadFile:
    if isinstance(name, ReadFile):
        return name
    try:
        path = find_file(name)
        file = ReadFile(path.name)
        file.table = read_census(path)
    except HayariError as error:
        raise HayariError(f"city.census: {error}") from None
    return file


def _holding_figures(names: tuple[str, ...]) -> tuple[ReadFile, ...]:
    """Leave out the names that a saved scenario keeps as a record."""
    return tuple(name for name in names if isinstance(name, ReadFile))


def _find(wanted: str, names: tuple[str, ...]) -> list[Place]:
    try:
        return find_places(wanted, [file.table for file in _holding_figures(names)])
    except HayariError as error:
        saved = " A saved scenario holds one place only, so give city.census again."
        unread = len(_holding_figures(names)) < len(names)
        raise HayariError(f"city.place: {error}{saved * unread}") from None
