"""Dotted keys: the one name that a setting has in files, options and keyword arguments."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from pydantic.fields import FieldInfo

from ..core.errors import HayariError, suggest
from ..core.settings import Settings
from ..policies.policy import Policy

KeyPath = tuple[str, ...]

_DEEPEST = 12


class Setting(NamedTuple):
    """One value of a scenario, and the field that declares its type, bounds and description."""

    path: KeyPath
    value: Any
    field: FieldInfo | None

    @property
    def key(self) -> str:
        """The dotted key."""
        return ".".join(self.path)


def opened(node: Settings | Mapping[str, Any], *, defaults: bool = False) -> dict[str, Any]:
    """Return one level of settings as a new dictionary, with or without the values not given."""
    if not isinstance(node, Settings):
        return dict(node)
    given = type(node).model_fields if defaults else node.model_fields_set
    values = {name: value for name, value in vars(node).items() if name in given}
    return {"type": node.type_name, **values} if isinstance(node, Policy) else values


def is_whole(path: KeyPath) -> bool:
    """Whether the table at `path` is one value, which a later table replaces and does not join."""
    return path[-1:] in [
        ("next",),
        ("travel",),
        ("relative_risk",),
        ("risk_without_bed",),
        ("susceptibility",),
        ("cross_immunity",),
        ("immune_share_by",),
        ("share_from_age",),
        ("share_by_role",),
    ] or path[-2:-1] == ("next_from_age",)


def walk(node: Settings | Mapping[str, Any], above: KeyPath = ()) -> Iterator[Setting]:
    """Yield every setting below `node`, defaults included."""
    fields = type(node).model_fields if isinstance(node, Settings) else {}
    for name, value in opened(node, defaults=True).items():
        path = (*above, name)
        if name != "sources" and isinstance(value, Settings | Mapping) and not is_whole(path):
            yield from walk(value, path)
        else:
            yield Setting(path, value, fields.get(name))


def value_of(node: Settings, key: str) -> Any:
    """Return the value of a dotted key."""
    value: Any = node
    for name in key.split("."):
        below = opened(value, defaults=True) if isinstance(value, Settings | Mapping) else {}
        if name not in below:
            keys = [setting.key for setting in walk(node)]
            raise HayariError(f"{key}: unknown key. {suggest(key, keys)}")
        value = below[name]
    return value


def assignments(path: KeyPath, value: Any) -> Iterator[tuple[KeyPath, Any]]:
    """Split a nested table into one assignment for each value in it."""
    if len(path) > _DEEPEST:
        raise HayariError(f"{'.'.join(path)}: no setting lies this deep")
    if isinstance(value, Mapping) and (value or not path) and not is_whole(path):
        for name, inner in value.items():
            yield from assignments((*path, str(name)), inner)
    else:
        yield path, value


def assigned(node: Any, path: KeyPath, value: Any) -> dict[str, Any]:
    """Return `node` with one value set. Only the tables on the way to it are opened and copied.

    None removes a value, so that its default applies. `false` removes a whole table, since TOML
    has no None, and an empty table only makes sure that the table exists.
    """
    table = opened(node) if isinstance(node, Settings | Mapping) else {}
    if isinstance(node, Policy):
        table["type"] = type(node)  # its name may have passed to a later class
    name, old = path[0], table.get(path[0])
    if len(path) > 1:
        if value is not None or old is not None:
            table[name] = assigned(old, path[1:], value)
    elif value is None or (value is False and isinstance(old, Settings | Mapping)):
        table.pop(name, None)
    elif not (isinstance(value, Mapping) and not value and old and not is_whole(path)):
        table[name] = value
    return table
