import datetime as dt

import pytest

from hayari.core.calendar import week_of, week_start
from hayari.core.errors import HayariError

DAYS = [dt.date(2003, 1, 1) + dt.timedelta(days=n) for n in range(0, 9000, 3)]


def test_iso_weeks_match_the_standard_library():
    for day in DAYS:
        year, week, _ = day.isocalendar()
        assert week_of(day) == (year, week)
        assert week_start(year, week) == dt.date.fromisocalendar(year, week, 1)


def test_an_mmwr_week_starts_on_sunday_and_belongs_to_its_wednesdays_year():
    for day in DAYS:
        sunday = day - dt.timedelta(days=day.isoweekday() % 7)
        wednesday = (sunday + dt.timedelta(days=3)).timetuple()
        assert week_of(day, "mmwr") == (wednesday.tm_year, (wednesday.tm_yday + 6) // 7)
        assert week_start(*week_of(day, "mmwr"), "mmwr") == sunday


@pytest.mark.parametrize(
    ("year", "system"), [(2015, "iso"), (2020, "iso"), (2014, "mmwr"), (2020, "mmwr")]
)
def test_week_53_survives_a_round_trip(year, system):
    assert week_of(week_start(year, 53, system), system) == (year, 53)


def test_a_short_year_has_no_week_53():
    with pytest.raises(HayariError, match="2015 has no MMWR week 53"):
        week_start(2015, 53, "mmwr")
