"""Screening: a surrogate ranks many settings, and new runs check the best of them."""

from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from ...analysis.surrogates.fitting import accuracy
from ...analysis.surrogates.sensitivity import importance
from ...analysis.surrogates.surrogate import FILE_NAME, Surrogate
from ...core.caveats import gathering, kind_of, warn
from ...core.errors import HayariError, unknown
from ...core.limits import MAX_RUNS
from ...core.notebooks import Displayed, with_progress_bar
from ...core.outcomes import MONEY, OUTCOMES
from ...core.progress import Progress, part_of, silent
from ...core.seeds import derive_seed
from ...core.wording import shown
from ...data.writing import csv_bytes
from ...models.keys import value_of
from ...models.loading import ScenarioSource
from ...models.saving import scenario_files
from ...models.scenario import Scenario
from ...policies.costs import COSTS
from ..comparison_checks import of_few_runs, of_prices
from ..comparisons import Comparison
from ..designs import Point, Ranges, latin_hypercube, scenario_at
from ..ensembles import settle
from ..running import reading_caveats
from .checks import checks_of, holds, recommended_rows
from .finalists import Rival, against_no_policy, mean_outcomes, rival_of
from .ranking import Goal, front, rank, shortlist, why_none_is_allowed
from .refining import has_room, refined
from .runs import AT_SOME, Workers, design_with_edges, require_runs, run_settings
from .training import (
    Source,
    Training,
    reuse,
    train_surrogate,
)

_CHECKED = 5
_MOST_REFINEMENTS = 20
_TRUSTED_R2 = 0.8


class LimitsNotMetError(HayariError):
    """No candidate meets the limits.

    Attributes:
        training: What was learnt, with which other limits can be tried at once.
    """

    training: Training


@dataclass(frozen=True)
class Screening(Displayed):
    """The outcome of a screening.

    Attributes:
        scenario: What was varied, with the seed.
        goal: What was minimized, under which limits, and against which cost.
        surrogate: It can predict, and be saved.
        runs: The training runs, or None if the surrogate was loaded.
        candidates: Every setting by `rank`: its keys, each predicted outcome with its `_low` and
            `_high`, `outside_training`, and `within_limits` (yes, maybe or no).
        checks: For the best few, a row for each `outcome`: `predicted`, `low`, `high`, the
            `simulated` mean of new runs, `within_interval` and `within_limit`.
        check_runs: The number of those runs at each setting.
        importance: For each `outcome` and `key`, its share of the variance, `alone` and in `total`.
        raised: The caveats of the scenario and the training, and those that held for all runs.
        refinements: How often a check failed, and runs were added round the best candidates.
        outcomes: By `rank`, the mean of every outcome in the runs that checked the best few.
        comparison: If there are prices, those runs against the scenario without the policies
            that were varied. Its ensembles have no daily counts.
        rival: A setting that did better in the checks than the recommended one, if any.
    """

    scenario: Scenario
    goal: Goal
    surrogate: Surrogate
    runs: pd.DataFrame | None
    candidates: pd.DataFrame
    checks: pd.DataFrame
    check_runs: int
    importance: pd.DataFrame
    raised: Sequence[str] = ()
    refinements: int = 0
    outcomes: pd.DataFrame = field(default_factory=pd.DataFrame)
    comparison: Comparison | None = None
    rival: Rival | None = None

    @property
    def accuracy(self) -> pd.DataFrame:
        """For each `outcome` and `method`: `r2`, `rmse` and `coverage` on held-out settings."""
        return accuracy(self.surrogate)

    @property
    def front(self) -> pd.DataFrame:
        """The candidates that no other beats on both the outcome and the cost, by rising cost."""
        return front(self.candidates, self.goal)

    @property
    def recommended_checks(self) -> pd.DataFrame:
        """The checks of the best-ranked setting whose runs kept the limits; empty if none did."""
        return recommended_rows(self.checks)

    @property
    def recommended(self) -> Point | None:
        """That setting's values by key, or None."""
        values = self.recommended_checks[list(self.surrogate.inputs)].to_dict("records")
        return values[0] if values else None

    @property
    def caveats(self) -> list[str]:
        """What whoever acts on the result must know."""
        caveats = [*self.raised]
        caveats += [
            f"on held-out settings, {row.outcome} is predicted with an R² of only {row.r2:.2f}; "
            "more runs or samples may help, or else the keys have little effect on it"
            for row in self.accuracy.itertuples()
            if row.method != "svr" and row.outcome in self.goal.outcomes and row.r2 < _TRUSTED_R2
        ]
        caveats += of_prices(self.comparison.ensembles) if self.comparison else ()
        caveats += of_few_runs(self.check_runs, "setting checked")
        if self.rival and self.rival.is_sure:
            caveats.append(str(self.rival))
        checks = self.recommended_checks
        if checks.empty:
            caveats.append(
                "every setting that was checked broke a limit in simulation, so none is recommended"
            )
        if self.recommended:
            known = [kind_of(each) for each in caveats]
            caveats += [
                f"at the recommended setting, {each}"
                for each in scenario_at(self.scenario, self.recommended).too_small_to_scale
                if not any(kind.endswith(kind_of(each)) for kind in known)
            ]
        if checks["outside_training"].any():
            caveats.append("the recommended setting is outside the training range")
        if outside := int(self.candidates["outside_training"].sum()):
            caveats.append(
                f"{outside:,} of the {len(self.candidates):,} candidates lie outside the training "
                "range, where predictions are extrapolated; candidates.csv flags them"
            )
        caveats += [
            f"at the recommended setting, the simulated {row.outcome} of {shown(row.simulated)} is "
            f"outside the predicted interval of {shown(row.low)} to {shown(row.high)}"
            for row in checks[~checks["within_interval"]].itertuples()
        ]
        return caveats

    def files(self) -> dict[str, bytes]:
        """Return the files of its result folder, but for the report and the manifest."""
        predicted = self.candidates.columns.difference(list(self.surrogate.inputs))
        tables = {
            "candidates": self.candidates.round(dict.fromkeys(predicted, 4)),
            "front": self.front,
            "checks": self.checks,
            "outcomes": self.outcomes.reset_index(),
            "accuracy": self.accuracy,
            "importance": self.importance,
        }
        files = {f"{name}.csv": csv_bytes(table) for name, table in tables.items()}
        files |= self.comparison.cost_files() if self.comparison else {}
        if self.recommended:
            files |= scenario_files(scenario_at(self.scenario, self.recommended), "recommended")
        return files | training_files(self.scenario, Training(self.surrogate, self.runs))


def training_files(scenario: Scenario, training: Training) -> dict[str, bytes]:
    """Return the files from which another screening can start."""
    runs = {} if training.runs is None else {"runs.csv": csv_bytes(training.runs)}
    return scenario_files(scenario) | runs | {FILE_NAME: training.surrogate.to_json()}


@with_progress_bar("Screening")
def screen(
    scenario: ScenarioSource,
    vary: Ranges | None = None,
    *,
    limits: Mapping[str, float] | None = None,
    minimize: str = "total_infections",
    cost: str | None = None,
    source: Source | None = None,
    overrides: Mapping[str, Any] | None = None,
    samples: int | None = None,
    runs: int | None = None,
    candidates: int = 100_000,
    check_runs: int = 50,
    refinements: int = 3,
    svr: bool = False,
    seed: int | None = None,
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: Progress = silent,
) -> Screening:
    """Find the setting with the least mean outcome under limits, and check it on new seeds.

    Args:
        scenario: A preset's name, a scenario file, a dictionary shaped like one, or a scenario.
        vary: A (low, high) for each dotted key. With `source` it defaults to the training ranges;
            if it is given, a trained key that it omits keeps the scenario's value.
        limits: The greatest mean allowed, by outcome, such as `{"peak_beds": 20}`.
        minimize: The outcome that should be least.
        cost: The outcome to trade against it. By default, the first cost that varies.
        source: In place of new training runs: a sweep, a surrogate, or the folder or file of one.
        overrides: Settings by dotted key.
        samples: The number of training settings. By default 30 for each key, and at least 60.
        runs: The number of runs at each; 8 by default.
        candidates: The least number of settings to rank, if the ranges hold so many.
        check_runs: The number of new runs at each of the best five.
        refinements: While the check fails, add runs round the best five, refit and check again, up
            to this many times. A `source` is never refined.
        svr: Fit and test the paper's SVR for every outcome, and not only where it may win.
        seed: The seed, if not the scenario's.
        jobs: The number of worker processes. By default, all cores once that pays.
        executor: Any `concurrent.futures` executor, in place of local workers.
        progress: Called with (done, total) as the work advances.

    Raises:
        LimitsNotMetError: If no candidate is predicted to meet the limits.

    Examples:
        A quick look; for a real screening, leave out the last line's arguments.

        >>> import hayari
        >>> best = hayari.screen(
        ...     "covid-town", {"policies.isolation-ward.beds": (0, 50)},
        ...     overrides={"city.houses": 100, "days": 30},
        ...     samples=20, runs=2, check_runs=4, refinements=0,
        ... )
        >>> list(best.recommended)
        ['policies.isolation-ward.beds']
    """
    with gathering() as loading:
        settled = settle(scenario, overrides, seed=seed)
        warn(*reading_caveats(settled))
    goal = Goal(minimize, dict(limits or {}), cost)
    seed, workers = settled.seed or 0, Workers(jobs, executor)
    require_runs("check_runs", check_runs, _CHECKED, least=2)
    if not 1 <= candidates <= MAX_RUNS:
        raise HayariError(f"candidates: should be from 1 to {MAX_RUNS:,}, not {candidates:,}")
    if not 0 <= refinements <= _MOST_REFINEMENTS:
        raise HayariError(
            f"refinements: should be from 0 to {_MOST_REFINEMENTS}, not {refinements:,}"
        )
    if vary or source is None:
        _check_ends(settled, vary or {})
    learning, checking = part_of(progress, 0, 2), part_of(progress, 1, 2)
    if source is not None and (samples, runs) != (None, None):
        raise HayariError("samples and runs size new training runs, and with a source none is made")
    with gathering(quiet=True) as in_training:
        if source is None:
            training = train_surrogate(
                settled,
                vary or {},
                needed=goal.outcomes,
                samples=samples,
                runs=runs,
                svr=svr,
                progress=learning,
                **workers._asdict(),
            )
        else:
            training = reuse(source, settled, goal.outcomes, learning, svr)
    warn(*(each for each in in_training if each not in loading))
    surrogate = training.surrogate
    goal = _completed(goal, surrogate)
    settings = _candidates(settled, surrogate, vary, candidates)
    budget = refinements if source is None else 0
    with gathering(quiet=True) as in_checks:
        for attempt in range(budget + 1):
            ranked = _ranked(training, settings, goal)
            best = shortlist(ranked, list(surrogate.inputs), _CHECKED)
            # The settings share new seeds, which sharpens their comparison.
            first = attempt * check_runs
            seeds = [derive_seed(seed, "check", first + run) for run in range(check_runs)] * len(
                best
            )
            part = silent if attempt else checking
            new_runs = run_settings(settled, best, check_runs, seeds.__getitem__, workers, part)
            checks = checks_of(training.surrogate, best, new_runs, goal)
            if attempt == budget or holds(checks) or not has_room(training):
                break
            training = refined(training, settled, best, goal.outcomes, workers)
    surrogate = training.surrogate
    earlier = list(dict.fromkeys(loading + in_training))
    known = set(map(kind_of, earlier))
    of_checks = [
        caveat if caveat.startswith(AT_SOME) else f"at every setting checked, {caveat}"
        for caveat in in_checks
        if kind_of(caveat) not in known
    ]
    screening = Screening(
        scenario=settled,
        goal=goal,
        surrogate=surrogate,
        runs=training.runs,
        candidates=ranked,
        checks=checks,
        check_runs=check_runs,
        importance=_importance(surrogate, ranked, vary or surrogate.inputs, goal, seed),
        raised=earlier + of_checks,
        refinements=attempt,
        outcomes=mean_outcomes(best, new_runs),
        comparison=against_no_policy(settled, best, new_runs, workers),
        rival=rival_of(checks, new_runs, goal.minimize),
    )
    warn(*screening.caveats[len(earlier) :])
    return screening


def _ranked(training: Training, settings: pd.DataFrame, goal: Goal) -> pd.DataFrame:
    ranked = rank(training.surrogate, settings, goal)
    if ranked["within_limits"].iloc[0] == "no":
        error = LimitsNotMetError(why_none_is_allowed(ranked, goal))
        error.training = training
        raise error
    return ranked


def _check_ends(scenario: Scenario, vary: Ranges) -> None:
    """Refuse ranges whose ends the scenario does not accept."""
    ends = design_with_edges(scenario, vary, 100, seed=0)
    for end in ("min", "max"):
        scenario_at(scenario, {key: ends[key].agg(end) for key in vary})


def _completed(goal: Goal, surrogate: Surrogate) -> Goal:
    """Return the goal with a cost, if one varies. A cost with a limit is the likeliest interest."""
    if goal.minimize in surrogate.constants:
        value = shown(surrogate.constants[goal.minimize])
        raise HayariError(f"{goal.minimize} is {value} at every setting, so none is better")
    own = (name for name in surrogate.outcomes if name not in OUTCOMES)
    costs = [name for name in ("cost", *COSTS, *own, "peak_beds") if name in surrogate.outcomes]
    costs = [name for name in costs if name != goal.minimize]
    if goal.minimize in MONEY:  # the other costs are parts of it, and health is what it buys
        costs = [name for name in ("qalys_lost", "total_infections") if name in surrogate.outcomes]
    likeliest = min(costs, key=lambda name: name not in goal.limits, default=None)
    return replace(goal, cost=goal.cost or likeliest)


def _candidates(
    scenario: Scenario, surrogate: Surrogate, vary: Ranges | None, count: int
) -> pd.DataFrame:
    """Fill the ranges evenly, and add a tenth as many again that favour their ends."""
    vary = vary or {key: (span.low, span.high) for key, span in surrogate.inputs.items()}
    for key in vary.keys() - surrogate.inputs.keys():
        raise unknown("input of the surrogate", key, surrogate.inputs)
    seed = derive_seed(scenario.seed or 0, "candidates")
    inside = pd.DataFrame(latin_hypercube(scenario, vary, count, seed))
    edges = design_with_edges(scenario, vary, 1 + count // 10, seed + 1)
    held = {key: value_of(scenario, key) for key in surrogate.inputs if key not in vary}
    settings = pd.concat([inside, edges]).drop_duplicates(ignore_index=True).assign(**held)
    return settings[list(surrogate.inputs)]


def _importance(
    surrogate: Surrogate, ranked: pd.DataFrame, varied: Iterable[str], goal: Goal, seed: int
) -> pd.DataFrame:
    spans = {key: (ranked[key].min(), ranked[key].max()) for key in surrogate.inputs}
    shares = {name: importance(surrogate, name, spans, seed) for name in goal.outcomes}
    table = pd.concat(shares, names=["outcome"]).reset_index("outcome")
    return table[table["key"].isin(list(varied))].reset_index(drop=True)
