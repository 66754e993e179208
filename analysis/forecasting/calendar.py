"""What the dates alone say about each week: the time of year, and the New Year holidays."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from .scores import Floats

YEAR_WEEKS = 52

_SERIAL_INTERVAL_DAYS = 3


class Calendar(NamedTuple):
    """One entry for each week, from the first of a series to a year past its last."""

    angle: Floats
    """The time of year, in radians."""
    closure: Floats
    """The share of the week's working days that fall from 29 December to 3 January."""
    school_break: Floats
    """How much of the growth since the week before was set from 25 December to 7 January."""


def calendar_of(weeks: pd.DatetimeIndex) -> Calendar:
    """Describe the weeks that start on the given days, and the year that follows."""
    days = pd.date_range(weeks[0], periods=7 * (len(weeks) + YEAR_WEEKS))

    def year_end(days: pd.DatetimeIndex, first: int, last: int) -> Floats:
        within = ((days.month == 12) & (days.day >= first)) | (
            (days.month == 1) & (days.day <= last)
        )
        return within.astype(float)

    closed = year_end(days, 29, 3) * (days.day_of_week < 5)
    # A day's contacts show as cases a serial interval later, and then in a week of totals.
    on_break = year_end(days - pd.Timedelta(days=_SERIAL_INTERVAL_DAYS), 25, 7)
    felt = np.convolve(on_break, np.full(7, 1 / 7))[: len(days)]
    return Calendar(
        angle=2 * np.pi * days.day_of_year.to_numpy()[3::7] / 365.25,
        closure=closed.reshape(-1, 7).sum(axis=1) / 5,
        school_break=felt.reshape(-1, 7).mean(axis=1),
    )
