"""Many runs of one scenario."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..core.caveats import OF_THE_FIT, RunCaveats, carried_by, gathering, pooled, warn
from ..core.errors import HayariError
from ..core.limits import require_memory
from ..core.notebooks import Displayed, with_progress_bar
from ..core.progress import Progress, silent
from ..core.quantiles import quantiles
from ..core.seeds import DEFAULT_SEED, derive_seed, run_seed
from ..data.writing import csv_bytes
from ..models.loading import ScenarioSource, load_scenario
from ..models.saving import scenario_files
from ..models.scenario import Scenario
from .customization import AGENTS, PLAIN, Customization, Reporters, agent_table
from .execution import ordered_map
from .outcomes import outcomes_in, table_of_runs
from .running import reading_caveats, run_quietly

BYTES_PER_DAY = 1_000  # one row of `daily`, while it is gathered and written

Columns = Mapping[str, NDArray[Any]]


class Run(NamedTuple):
    """What is kept of a finished model."""

    daily: Columns
    summary: dict[str, Any]
    breakdowns: Mapping[str, Columns]
    caveats: RunCaveats


@dataclass(frozen=True)
class Ensemble(Displayed):
    """The runs of one scenario.

    Attributes:
        scenario: What was run, with its seed and its number of runs.
        daily: A row for each run and day: `run, day, S, E, I, R, D, new_infections`, then more.
        runs: A row for each run: any drawn keys, `run`, its outcomes and costs, and its `seed`.
        breakdowns: Further tables by name, such as a city's infections by area, for each run.
        draws: The parameter sets from which each run drew one, if any.
        caveats: What its tables, its draws and its runs warned of.
    """

    scenario: Scenario
    daily: pd.DataFrame
    runs: pd.DataFrame
    breakdowns: Mapping[str, pd.DataFrame]
    draws: pd.DataFrame | None = None
    caveats: list[str] = field(default_factory=list)

    @property
    def can_kill(self) -> bool:
        """Whether there are deaths to show, even if these runs had none."""
        return self.scenario.can_kill or bool(self.runs["deaths"].any())

    @property
    def agents(self) -> pd.DataFrame:
        """A row for each `run`, `day` and `agent`, with a column for each agent reporter."""
        if AGENTS not in self.breakdowns:
            raise HayariError("there is no table of agents, since no agent_reporters were given")
        return self.breakdowns[AGENTS]

    def curves(self, column: str) -> NDArray[np.float64]:
        """Return a daily column as [run, day]."""
        return self.daily[column].to_numpy(float).reshape(len(self.runs), -1)

    def summary(self) -> pd.DataFrame:
        """Return each outcome's `mean` and `median`, and the `low` and `high` of 90% of runs."""
        outcomes = self.runs[outcomes_in(self.runs)]
        low, median, high = quantiles(outcomes)
        table = pd.DataFrame({"mean": outcomes.mean(), "median": median, "low": low, "high": high})
        return table.rename_axis("outcome")

    def files(self) -> dict[str, bytes]:
        """Return the files of its result folder, but for the report and the manifest."""
        tables = {"daily": self.daily, "runs": self.runs, **self.breakdowns}
        tables |= {} if self.draws is None else {"posterior": self.draws}
        written = {f"{name}.csv": csv_bytes(table) for name, table in tables.items()}
        return scenario_files(self.scenario) | written


@with_progress_bar("Simulating")
def simulate(
    scenario: ScenarioSource,
    overrides: Mapping[str, Any] | None = None,
    *,
    runs: int | None = None,
    seed: int | None = None,
    draws: pd.DataFrame | None = None,
    model_type: type[Any] | None = None,
    agent_type: type[Any] | None = None,
    model_reporters: Reporters | None = None,
    agent_reporters: Reporters | None = None,
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: Progress = silent,
) -> Ensemble:
    """Run a scenario many times. The result depends on the seed, and never on the workers.

    Args:
        scenario: A preset's name, a scenario file, a dictionary shaped like one, or a scenario.
        overrides: Settings by dotted key.
        runs: The number of runs, if not the scenario's.
        seed: The seed, if not the scenario's. Run 0 is the model with `rng=seed`.
        draws: Parameter sets, such as a posterior, with a column for each dotted key. Each run
            takes one row at random.
        model_type: A subclass of the scenario's model, to run in its place.
        agent_type: A subclass of `Person` or `Particle`, for the agents of the model's people.
        model_reporters: More columns for `daily`, in Mesa's forms. Each gives a number.
        agent_reporters: Columns for the table `agents`, which has a row for each agent and day.
        jobs: The number of worker processes. By default, all cores once that pays.
        executor: Any `concurrent.futures` executor, in place of local workers.
        progress: Called with (done, total) after each run.

    Examples:
        >>> import hayari
        >>> runs = hayari.simulate("oshima", {"initial.infected": 10}, runs=5)
        >>> runs.summary().columns.tolist()
        ['mean', 'median', 'low', 'high']
        >>> runs.plot().savefig("oshima.png")
    """
    custom = Customization(model_type, agent_type, model_reporters, agent_reporters)
    with gathering() as loading:
        settled = settle(scenario, overrides, runs=runs, seed=seed)
        ensemble = run_ensemble(settled, loading, draws, jobs, executor, progress, custom)
        warn(*ensemble.caveats)
    return ensemble


def run_ensemble(
    settled: Scenario,
    loading: Sequence[str],
    draws: pd.DataFrame | None,
    jobs: int | None,
    executor: Executor | None,
    progress: Progress,
    custom: Customization = PLAIN,
) -> Ensemble:
    """Make the runs of a settled scenario, whose `loading` raised some caveats, and raise none."""
    count, days = settled.runs, settled.days
    require_memory(count * (days + 1) * BYTES_PER_DAY, f"keeping {count:,} runs of {days:,} days")
    custom.check(settled)
    seeds = [run_seed(settled.seed or 0, run) for run in range(count)]
    tasks = [(each, drawn(draws, each)) for each in seeds]
    if draws is not None and "days" in draws:
        raise HayariError("days: cannot be drawn, since all runs of an ensemble have one length")
    finished: list[Run] = []
    progress(0, count)
    work = partial(_run, settled, custom)
    for run in ordered_map(work, tasks, count, jobs=jobs, executor=executor):
        finished.append(run)
        progress(len(finished), count)
    return ensemble_of(settled, tasks, finished, draws, loading)


def ensemble_of(
    settled: Scenario,
    tasks: Sequence[tuple[int, Mapping[str, Any]]],
    finished: Sequence[Run],
    draws: pd.DataFrame | None,
    loading: Sequence[str] = (),
) -> Ensemble:
    """Gather runs, each of which had the seed and the drawn values of one task."""
    rows = [
        {**values, "run": number, **run.summary, "seed": each}
        for number, ((each, values), run) in enumerate(zip(tasks, finished, strict=True))
    ]
    breakdowns = {
        name: _stacked([run.breakdowns[name] for run in finished])
        for name in finished[0].breakdowns
    }
    daily = _stacked([run.daily for run in finished])
    raised = [
        *loading,
        *reading_caveats(settled),
        *(OF_THE_FIT + caveat for caveat in carried_by(draws)),
        *pooled([run.caveats for run in finished]),
    ]
    return Ensemble(
        settled, daily, table_of_runs(rows), breakdowns, draws, list(dict.fromkeys(raised))
    )


def settle(
    scenario: ScenarioSource,
    overrides: Mapping[str, Any] | None = None,
    *,
    runs: int | None = None,
    seed: int | None = None,
) -> Scenario:
    """Return a scenario that states its seed and its number of runs, and that fits in memory."""
    loaded = load_scenario(scenario, overrides)
    loaded.check_memory()
    seed = next(each for each in (seed, loaded.seed, DEFAULT_SEED) if each is not None)
    return load_scenario(loaded, {"seed": seed, "runs": loaded.runs if runs is None else runs})


def drawn(draws: pd.DataFrame | None, seed: int) -> dict[str, Any]:
    """Return the row of `draws` that the run with this seed takes, so that paired runs share it."""
    if draws is None:
        return {}
    if draws.empty:
        raise HayariError("the table of parameter sets is empty")
    row = derive_seed(seed, "draw") % len(draws)
    return draws.iloc[row : row + 1].to_dict("records")[0]


def _run(scenario: Scenario, custom: Customization, task: tuple[int, dict[str, Any]]) -> Run:
    seed, values = task
    model, caveats = run_quietly(load_scenario(scenario, values), seed, custom)
    breakdowns = {
        name: {label: np.asarray(column) for label, column in table.items()}
        for name, table in model.breakdowns().items()
    }
    if model.datacollector.agent_reporters:
        breakdowns[AGENTS] = agent_table(model)
    return run_of(model)._replace(breakdowns=breakdowns, caveats=caveats)


def run_of(model: Any) -> Run:
    """Return a finished model's counts, without its breakdowns."""
    daily = {name: np.array(column) for name, column in model.datacollector.model_vars.items()}
    return Run(daily, model.summary(), {}, model.run_caveats())


def _stacked(tables: Sequence[Columns]) -> pd.DataFrame:
    """Put the runs' tables one under another, led by `run`. A column is 0 where absent."""
    lengths = [len(next(iter(table.values()))) for table in tables]
    sized = list(zip(tables, lengths, strict=True))
    columns = {
        name: np.concatenate([table.get(name, np.zeros(rows, int)) for table, rows in sized])
        for name in dict.fromkeys(name for table in tables for name in table)
    }
    return pd.DataFrame({"run": np.repeat(np.arange(len(tables)), lengths), **columns})
