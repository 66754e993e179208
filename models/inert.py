"""Warnings of settings that cannot take effect.

Each class of settings says in `inert_keys` which of its keys are inert, and why. Only those that
the user chose draw a warning: not a default, nor what a preset or a bundled disease supplied.
"""

from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

from ..core.settings import InertKeys, Settings
from ..core.sources import find_source
from ..disease.table import disease_names, load_disease
from .keys import Setting, is_whole, opened, value_of, walk
from .layered import Layered
from .layers import load, preset_names

_MOST_KEYS_LISTED = 3


def declared_inert(node: Settings | Mapping[str, Any], above: str = "") -> InertKeys:
    """Yield the inert keys of `node` and of all the settings below it, the outermost first."""
    if isinstance(node, Settings):
        yield from ((above + key, cause) for key, cause in node.inert_keys())
    for name, value in opened(node, defaults=True).items():
        if isinstance(value, Settings | dict):
            yield from declared_inert(value, f"{above}{name}.")


def warnings_of(scenario: Layered, inert: InertKeys) -> list[str]:
    """Return a warning for each inert key that holds a choice of the user's, by its first cause."""
    warnings, told = [], set[str]()
    for key, cause in inert:
        chosen = [
            setting.key
            for setting in _settings_at(scenario, key)
            if setting.key not in told and _is_chosen(scenario, setting)
        ]
        if chosen:
            told.update(chosen)
            listed = chosen != [key] and len(chosen) <= _MOST_KEYS_LISTED
            given = f" (given: {', '.join(chosen)})" if listed else ""
            warnings.append(f"{key} has no effect: {cause}{given}")
    return warnings


def _settings_at(node: Any, key: str, above: tuple[str, ...] = ()) -> Iterator[Setting]:
    """Yield the settings at or below a dotted key, in which a table's rows count from 0."""
    if isinstance(node, tuple):
        number = key.partition(".")[0]
        node = {number: node[int(number)]}
    fields = type(node).model_fields if isinstance(node, Settings) else {}
    field = key.partition(".")[0]
    below = {field: getattr(node, field)} if field in fields else opened(node, defaults=True)
    for name, value in below.items():
        path = (*above, name)
        if key.startswith(f"{name}.") and value:
            yield from _settings_at(value, key.removeprefix(f"{name}."), path)
        elif key == name and isinstance(value, Settings | dict) and not is_whole(path):
            yield from walk(value, path)
        elif key == name:
            yield Setting(path, value, fields.get(name))


def _is_chosen(scenario: Layered, setting: Setting) -> bool:
    key, value, field = setting.key, setting.value, setting.field
    factory: Any = field and field.default_factory  # `get_default` would inspect it every time
    if field and value == (factory() if factory else field.default):
        return False
    disease = getattr(scenario, "disease", None) if setting.path[0] == "disease" else None
    sources = getattr(disease, "sources", {})
    if not (sources or scenario.sources):  # whatever is bundled says where it comes from
        return True
    # A copy of a preset may be edited with its marks left as they were, so values count too.
    return find_source(scenario.sources, key) == "user" or not any(
        key in values and values[key] == value for values in _bundled(scenario.name)
    )


def _bundled(likeliest: str) -> Iterator[dict[str, Any]]:
    """Yield the values of each bundled disease and preset, loading no more than are asked for."""
    yield from map(_disease_values, disease_names())
    yield from map(_preset_values, sorted(preset_names(), key=lambda name: name != likeliest))


@cache
def _disease_values(name: str) -> dict[str, Any]:
    return {setting.key: setting.value for setting in walk(load_disease(name), ("disease",))}


@cache
def _preset_values(name: str) -> dict[str, Any]:
    scenario = load(name)
    rows = {
        f"{key}.{number}": row
        for key in scenario.table_keys()
        for number, row in enumerate(value_of(scenario, key) or ())
    }
    return {setting.key: setting.value for setting in (*walk(scenario), *walk(rows))}
