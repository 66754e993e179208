"""What a sweep will run, checked in full before the first run, and how to know it again."""

import hashlib
import inspect
import os
from collections.abc import Iterable, Iterator, Mapping
from importlib import metadata
from pathlib import Path
from types import CodeType
from typing import Any, NamedTuple

from pydantic_core import to_json

from ...core.errors import HayariError
from ...core.limits import MAX_RUNS
from ...core.seeds import run_seed
from ...models.keys import value_of, walk
from ...models.scenario import Scenario
from ...policies.policy import Policy
from ..designs import Point, grid, label_of, latin_hypercube, scenario_at

_UNSIMULATED = {"name", "description", "sources", "runs", "seed"}


class Variant:
    """The scenario at one point. It travels as the validated parts that differ from the sweep's.

    So a worker needs no file and looks up no policy by name, and unchanged tables are not resent.
    """

    def __init__(self, base: Scenario, scenario: Scenario) -> None:
        self._scenario: Scenario | None = scenario
        parts = {name: getattr(scenario, name) for name in type(scenario).model_fields}
        self._parts = {
            name: part for name, part in parts.items() if part is not getattr(base, name)
        }

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_scenario": None}

    def of(self, base: Scenario) -> Scenario:
        """Return the whole scenario, given the sweep's."""
        self._scenario = self._scenario or base.replace(**self._parts)
        return self._scenario


class Task(NamedTuple):
    """One run."""

    variant: Variant
    seed: int


class SweepPlan:
    """The runs of a sweep, point after point.

    Attributes:
        scenario: What is varied, with the seed and the number of runs at each point.
        points: The values of the varied keys.
        samples: The size of the Latin hypercube, or None for a grid.
        total: The number of runs in all.
        fingerprint: By name, a digest of each thing on which the results depend.
    """

    def __init__(
        self, scenario: Scenario, vary: Mapping[str, Any], samples: int | None = None
    ) -> None:
        self.scenario, self.samples = scenario, samples
        if samples is None:
            self.points = grid(vary)
        else:
            self.points = latin_hypercube(scenario, vary, samples, scenario.seed or 0)
        self.total = len(self.points) * scenario.runs
        if self.total > MAX_RUNS:
            raise HayariError(
                f"{len(self.points):,} points of {scenario.runs:,} runs make {self.total:,} runs, "
                f"and the limit is {MAX_RUNS:,}"
            )
        self._files: dict[tuple[str, str], Any] = {}
        policies = {kind for point in self.points for kind in self._check(point)}
        self.fingerprint = {
            "scenario": _digest(_simulated(scenario)),
            "tables": _digest(
                [*(value_of(scenario, key) for key in scenario.tables), *self._files.values()]
            ),
            "varied keys or values": _digest(map(_labelled, self.points)),
            "number of runs": str(scenario.runs),
            "seed": str(scenario.seed),
            "plug-in code": _digest(sorted({_code_of(kind) for kind in policies})),
            "version of Hayari": metadata.version("hayari"),
        }

    @property
    def keys(self) -> list[str]:
        """The varied keys."""
        return list(self.points[0])

    def tasks(self, first: int = 0) -> Iterator[Task]:
        """Yield the runs from number `first` on."""
        runs = self.scenario.runs
        for number in range(first // runs, len(self.points)):
            variant = Variant(self.scenario, self._scenario_at(self.points[number]))
            for run in range(max(first, number * runs), (number + 1) * runs):
                yield Task(variant, self.seed_of(run))

    def seed_of(self, run: int) -> int:
        """Return a run's seed. Every point has those of an ensemble of the scenario."""
        return run_seed(self.scenario.seed or 0, run % self.scenario.runs)

    def _check(self, point: Point) -> Iterator[type]:
        """Validate a point, keep the files that it names, and yield its users' policy classes."""
        scenario = self._scenario_at(point)
        for key, value in point.items():
            if key in (*scenario.tables, "disease") and isinstance(value, str | os.PathLike):
                self._files.setdefault((key, os.fspath(value)), value_of(scenario, key))
        for policy in getattr(scenario, "policies", {}).values():
            for kind in type(policy).__mro__:
                if issubclass(kind, Policy) and not kind.__module__.startswith("hayari."):
                    yield kind

    def _scenario_at(self, point: Point) -> Scenario:
        # A file is read once, so that editing it in mid-sweep changes nothing.
        read = {key: self._files.get((key, str(label_of(point[key]))), point[key]) for key in point}
        return scenario_at(self.scenario, read)


def _simulated(scenario: Scenario) -> dict[str, Any]:
    return {
        setting.key: setting.value
        for setting in walk(scenario)
        if setting.key not in _UNSIMULATED and setting.key not in scenario.tables
    }


def _labelled(point: Point) -> dict[str, Any]:
    return {key: label_of(value) for key, value in point.items()}


def _digest(values: Iterable[Any]) -> str:
    digest = hashlib.sha256()
    for value in values.items() if isinstance(values, Mapping) else values:
        digest.update(to_json(value, serialize_as_any=True, fallback=_spelt) + b"\n")
    return digest.hexdigest()


def _spelt(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else repr(value)


def _code_of(kind: type) -> str:
    """Return text that changes with a policy's code: its whole file if it has one."""
    if kind.__module__.startswith("hayari_plugin_"):  # named by a digest of the file as loaded
        return kind.__module__
    try:
        return Path(inspect.getfile(kind)).read_bytes().hex()
    except (OSError, TypeError):  # typed in a notebook or at the prompt
        methods = (each for each in vars(kind).values() if inspect.isfunction(each))
        return "".join(_instructions(method.__code__) for method in methods)


def _instructions(code: CodeType) -> str:
    constants = [
        _instructions(each)
        if isinstance(each, CodeType)
        else sorted(map(repr, each))  # a set's order changes from process to process
        if isinstance(each, frozenset)
        else each
        for each in code.co_consts
    ]
    return repr((code.co_code, code.co_names, constants))
