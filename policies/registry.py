"""Finding policies by name: built in, installed as entry points, or loaded from a file."""

import hashlib
import importlib
import importlib.machinery
import importlib.metadata
import importlib.util
import os
import sys
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import cloudpickle

from ..core.errors import HayariError, unknown
from ..core.limits import MAX_SCENARIO_BYTES, read_limited
from .faults import describe_fault
from .policy import DEFINED, Policy

ENTRY_POINT_GROUP = "hayari.policies"
_BUILT_IN = f"{__package__}.builtin."


def policy_types() -> dict[str, type[Policy]]:
    """Return every policy that can be named in a scenario."""
    installed = {
        entry_point.name: loaded
        for entry_point in importlib.metadata.entry_points(group=ENTRY_POINT_GROUP)
        if _is_policy(loaded := _load_entry_point(entry_point))
    }
    return dict(sorted((installed | _defined()).items()))


def find_policy(name: object) -> type[Policy]:
    """Return the policy of a `type`. Installed packages are searched only if they must be."""
    known = _defined()
    if str(name) not in known:
        known = policy_types()
    if str(name) not in known:
        hint = unknown("policy type", name, known)
        raise HayariError(f"{hint} A policy of your own needs --plugin FILE.py.")
    return known[str(name)]


def load_plugin(file: str | os.PathLike[str]) -> list[type[Policy]]:
    """Run a Python file and return the policies that it defines, which then work by name."""
    path = Path(file)
    source = read_limited(path, MAX_SCENARIO_BYTES)
    name = f"hayari_plugin_{hashlib.sha256(source).hexdigest()[:12]}"
    loader = importlib.machinery.SourceFileLoader(name, str(path.resolve()))
    module = importlib.util.module_from_spec(
        importlib.machinery.ModuleSpec(name, loader, origin=loader.path)
    )
    module.__file__ = loader.path
    if name not in sys.modules:
        sys.modules[name], known = module, len(DEFINED)
        try:
            exec(compile(source, loader.path, "exec"), vars(module))
        except Exception as error:
            del sys.modules[name]
            DEFINED[known:] = [kind for kind in DEFINED[known:] if kind.__module__ != name]
            raise HayariError(
                f"plug-in {path} failed to load: {describe_fault(error, loader.path)}"
            ) from error
        # Workers may share no disk with this process, so the code travels with the scenario.
        cloudpickle.register_pickle_by_value(module)
    policies = _policies_in(vars(sys.modules[name]), name)
    if not policies:
        raise HayariError(f"plug-in {path} defines no subclass of hayari.Policy")
    for policy in policies:  # a file that is loaded again takes its names back
        DEFINED.append(DEFINED.pop(DEFINED.index(policy)))
    return policies


def _policies_in(names: Mapping[str, Any], module: str) -> list[type[Policy]]:
    return [
        value
        for value in names.values()
        if _is_policy(value) and value.__module__ == module and not value.__name__.startswith("_")
    ]


def _is_policy(value: object) -> bool:
    return isinstance(value, type) and issubclass(value, Policy)


def _defined() -> dict[str, type[Policy]]:
    """Return the classes by name. A user's wins over a built-in, and a later over an earlier."""
    _import_built_ins()
    ranked = sorted(DEFINED, key=lambda kind: not kind.__module__.startswith(_BUILT_IN))
    return {kind.type_name: kind for kind in ranked}


@cache
def _import_built_ins() -> None:
    for path in sorted(Path(__file__).with_name("builtin").glob("[!_]*.py")):
        importlib.import_module(_BUILT_IN + path.stem)


def _load_entry_point(entry_point: importlib.metadata.EntryPoint) -> Any:
    try:
        return entry_point.load()
    except Exception as error:
        raise HayariError(
            f"the installed policy '{entry_point.name}' ({entry_point.value}) failed to load: "
            f"{type(error).__name__}: {error}"
        ) from error
