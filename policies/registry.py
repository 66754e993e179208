"""Finding policies by name: built in, installed as entry points, or loaded from a file."""

import hashlib
import importlib
import importlib.machinery
import importlib.metadata
import importlib.util
import os
import sys
import traceback
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import cloudpickle

from ..core.errors import HayariError, unknown
from ..core.limits import MAX_SCENARIO_BYTES, read_limited
from .policy import DEFINED, Policy

ENTRY_POINT_GROUP = "hayari.policies"


def policy_types() -> dict[str, type[Policy]]:
    """Return every policy that can be named in a scenario."""
    _import_built_ins()
    for entry_point in importlib.metadata.entry_points(group=ENTRY_POINT_GROUP):
        _load_entry_point(entry_point)
    return dict(sorted(DEFINED.items()))


def find_policy(name: object) -> type[Policy]:
    """Return the policy of a `type`. Installed packages are searched only if they must be."""
    _import_built_ins()
    known = DEFINED if str(name) in DEFINED else policy_types()
    if str(name) not in known:
        hint = unknown("policy type", name, known)
        raise HayariError(f"{hint} A policy of your own needs --plugin FILE.py.")
    return known[str(name)]


def load_plugin(file: str | os.PathLike[str]) -> list[type[Policy]]:
    """Run a Python file and return the policies that it defines, which then work by name."""
    _import_built_ins()
    path = Path(file)
    source = read_limited(path, MAX_SCENARIO_BYTES)
    name = f"hayari_plugin_{hashlib.sha256(source).hexdigest()[:12]}"
    loader = importlib.machinery.SourceFileLoader(name, str(path.resolve()))
    module = importlib.util.module_from_spec(
        importlib.machinery.ModuleSpec(name, loader, origin=loader.path)
    )
    module.__file__ = loader.path
    if name not in sys.modules:
        sys.modules[name] = module
        try:
            exec(compile(source, loader.path, "exec"), vars(module))
        except Exception as error:
            del sys.modules[name]
            raise HayariError(
                f"plug-in {path} failed to load: {fault(error, loader.path)}"
            ) from error
        # Workers may share no disk with this process, so the code travels with the scenario.
        cloudpickle.register_pickle_by_value(module)
    policies = _policies_in(vars(sys.modules[name]), name)
    if not policies:
        raise HayariError(f"plug-in {path} defines no subclass of hayari.Policy")
    DEFINED.update({policy.type_name: policy for policy in policies})
    return policies


def fault(error: Exception, file: str) -> str:
    """Describe an exception by its last line in the user's own `file`."""
    text = f"{type(error).__name__}: {error}"
    frames = [
        frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename == file
    ]
    if not frames:
        return text
    return f"{text}\n  {file}, line {frames[-1].lineno}: {frames[-1].line}".rstrip(": ")


def _policies_in(names: Mapping[str, Any], module: str) -> list[type[Policy]]:
    return [
        value
        for name, value in names.items()
        if isinstance(value, type)
        and issubclass(value, Policy)
        and value.__module__ == module
        and not name.startswith("_")
    ]


@cache
def _import_built_ins() -> None:
    users = dict(DEFINED)  # a user's class keeps its name, whichever was defined first
    for path in sorted(Path(__file__).with_name("builtin").glob("[!_]*.py")):
        importlib.import_module(f".builtin.{path.stem}", __package__)
    DEFINED.update(users)


def _load_entry_point(entry_point: importlib.metadata.EntryPoint) -> None:
    try:
        loaded = entry_point.load()
    except Exception as error:
        raise HayariError(
            f"the installed policy '{entry_point.name}' ({entry_point.value}) failed to load: "
            f"{type(error).__name__}: {error}"
        ) from error
    if isinstance(loaded, type) and issubclass(loaded, Policy):
        DEFINED.setdefault(entry_point.name, loaded)
