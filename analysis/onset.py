"""When an epidemic starts."""

from collections.abc import Hashable

import pandas as pd

from ..core.calendar import week_start
from ..core.errors import HayariError


def season_of(series: pd.Series, year: int, *, first_week: int = 36) -> pd.Series:
    """Return the part of a dated series from ISO week `first_week` of `year` to a year later.

    Japan's influenza season starts in week 36.
    """
    start, end = (pd.Timestamp(week_start(each, first_week)) for each in (year, year + 1))
    season = series[(series.index >= start) & (series.index < end)]
    if season.empty:
        raise HayariError(f"the series has nothing in the season from {start:%Y-%m-%d}")
    return season


def find_onset(series: pd.Series, threshold: float = 1.0, *, periods: int = 1) -> Hashable:
    """Return the label of the first period above `threshold`.

    Args:
        series: Incidence, oldest first. A missing value is not above the threshold.
        threshold: The default is Japan's for influenza: one case a week per sentinel site.
        periods: How many periods in a row must be above it. The first of them is the onset.

    Raises:
        HayariError: If there is no onset.
    """
    if periods < 1:
        raise HayariError(f"periods: should be at least 1, not {periods}")
    above = (series.astype(float) > threshold).rolling(periods).sum().to_numpy() == periods
    if not above.any():
        in_a_row = f" for {periods} periods in a row" if periods > 1 else ""
        highest = f"its highest value is {series.max():g}" if series.count() else "it has no values"
        raise HayariError(f"no onset: the series is never above {threshold:g}{in_a_row}; {highest}")
    return series.index[above.argmax() - periods + 1]
