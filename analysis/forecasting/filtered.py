"""A particle filter over the level of an epidemic and its growth rate, which then runs on."""

from typing import NamedTuple

import numpy as np

from .history import History
from .sampling import DEGREES_OF_FREEDOM, PATHS, shocks
from .scores import Floats

_FILTERED_WEEKS = 10
_PACE_DOUBT = 0.4  # the standard deviation of the log of this wave's pace
_GROWTH_KEPT_PER_WEEK = 0.85
# These two are in units of the series' pace.
_GROWTH_STEP, _SEASONAL_PUSH = 0.4, 0.3
_PUSH_LEAD = 1.2  # radians: the push is strongest about ten weeks before the season's centre
_NOISE_SHARE = np.sqrt(0.5)  # half of the noise's variance is in the report, and half is real


class _Particles(NamedTuple):
    level: Floats
    growth: Floats
    pace: Floats
    depletion: Floats
    """What a week at the typical peak takes from the growth, by using up the susceptible."""


def filter_paths(history: History, weeks: int, rng: np.random.Generator) -> Floats:
    """Sample the levels of the coming weeks from a bootstrap filter of the last few."""
    first = max(0, history.now + 1 - _FILTERED_WEEKS)
    particles = _prior(history, history.level[first], rng)
    for week in range(first + 1, history.now + 1):
        particles = _advance(particles, history, week, rng)
        if history.observed[week]:
            particles = _resample(particles, _likelihood(particles, history, week))
    paths = []
    for week, shock in enumerate(shocks(weeks, rng), start=history.now + 1):
        particles = _advance(particles, history, week, rng)
        paths.append(particles.level + _NOISE_SHARE * history.noise * shock)
    return np.array(paths)


def _prior(history: History, level: Floats, rng: np.random.Generator) -> _Particles:
    pace = history.pace * rng.lognormal(0, _PACE_DOUBT, PATHS)
    # An SIR epidemic that starts with growth g peaks at g² / (2 × depletion). Starting at twice
    # the pace, it peaks at the typical size.
    return _Particles(
        level=rng.normal(level, history.noise, PATHS),
        growth=rng.normal(0, pace),
        pace=pace,
        depletion=2 * pace**2 * rng.lognormal(0, history.peak_doubt, PATHS),
    )


def _advance(
    particles: _Particles, history: History, week: int, rng: np.random.Generator
) -> _Particles:
    """Take one step of the SIR model on a log scale, where growth falls with each week's cases."""
    level, growth, pace, depletion = particles
    season = np.cos(history.calendar.angle[week] - history.season_centre + _PUSH_LEAD)
    push = rng.normal(_SEASONAL_PUSH * history.seasonality * season, _GROWTH_STEP, PATHS)
    excess = np.exp(level) - np.exp(history.level).mean()  # waning makes up for the usual cases
    growth = _GROWTH_KEPT_PER_WEEK * growth + pace * push - depletion * excess
    change = (growth + history.slowdown[week]) * history.cases_share(level)
    level = rng.normal(level + change, _NOISE_SHARE * history.noise)
    return _Particles(np.maximum(level, history.floor), growth, pace, depletion)


def _likelihood(particles: _Particles, history: History, week: int) -> Floats:
    """Return Student weights, whose heavy tails keep a wild report from collapsing the filter."""
    error = (history.level[week] - particles.level) / (_NOISE_SHARE * history.noise)
    return (1 + error**2 / DEGREES_OF_FREEDOM) ** (-(DEGREES_OF_FREEDOM + 1) / 2)


def _resample(particles: _Particles, weights: Floats) -> _Particles:
    chosen = np.searchsorted(weights.cumsum(), (np.arange(PATHS) + 0.5) / PATHS * weights.sum())
    return _Particles(*(part[chosen] for part in particles))
