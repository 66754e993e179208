"""When a run's agents hand over, to which equations, and how far those erred in pilot runs.

Each pilot run is a rehearsal: it is handed over as a real run would be, to equations that were
learnt without it, and their total is set against that of its own agents.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from pydantic_core import to_json

from ..agent_scenario import AgentScenario
from .estimate import Estimate
from .estimators import estimate_rates, settled_estimate
from .pilots import Changes, run_pilots
from .runge_kutta import Floats
from .settings import Hybrid
from .shape import Shape
from .uneven import Run, continuing, learn

_SHARES_TRIED = (0, 0.2, 0.4, 0.6, 0.8)  # of the pilots' infections, as the point of the switch
_NOTABLE_BIAS = 0.05
_NUDGE, _WIDEST = 0.02, 0.5  # shares of λ


def may_switch(hybrid: Hybrid, counts: Floats) -> bool:
    """Return whether a run has come far enough for any estimator, and is not over.

    n infections leave a chance of 1 / √n in any rate, so fewer than 1 / tolerance² never do.
    """
    if not counts[-1, 1:3].any():
        return False
    if hybrid.switch_day:
        return len(counts) > hybrid.switch_day
    return bool((counts[0, 0] - counts[-1, 0]) * hybrid.tolerance**2 >= 1)


@dataclass(frozen=True)
class Handover:
    """The rule by which all the runs of a scenario switch.

    Attributes:
        hybrid: The settings.
        shape: The form of the equations.
        learnt: For the estimator `pilot`, the equations of the pilot runs.
        infections: The infections that a run waits for, before it takes those.
        errors: In each pilot run that switched, the error in total infections, as a share.
    """

    hybrid: Hybrid
    shape: Shape
    learnt: Estimate | None = None
    infections: float = 0
    errors: Sequence[float] = ()

    @property
    def is_possible(self) -> bool:
        """False if the estimator needs pilot runs, and they taught nothing."""
        return self.hybrid.estimator != "pilot" or bool(self.learnt and self.learnt.informed)

    @property
    def expected_error(self) -> float:
        """The mean absolute error, or NaN if no pilot run switched."""
        return float(np.abs(self.errors).mean()) if self.errors else math.nan

    @property
    def bias(self) -> float:
        """The mean error if it is large, and beyond two standard errors; else 0."""
        if len(self.errors) < 2:
            return 0.0
        mean, chance = np.mean(self.errors), np.std(self.errors, ddof=1) / len(self.errors) ** 0.5
        return float(mean) if abs(mean) > max(_NOTABLE_BIAS, 2 * chance) else 0.0

    def estimate(self, counts: Floats) -> Estimate | None:
        """Return the equations that take over after these days, or None if the agents go on."""
        hybrid = self.hybrid
        if not (may_switch(hybrid, counts) and self.is_possible):
            return None
        if hybrid.estimator == "pilot":
            is_due = counts[0, 0] - counts[-1, 0] >= self.infections
            return continuing(self.learnt, counts) if self.learnt and is_due else None
        options: dict[str, Any] = {"shape": self.shape, "window_days": hybrid.window_days}
        if hybrid.switch_day is None:
            return settled_estimate(counts, hybrid.tolerance, hybrid.estimator, **options)
        estimate = estimate_rates(counts, hybrid.estimator, **options)
        return estimate if estimate.informed else None

    def rehearse(self, run: Run) -> "_Rehearsal | None":
        """Hand a finished run over, if it comes to that."""
        days = len(run.counts) - 1
        for day in range(1, days):
            if estimate := self.estimate(run.counts[: day + 1]):
                return _Rehearsal(estimate, days - day, run.counts)
        return None


class _Rehearsal(NamedTuple):
    estimate: Estimate
    days_left: int
    counts: Floats

    def error(self, factor: float = 1) -> float:
        """Return the error in total infections, as a share, with a factor on λ."""
        scaled = replace(self.estimate, rates=self.estimate.rates * (factor, 1, 1))
        extra = self.counts[-1, 0] - scaled.project(self.days_left)[-1, 0]
        return float(extra / (self.counts[0, :3].sum() - self.counts[-1, 0]))


def handover_of(scenario: AgentScenario, agent_type: Any, changes: Changes) -> Handover:
    """Return a scenario's rule. Its pilot runs are made once in each process."""
    text = to_json(scenario, serialize_as_any=True, fallback=repr)
    classes = type(scenario), *map(type, scenario.policies.values())
    return _remembered(
        _Task((text, classes, agent_type, changes), lambda: _plan(scenario, agent_type, changes))
    )


@dataclass(frozen=True)
class _Task:
    key: tuple[Any, ...]
    compute: Callable[[], Handover] = field(compare=False)


@lru_cache(maxsize=32)
def _remembered(task: _Task) -> Handover:
    return task.compute()


def _plan(scenario: AgentScenario, agent_type: Any, changes: Changes) -> Handover:
    hybrid = scenario.hybrid or Hybrid()
    rule = Handover(hybrid, Shape.of(scenario.disease))
    runs = run_pilots(scenario, hybrid.pilots, agent_type, changes)
    if hybrid.estimator != "pilot":
        return replace(
            rule, errors=[each.error() for each in filter(None, map(rule.rehearse, runs))]
        )
    return _learnt(rule, runs) if len(runs) > 1 else rule


def _learnt(rule: Handover, runs: list[Run]) -> Handover:
    """Learn the equations, and find the earliest switch at which they keep the tolerance."""
    hybrid, equations = rule.hybrid, learn(runs, rule.shape)
    without = [learn(runs[:left] + runs[left + 1 :], rule.shape) for left in range(len(runs))]
    total = np.mean([run.counts[0, 0] - run.counts[-1, 0] for run in runs])
    for share in _SHARES_TRIED:
        rule = replace(rule, infections=share * total)
        tried = (
            replace(rule, learnt=each).rehearse(run)
            for each, run in zip(without, runs, strict=True)
        )
        rehearsals = list(filter(None, tried))
        rule = replace(rule, errors=[each.error() for each in rehearsals])
        if hybrid.switch_day or not rule.expected_error > hybrid.tolerance:
            break
    if rehearsals:
        equations = replace(equations, errors=np.array([_doubt(rehearsals), *equations.errors[1:]]))
    return replace(rule, learnt=equations)


def _doubt(rehearsals: Sequence[_Rehearsal]) -> float:
    """Return the standard error of λ that makes the bands as wide as the errors seen."""
    errors, nudged = (np.array([each.error(by) for each in rehearsals]) for by in (1, 1 + _NUDGE))
    slope = max(np.mean(nudged - errors) / _NUDGE, 1e-9)
    return float(min(np.sqrt(np.mean(errors**2)) / slope, _WIDEST))
