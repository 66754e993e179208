"""Building a scenario in layers: a preset or a file, what it extends, and overrides on top."""

import os
import re
from collections.abc import Iterator, Mapping
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..core.caveats import warn
from ..core.dated import day_or_date
from ..core.errors import HayariError, suggest, unknown
from ..core.limits import MAX_SCENARIO_BYTES
from ..core.settings import validate
from ..core.toml import parse_toml, read_toml
from ..data.manifest import caveats_of_scenario
from ..data.tables import read_records
from ..disease.table import Disease, load_disease
from .edits import CHECKSUMS, edited
from .formats import upgraded
from .keys import KeyPath, assigned, assignments, opened
from .layered import Layered
from .registry import scenario_type_of, users_model, users_model_names

_PRESETS = Path(__file__).with_name("presets")
_STORED = re.compile(r"(scenario|recommended|arm-\d+)\.toml")  # the scenarios of a result folder
_DISEASE = re.compile(r"(strains\.[^.]+\.)?disease(\.extends)?")
_LONGEST_CHAIN = 50
_NOT_PARAMETERS = {"format", "model", "name", "description", "days", "runs", "seed", "sources"}


class _Folder(NamedTuple):
    """What a file's paths are relative to."""

    path: Path
    fence: Path | None = None  # a result folder, outside which nothing is read

    def file(self, name: str | os.PathLike[str]) -> Path:
        """Return the path of a file that is named from here."""
        if "\0" in os.fspath(name):
            raise HayariError(f"{name!r} is not a file's name")
        path = self.path / name
        if self.fence and not Path(os.path.realpath(path)).is_relative_to(self.fence):
            raise HayariError(
                f"'{name}' leads out of the result folder {self.fence}, and its scenario may read "
                "nothing outside it. To build on the scenario, extend it from a file elsewhere"
            )
        return path


class _Layer(NamedTuple):
    """Assignments from one file, or from the caller."""

    values: list[tuple[KeyPath, Any]]
    folder: _Folder | None  # None where files may not be named
    source: str


def preset_names() -> list[str]:
    """Return the names of the bundled scenarios."""
    return list(_preset_names())


@cache
def _preset_names() -> tuple[str, ...]:
    return tuple(sorted(path.stem for path in _PRESETS.glob("*.toml")))


def load(
    source: str | os.PathLike[str] | Layered | Mapping[str, Any],
    overrides: Mapping[str, Any] | None = None,
) -> Layered:
    """Return what a name, a file or a table gives, with overrides by dotted key on top."""
    if isinstance(source, Layered):
        scenario = source
    elif isinstance(source, Mapping):
        scenario = _from_table(dict(source), _Folder(Path()), "", ())
    else:
        scenario = _from_name(os.fspath(source), _Folder(Path()), ())
    if not overrides:
        return scenario
    values = [
        assignment
        for key, value in overrides.items()
        for assignment in assignments(tuple(key.split(".")), value)
    ]
    return _extended(scenario, _Layer(values, _Folder(Path()), ""))


def load_confined(path: Path) -> Layered:
    """Return the scenario in a file that may name no file outside its own folder."""
    return _from_name(path.name, _Folder(path.parent, path.parent.resolve()), ())


def parse(content: bytes, name: str) -> Layered:
    """Return the scenario in a file from a stranger. It may extend a preset, but name no file."""
    if len(content) > MAX_SCENARIO_BYTES:
        raise HayariError(f"{name}: is larger than the limit of {MAX_SCENARIO_BYTES // 2**20} MB")
    return _from_table({"name": Path(name).stem} | parse_toml(content, name), None, name, ())


def _from_name(name: str, folder: _Folder | None, chain: tuple[Path, ...]) -> Layered:
    if name in preset_names():
        return _preset(name)
    if folder is None:
        raise unknown("preset", name, preset_names())
    path = folder.file(name)
    if os.path.isdir(path):  # noqa: PTH112 - unlike Path.is_dir, it takes any text
        path /= "scenario.toml"
    if not os.path.exists(path):  # noqa: PTH110
        if users_model(name):
            return _from_table({"model": name, "name": name}, folder, name, chain)
        names = [*preset_names(), *users_model_names()]
        raise HayariError(f"'{path}' is neither a file nor a preset. {suggest(name, names)}")
    if path.resolve() in map(Path.resolve, chain):
        raise HayariError(f"extends makes a cycle: {' -> '.join(map(str, (*chain, path)))}")
    if len(chain) >= _LONGEST_CHAIN:
        raise HayariError(f"{chain[0]}: extends more than {_LONGEST_CHAIN} files in a chain")
    in_result = _STORED.fullmatch(path.name) and os.path.lexists(path.with_name("manifest.json"))
    if in_result:
        warn(*caveats_of_scenario(path.parent))
    own = _Folder(path.parent, folder.fence or (path.parent.resolve() if in_result else None))
    table = {"name": path.stem} | read_toml(own.file(path.name))
    return _from_table(table, own, str(path), (*chain, path))


@cache
def _preset(name: str) -> Layered:
    table = {"name": name} | read_toml(_PRESETS / f"{name}.toml")
    return _from_table(table, _Folder(_PRESETS), name, ())


def _from_table(
    table: dict[str, Any], folder: _Folder | None, source: str, chain: tuple[Path, ...]
) -> Layered:
    table = upgraded(table)
    parent, checksums = table.pop("extends", None), table.pop(CHECKSUMS, {})
    layer = _Layer(list(assignments((), table)), folder, source)
    scenario = _extended(None if parent is None else _from_name(str(parent), folder, chain), layer)
    marks: Any = [(("sources", key), mark) for key, mark in edited(scenario, checksums)]
    return _extended(scenario, layer._replace(values=marks)) if marks else scenario


def _extended(parent: Layered | None, layer: _Layer) -> Layered:
    """Apply a layer to a scenario, or to nothing."""
    given = dict(layer.values)
    lead = f"{layer.source}: " if layer.source else ""
    model = str(given.get(("model",), parent.model if parent else "city"))
    try:  # a worker may know a user's model only through the scenario that it was sent
        kind = type(parent) if parent and parent.model == model else scenario_type_of(model)
    except HayariError as error:
        raise HayariError(f"{lead}model: {error}") from None
    table = opened(parent) if parent else {"model": model}
    keys = {".".join(path) for path in given}
    for group in (*kind.alternatives, *day_or_date(parent)):
        for key in set(group) - keys - set(kind.tables) if keys.intersection(group) else ():
            table = assigned(table, tuple(key.split(".")), None)
    # A whole table goes in before any change to a part of it, whichever was written first.
    for path, value in sorted(_resolved(kind, layer), key=lambda pair: len(pair[0])):
        table = assigned(table, path, value)
        if layer.folder != _Folder(_PRESETS) and parent and _is_parameter(path, value, keys):
            table = assigned(table, ("sources", ".".join(path)), "user")
    try:
        table = kind.completed(table, parent, keys, partial(_file, layer))
    except HayariError as error:
        raise HayariError(f"{lead}{error}") from None
    return validate(kind, table, layer.source)


def _is_parameter(path: KeyPath, value: Any, keys: set[str]) -> bool:
    """Whether a user's value needs marking as theirs, since they gave it no source."""
    described = path[0] in _NOT_PARAMETERS or "sources" in path or isinstance(value, Disease)
    return not described and "sources." + ".".join(path) not in keys


def _resolved(kind: type[Layered], layer: _Layer) -> Iterator[tuple[KeyPath, Any]]:
    """Yield a layer's assignments, with the tables and diseases that they name read in."""
    for path, value in layer.values:
        key = ".".join(path)
        try:
            if isinstance(value, np.generic):
                value = value.item()
            elif key in kind.tables and isinstance(value, str | os.PathLike):
                value = read_records(_file(layer, value), kind.tables[key])
            elif _DISEASE.fullmatch(key) and isinstance(value, str | os.PathLike):
                path = path[:-1] if path[-1] == "extends" else path
                value = _disease(layer, os.fspath(value))
        except HayariError as error:
            raise HayariError(": ".join(filter(None, (layer.source, key, str(error))))) from None
        yield path, value


def _disease(layer: _Layer, name: str) -> Disease:
    if not name.lower().endswith(".toml"):
        return load_disease(name)
    path = _file(layer, name)
    return validate(Disease, {"name": path.stem} | read_toml(path), str(path))


def _file(layer: _Layer, name: str | os.PathLike[str]) -> Path:
    if layer.folder is None:
        raise HayariError(
            "names a file, which is not allowed here; write the table in the scenario"
        )
    return layer.folder.file(name)
