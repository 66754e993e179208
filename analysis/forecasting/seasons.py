"""Many simulated seasons, weighted by how well they match the weeks so far."""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .calendar import YEAR_WEEKS
from .history import History
from .sampling import fading_sum, nearest, shocks
from .scores import Floats

_SEASONS, _SEASON_WEEKS = 1_000, 60
_REPRODUCTION_NUMBERS = (1.1, 1.6)
_INFECTIOUS_DAYS = 3
_IMPORTED_PER_DAY = 3e-6  # as a share of the population
_LATEST_ARRIVAL_WEEK, _LONGEST_SECOND_STRAIN_DELAY_WEEKS = 10, 20
_TRANSMISSION_STEP, _TRANSMISSION_KEPT_PER_WEEK = 0.07, 0.8  # of the weekly walk on ln β
_BACKGROUNDS = (0.001, 0.3)  # illness from other causes, as a share of the peak

_MATCHED_WEEKS, _MATCH_KEPT_PER_WEEK = 5, 0.6
_LEVEL_TOLERANCE = 0.3
_GROWTH_TOLERANCE = 2.5  # times the series' noise
_KEPT = 200


def season_paths(history: History, weeks: int, rng: np.random.Generator) -> Floats:
    """Sample the levels of the coming weeks from the simulated weeks that are most like today.

    This is the idea of Tomizawa and others, who kept the runs that passed near the observations.
    Here a run may be shifted in time, and the nearest are kept however far off they are.
    """
    shapes, sizes = _library()
    levels = np.log(shapes * np.exp(history.peak_doubt * sizes) + history.offset)
    weeks_to_peak = shapes.argmax(axis=0) - np.arange(_MATCHED_WEEKS, _SEASON_WEEKS)[:, None]
    distances = _mismatch(history, levels) + _untimeliness(history, weeks_to_peak)
    week, season = np.unravel_index(nearest(distances.ravel(), _KEPT), distances.shape)
    followed = _MATCHED_WEEKS + week + np.arange(weeks + 1)[:, None]
    course = levels[followed.clip(max=_SEASON_WEEKS - 1), season]
    course = course[1:] - course[0] + history.level[-1]
    slowdown = history.slowdown[history.now + 1 :][:weeks, None]
    return course + fading_sum(slowdown + history.noise * shocks(weeks, rng))


def _mismatch(history: History, levels: Floats) -> Floats:
    """Compare each simulated week's level and recent growth with today's, as a sum of squares."""
    growth = (history.growth - history.slowdown[: history.now + 1])[1:][-_MATCHED_WEEKS:]
    weights = _MATCH_KEPT_PER_WEEK ** np.arange(len(growth))[::-1]
    simulated = sliding_window_view(np.diff(levels, axis=0), _MATCHED_WEEKS, axis=0)
    level_gap = (levels[_MATCHED_WEEKS:] - history.level[-1]) / _LEVEL_TOLERANCE
    growth_gaps = (simulated[..., -len(growth) :] - growth) / (_GROWTH_TOLERANCE * history.noise)
    return level_gap**2 + growth_gaps**2 @ weights


def _untimeliness(history: History, weeks_to_peak: Floats) -> Floats:
    """Return -2 ln of a von Mises prior on the time of the peak, fitted to the series' past."""
    firmness = history.seasonality
    concentration = firmness * (2 - firmness**2) / (1 - firmness**2)
    peak_angle = history.calendar.angle[history.now] + 2 * np.pi * weeks_to_peak / YEAR_WEEKS
    return -2 * concentration * np.cos(peak_angle - history.season_centre)


@cache
def _library() -> tuple[Floats, Floats]:
    """Simulate SIR seasons, half of them with a second strain. No data go into them.

    Returns:
        Weekly incidence (rows) of each season (columns) as a share of its peak, and a standard
        normal number for each season that says how large it is.
    """
    rng = np.random.default_rng(0)
    strains = (2, _SEASONS)
    transmission = rng.uniform(*_REPRODUCTION_NUMBERS, strains) / _INFECTIOUS_DAYS
    arrival_week = np.tile(rng.uniform(0, _LATEST_ARRIVAL_WEEK, _SEASONS), (2, 1))
    arrival_week[1] += rng.uniform(0, _LONGEST_SECOND_STRAIN_DELAY_WEEKS, _SEASONS)
    reported = np.array([np.ones(_SEASONS), rng.uniform(-1, 1, _SEASONS).clip(min=0)])
    steps = rng.normal(0, _TRANSMISSION_STEP, (_SEASON_WEEKS, _SEASONS))

    susceptible, infectious = np.ones(strains), np.zeros(strains)
    incidence = np.zeros((_SEASON_WEEKS, _SEASONS))
    for week, walk in enumerate(np.exp(fading_sum(steps, _TRANSMISSION_KEPT_PER_WEEK))):
        for _ in range(7):
            force = transmission * walk * infectious + _IMPORTED_PER_DAY * (week >= arrival_week)
            infected = susceptible * -np.expm1(-force)
            susceptible -= infected
            infectious += infected - infectious / _INFECTIOUS_DAYS
            incidence[week] += (reported * infected).sum(axis=0)

    background = np.geomspace(*_BACKGROUNDS, _SEASONS)
    shapes = background + (1 - background) * incidence / incidence.max(axis=0)
    return shapes, rng.standard_normal(_SEASONS)
