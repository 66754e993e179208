"""A Bayesian regression of each week's growth on the state of the epidemic the week before."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .history import History, activity, shrunk_deviation
from .sampling import PATHS, fading_sum, shocks
from .scores import Floats

_IMMUNITY_KEPT_PER_WEEK = 0.95
_PRIOR_SPREAD = 2.0  # of a week's growth about the regression, in units of the series' noise
_CEILING = np.log(20)  # typical peaks; a rare draw of coefficients would grow without end

# The prior mean and deviation of each coefficient, in the order of `_predictors`.
_PRIOR_MEAN, _PRIOR_DEVIATION = np.transpose(
    [
        (0.05, 0.1),  # constant
        (0.5, 0.2),  # growth
        (0.2, 0.15),  # growth a week earlier
        (-0.2, 0.15),  # incidence, which uses up the susceptible
        (-0.01, 0.02),  # immunity
        (0.0, 0.03),  # level
        (1.0, 0.6),  # the school break's slowdown
        (-0.6, 0.6),  # that of a week earlier, which is in the growth but does not carry on
        *[(0.0, 0.1)] * 2,  # the yearly cycle
        *[(0.0, 0.05)] * 2,  # the half-yearly cycle
    ]
)


class _State(NamedTuple):
    """One entry for each past week when fitting, and for each path when sampling."""

    level: Floats
    growth: Floats
    earlier_growth: Floats
    immunity: Floats

    def at(self, weeks: NDArray[np.intp]) -> "_State":
        return _State(*(part[weeks] for part in self))

    def moved_to(self, level: Floats) -> "_State":
        immunity = _IMMUNITY_KEPT_PER_WEEK * self.immunity + np.exp(level)
        return _State(level, level - self.level, self.growth, immunity)


def immunity_of(level: Floats) -> Floats:
    """Return each week's fading sum of the cases so far, in weeks of a typical peak."""
    return fading_sum(np.exp(level), _IMMUNITY_KEPT_PER_WEEK)


def regression_paths(history: History, weeks: int, rng: np.random.Generator) -> Floats:
    """Sample the levels of the coming weeks, each path with its own draw of the coefficients."""
    growth = history.growth
    past = _State(history.level, growth, np.append(0, growth[:-1]), immunity_of(history.level))
    mean, covariance, spread = _fit(history, past)
    coefficients = rng.multivariate_normal(mean, covariance, PATHS, method="cholesky").T
    state = past.at(np.full(PATHS, history.now))
    paths = []
    for week, shock in enumerate(shocks(weeks, rng), start=history.now):
        expected = state.level + (coefficients * _predictors(history, week, state)).sum(axis=0)
        level = expected + spread * shock
        state = state.moved_to(level.clip(history.floor, _CEILING))
        paths.append(state.level)
    return np.array(paths)


def _fit(history: History, past: _State) -> tuple[Floats, Floats, float]:
    """Return the coefficients' posterior mean and covariance, and the residuals' spread."""
    weeks = np.flatnonzero(history.observed[2:-1] & history.observed[3:]) + 2
    predictors, outcome = _predictors(history, weeks, past.at(weeks)), past.growth[weeks + 1]
    weight = activity(past.level)[weeks]
    spread = prior_spread = _PRIOR_SPREAD * history.noise
    for _ in range(2):  # the second pass uses the spread that the first one found
        weighted = predictors * weight / spread**2
        covariance = np.linalg.inv(weighted @ predictors.T + np.diag(_PRIOR_DEVIATION**-2))
        mean = covariance @ (weighted @ outcome + _PRIOR_MEAN / _PRIOR_DEVIATION**2)
        spread = shrunk_deviation((outcome - mean @ predictors) ** 2, weight, prior_spread)
    return mean, covariance, spread


def _predictors(history: History, week: int | NDArray[np.intp], state: _State) -> Floats:
    angle, slowdown = history.calendar.angle[week], history.slowdown
    predictors = np.broadcast_arrays(
        1.0,
        state.growth,
        state.earlier_growth,
        np.exp(state.level),
        state.immunity,
        state.level + 2,  # about zero in the middle of an epidemic's rise
        slowdown[week + 1],
        slowdown[week],
        np.sin(angle),
        np.cos(angle),
        np.sin(2 * angle),
        np.cos(2 * angle),
    )
    return np.array(predictors) * history.cases_share(state.level)
