"""Keeping the runs of an ensemble that pass near the observations."""

from collections.abc import Hashable, Iterable

import pandas as pd

from ..core.errors import HayariError

_ROUNDING = 1e-12  # so that 7 is within 40% of 5


def select_runs(
    runs: pd.DataFrame,
    observed: pd.Series,
    checkpoints: Iterable[Hashable],
    *,
    tolerance: float = 0.4,
) -> pd.DataFrame:
    """Return the runs that are near the observation at every checkpoint.

    Args:
        runs: A row for each run and a column for each period.
        observed: The observations, indexed by the same periods.
        checkpoints: The periods at which to compare. With none, every run is kept.
        tolerance: The share of the observation by which a run may differ, inclusive.

    Raises:
        HayariError: If a checkpoint has no observation, or no run survives.
    """
    if not tolerance >= 0:
        raise HayariError(f"tolerance: should be at least 0, not {tolerance}")
    if not len(runs):
        raise HayariError("there are no runs to select from")
    for checkpoint in checkpoints:
        if checkpoint not in runs.columns:
            raise HayariError(f"checkpoint {checkpoint} is not a period of the runs")
        if pd.isna(target := observed.get(checkpoint)):
            raise HayariError(f"checkpoint {checkpoint} has no observation. Choose another period")
        margin = tolerance * abs(target)
        values = runs[checkpoint]
        near = (values - target).abs() <= margin * (1 + _ROUNDING)
        if not near.any():
            raise HayariError(
                f"no run survives checkpoint {checkpoint}: it keeps {target - margin:g} to "
                f"{target + margin:g}, and the {len(runs)} left have {values.min():g} to "
                f"{values.max():g}. Make more runs, widen the tolerance or drop a checkpoint"
            )
        runs = runs[near]
    return runs
