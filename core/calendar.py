"""Numbered weeks: ISO weeks start on Monday, and the CDC's MMWR weeks on Sunday."""

import datetime as dt
from typing import Literal

from epiweeks import Week, Year

from .errors import HayariError

WeekSystem = Literal["iso", "mmwr"]

_EPIWEEKS_NAME = {"iso": "iso", "mmwr": "cdc"}


def weeks_in_year(year: int, system: WeekSystem = "iso") -> int:
    """Return 52 or 53. The two systems have their long years at different times."""
    return Year(year, _EPIWEEKS_NAME[system]).totalweeks()


def week_start(year: int, week: int, system: WeekSystem = "iso") -> dt.date:
    """Return the first day of a numbered week."""
    if not 1 <= week <= weeks_in_year(year, system):
        raise HayariError(f"{year} has no {system.upper()} week {week}")
    return Week(year, week, _EPIWEEKS_NAME[system]).startdate()


def week_of(day: dt.date, system: WeekSystem = "iso") -> tuple[int, int]:
    """Return the year and number of the week that holds `day`."""
    return Week.fromdate(day, _EPIWEEKS_NAME[system]).weektuple()
