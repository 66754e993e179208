"""Sweeps: a scenario run on the same seeds at every point of a grid or a Latin hypercube."""

import io
import os
import shutil
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import nullcontext
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import pandas as pd

from ...core.errors import HayariError, HayariWarning
from ...core.limits import require_memory
from ...core.progress import Progress, silent
from ...data.writing import read_written
from ...models.loading import ScenarioSource
from ...models.saving import scenario_files
from ...models.scenario import Scenario
from ..ensembles import OUTCOMES, settle
from ..execution import ordered_map
from ..folder import ResultFolder, claim
from .journal import Journal
from .plan import SweepPlan
from .records import Tables, record_of

_SCRATCH = ".hayari-sweep"
_BYTES_PER_DAY = 1_000  # one row of `daily`, as text and then as numbers

_Runner = Callable[[int], Iterator[bytes]]
"""Yields the records of the runs from a given number on."""


@dataclass(frozen=True)
class Sweep:
    """The runs of a sweep. Its tables are read when they are first used.

    Attributes:
        scenario: What was varied, with the seed and the number of runs at each point.
        varied: The varied keys.
        samples: The size of the Latin hypercube, or None for a grid.
        path: The result folder, if there is one.
    """

    scenario: Scenario
    varied: list[str]
    samples: int | None
    path: Path | None
    _table: Callable[[str], pd.DataFrame] = field(repr=False)

    @cached_property
    def runs(self) -> pd.DataFrame:
        """A row for each run: the varied keys, `run`, outcomes, `seed`, `point` and `error`."""
        return self._table("runs")

    @cached_property
    def daily(self) -> pd.DataFrame:
        """A row for each `run` and `day`. Join it to `runs` on `run` for the varied keys."""
        return self._table("daily")

    @property
    def failures(self) -> pd.DataFrame:
        """The rows of the runs that failed. Their outcomes are missing."""
        return self.runs[self.runs["error"].notna()]

    def summary(self) -> pd.DataFrame:
        """Return a row for each point: its keys, its finished `runs`, and their mean outcomes."""
        points = self.runs.groupby("point")
        means = points[[outcome for outcome in OUTCOMES if outcome in self.runs]].mean()
        finished = points["total_infections"].count().rename("runs")
        return pd.concat([points[self.varied].first(), finished, means], axis="columns")


def sweep(
    scenario: ScenarioSource,
    vary: Mapping[str, Any],
    *,
    samples: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    runs: int | None = None,
    seed: int | None = None,
    out: str | os.PathLike[str] | ResultFolder | None = None,
    overwrite: bool = False,
    report: Callable[[Sweep], bytes] | None = None,
    command: Sequence[str] = (),
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: Progress = silent,
) -> Sweep:
    """Run a scenario at many settings. A run that fails is recorded, and the rest go on.

    Args:
        scenario: A preset's name, a scenario file, a dictionary shaped like one, or a scenario.
        vary: For each dotted key, its values; or with `samples`, its (low, high).
        samples: The number of points of a Latin hypercube, in place of a grid.
        overrides: Settings by dotted key, for every point.
        runs: The number of runs at each point, if not the scenario's.
        seed: The seed, if not the scenario's. Every point has the same seeds.
        out: A folder to which runs stream, and in which the same call takes up a stopped sweep.
            Without it, everything stays in memory.
        overwrite: Whether to replace the results, or another unfinished sweep, in `out`.
        report: Makes the folder's `report.html`.
        command: The command line, for the folder's manifest.
        jobs: The number of worker processes. By default, all cores once that pays.
        executor: Any `concurrent.futures` executor, in place of local workers.
        progress: Called with (done, total) before the first run and after each.
    """
    plan = SweepPlan(settle(scenario, overrides, runs=runs, seed=seed), vary, samples)
    runner = partial(_records, plan, jobs, executor, progress)
    if out is None:
        return _in_memory(plan, runner)
    with (
        nullcontext(out) if isinstance(out, ResultFolder) else claim(out, overwrite=True) as folder
    ):
        if not overwrite and _is_finished(plan, folder):
            progress(plan.total, plan.total)
        else:
            tables = _stream(plan, runner, Journal(folder.path), overwrite)
            _publish(plan, tables, folder, report, command)
        shutil.rmtree(folder.path / _SCRATCH, ignore_errors=True)  # a kill may have left it
        Journal(folder.path).remove()
        _warn_of_failures(plan, (folder.manifest or {})["failed_runs"])
        return _in_folder(plan, folder.path.resolve())


def _records(
    plan: SweepPlan, jobs: int | None, executor: Executor | None, progress: Progress, first: int
) -> Iterator[bytes]:
    progress(first, plan.total)
    tasks, left = plan.tasks(first), plan.total - first
    records = ordered_map(
        partial(record_of, plan.scenario), tasks, left, jobs=jobs, executor=executor
    )
    for done, record in enumerate(records, first + 1):
        yield record
        progress(done, plan.total)


def _in_memory(plan: SweepPlan, runner: _Runner) -> Sweep:
    days = sum(int(point.get("days") or plan.scenario.days) + 1 for point in plan.points)
    what = f"keeping {plan.total:,} runs without a folder (out=)"
    require_memory(days * plan.scenario.runs * _BYTES_PER_DAY, what)
    records = list(runner(0))
    tables = Tables(plan, lambda: records)
    _require_a_success(plan, tables)
    files = {"runs": io.BytesIO(), "daily": io.BytesIO()}
    tables.write(**files)
    _warn_of_failures(plan, tables.failures)
    texts = {name: file.getvalue() for name, file in files.items()}
    return Sweep(plan.scenario, plan.keys, plan.samples, None, partial(_read_text, texts))


def _in_folder(plan: SweepPlan, path: Path) -> Sweep:
    return Sweep(plan.scenario, plan.keys, plan.samples, path, partial(_read_file, path))


def _read_text(texts: Mapping[str, bytes], name: str) -> pd.DataFrame:
    return read_written(io.BytesIO(texts[name]))


def _read_file(folder: Path, name: str) -> pd.DataFrame:
    return read_written(folder / f"{name}.csv")


def _is_finished(plan: SweepPlan, folder: ResultFolder) -> bool:
    """Whether the folder holds this very sweep, complete. Any other result is refused."""
    if folder.manifest is None:
        return False
    if not isinstance(fingerprint := folder.manifest.get("fingerprint"), dict):
        raise HayariError(f"{folder.path}: holds results already; --overwrite replaces them")
    _require_same(plan, fingerprint, folder.path, "a finished")
    _require_same(plan, Journal(folder.path).fingerprint(), folder.path, "an unfinished")
    return all((folder.path / name).is_file() for name in ("runs.csv", "daily.csv"))


def _require_same(plan: SweepPlan, stored: dict[str, str] | None, path: Path, state: str) -> None:
    if stored is not None and stored != plan.fingerprint:
        changed = [name for name, digest in plan.fingerprint.items() if stored.get(name) != digest]
        raise HayariError(
            f"{path}: holds {state} sweep that differs from this one in its "
            f"{' and its '.join(changed)}; give another --out, or --overwrite to replace it"
        )


def _stream(plan: SweepPlan, runner: _Runner, journal: Journal, overwrite: bool) -> Tables:
    """Add the runs that the journal lacks."""
    stored = journal.fingerprint()
    if not overwrite:
        _require_same(plan, stored, journal.path.parent, "an unfinished")
    if stored != plan.fingerprint:
        journal.start(plan.fingerprint)
    done = journal.recover()
    try:
        journal.extend(runner(done), done)
    except OSError as error:
        raise _stopped(journal.path.parent, error) from error
    tables = Tables(plan, journal.records)
    if tables.failures == plan.total:
        journal.remove()
    _require_a_success(plan, tables)
    return tables


def _publish(
    plan: SweepPlan,
    tables: Tables,
    folder: ResultFolder,
    report: Callable[[Sweep], bytes] | None,
    command: Sequence[str],
) -> None:
    scratch = folder.path / _SCRATCH
    runs, daily = scratch / "runs.csv", scratch / "daily.csv"
    files: dict[str, bytes | Path] = {runs.name: runs, daily.name: daily}
    try:
        scratch.mkdir(exist_ok=True)
        with runs.open("wb") as runs_file, daily.open("wb") as daily_file:
            tables.write(runs_file, daily_file)
        if report:
            files["report.html"] = report(_in_folder(plan, scratch))
        folder.publish(
            files | scenario_files(plan.scenario),
            command,
            plan.scenario.seed,
            varied=plan.keys,
            samples=plan.samples,
            failed_runs=tables.failures,
            fingerprint=plan.fingerprint,
        )
    except OSError as error:
        raise _stopped(folder.path, error) from error
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _stopped(path: Path, error: OSError) -> HayariError:
    return HayariError(
        f"{path}: the sweep stopped: {error.strerror or error}. The finished runs are kept, and "
        "the same sweep goes on from them in this folder"
    )


def _require_a_success(plan: SweepPlan, tables: Tables) -> None:
    if tables.failures == plan.total:
        raise HayariError(f"every run failed, the first with: {tables.first_error}")


def _warn_of_failures(plan: SweepPlan, failures: int) -> None:
    if failures:
        message = f"{failures:,} of {plan.total:,} runs failed; the column `error` says why"
        warnings.warn(message, HayariWarning, stacklevel=3)
