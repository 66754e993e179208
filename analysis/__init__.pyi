from .accuracy import prediction_errors
from .filtering.observation import Observation
from .filtering.result import CollapseError, FilterResult
from .filtering.scenarios import filter_scenario
from .onset import find_onset, season_of
from .reproduction import (
    daily_reproduction,
    gamma_generation_interval,
    reproduction_at_onset,
    reproduction_from_ratio,
    weekly_reproduction,
)
from .selection import select_runs

__all__ = [
    "CollapseError",
    "FilterResult",
    "Observation",
    "daily_reproduction",
    "filter_scenario",
    "find_onset",
    "gamma_generation_interval",
    "prediction_errors",
    "reproduction_at_onset",
    "reproduction_from_ratio",
    "season_of",
    "select_runs",
    "weekly_reproduction",
]
