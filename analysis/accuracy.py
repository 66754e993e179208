"""How far a predicted curve is from the observed one."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..core.errors import HayariError


class PredictionErrors(NamedTuple):
    """The usual summaries of error. One that has no period to go on is NaN."""

    mae: float
    """The mean absolute error."""
    rmse: float
    """The root of the mean squared error."""
    mape: float
    """The mean absolute error in percent of the observation, where that is not zero."""
    periods: int
    """How many periods had both values."""


def prediction_errors(predicted: ArrayLike, observed: ArrayLike) -> PredictionErrors:
    """Compare two curves where both have a value: two series by label, others by position."""
    if isinstance(predicted, pd.Series) and isinstance(observed, pd.Series):
        if predicted.index.intersection(observed.index).empty:
            raise HayariError("the predicted and the observed series share no period")
        predicted, observed = predicted.align(observed, join="inner")
    ours, theirs = np.asarray(predicted, dtype=float), np.asarray(observed, dtype=float)
    if ours.shape != theirs.shape:
        raise HayariError(f"the predictions have shape {ours.shape}, observations {theirs.shape}")
    both = ~np.isnan(ours) & ~np.isnan(theirs)
    errors, sizes = np.abs(ours - theirs)[both], np.abs(theirs)[both]
    return PredictionErrors(
        mae=_mean(errors),
        rmse=_mean(errors**2) ** 0.5,
        mape=100 * _mean(errors[sizes > 0] / sizes[sizes > 0]),
        periods=len(errors),
    )


def _mean(values: np.ndarray) -> float:
    return float(values.mean()) if len(values) else np.nan
