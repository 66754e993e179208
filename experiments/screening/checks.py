"""Setting a surrogate's predictions beside new runs of its best settings."""

import pandas as pd

from ...analysis.surrogates.surrogate import Surrogate
from .ranking import Goal

_SLACK = 1e-9  # rounding in a mean must not count as a miss


def checks_of(
    surrogate: Surrogate, best: pd.DataFrame, new_runs: pd.DataFrame, goal: Goal
) -> pd.DataFrame:
    """Return a row for each of the best settings and each outcome, predicted and simulated."""
    new_runs = new_runs.assign(**{name: 0 for name in goal.outcomes if name not in new_runs})
    predicted = surrogate.predict(best, goal.outcomes, runs=len(new_runs) // len(best))
    simulated = new_runs.groupby("point")[goal.outcomes].mean().set_axis(best.index)
    checks = pd.concat(
        best.assign(
            outside_training=predicted["outside_training"],
            outcome=name,
            predicted=predicted[name],
            low=predicted[f"{name}_low"],
            high=predicted[f"{name}_high"],
            simulated=simulated[name],
            within_limit=simulated[name] <= goal.limits.get(name, float("inf")) + _SLACK,
        )
        for name in goal.outcomes
    )
    within = checks["simulated"].between(checks["low"] - _SLACK, checks["high"] + _SLACK)
    return checks.assign(within_interval=within).sort_index(kind="stable").reset_index()


def recommended_rows(checks: pd.DataFrame) -> pd.DataFrame:
    """Return the rows of the best setting that kept within every limit."""
    kept = checks[checks.groupby("rank")["within_limit"].transform("all")]
    return kept[kept["rank"] == kept["rank"].min()]


def holds(checks: pd.DataFrame) -> bool:
    """Whether a setting can be recommended, and all its means lie in their intervals."""
    recommended = recommended_rows(checks)
    return len(recommended) > 0 and bool(recommended["within_interval"].all())
