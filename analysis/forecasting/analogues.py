"""The method of analogues: what followed the series' own weeks that were most like this one."""

import numpy as np

from .calendar import YEAR_WEEKS
from .history import History
from .regression import immunity_of
from .sampling import fading_sum, nearest, shocks
from .scores import Floats

_NEIGHBOURS = 20
_GROWTH_WEIGHT, _TIME_OF_YEAR_WEIGHT = 2, 4  # against 1 for the level and for immunity
_GAP_KEPT_PER_WEEK = 0.7
_DRIFT = 1.5  # times the series' noise


def analogue_paths(history: History, weeks: int, rng: np.random.Generator) -> Floats | None:
    """Sample the levels of the coming weeks, or return None if the past is too short or too unlike.

    Each path starts from today's level and closes in on the course that its analogue took.
    """
    level, now = history.level, history.now
    candidates = np.flatnonzero(history.observed[: max(0, now - YEAR_WEEKS // 2)])
    if now < YEAR_WEEKS or len(candidates) < _NEIGHBOURS or history.unprecedented:
        return None
    time_of_year = history.seasonality * np.exp(1j * history.calendar.angle[: now + 1])
    traits = np.array(
        [
            level,
            np.log1p(immunity_of(level)),
            _GROWTH_WEIGHT * fading_sum(history.growth, 0.5),
            _TIME_OF_YEAR_WEIGHT * time_of_year.real,
            _TIME_OF_YEAR_WEIGHT * time_of_year.imag,
        ]
    )
    distances = ((traits[:, candidates] - traits[:, [now]]) ** 2).sum(axis=0)
    analogue = candidates[nearest(distances, _NEIGHBOURS)]
    ahead = np.arange(1, weeks + 1)[:, None]
    # An analogue whose future has not yet happened goes on with the year before.
    followed = analogue + ahead - YEAR_WEEKS * (analogue + ahead > now)
    course = level[followed] + (level[now] - level[analogue]) * _GAP_KEPT_PER_WEEK**ahead
    return course + fading_sum(_DRIFT * history.noise * shocks(weeks, rng))
