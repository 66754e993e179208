"""Giving each chosen cell the first day of its period."""

import datetime as dt
import re
from typing import NamedTuple

from ...core.calendar import WeekSystem, week_of, weeks_in_year
from ...core.errors import HayariError
from ..grids import listed
from ..numbers import is_missing
from .axes import Axes
from .choices import Choice
from .clocks import Clock, says_end, says_start, stamp_cells
from .days import date_order, first_day, week_system, with_calendar_years
from .layout import Table
from .options import Options
from .stamps import Stamp, parse_stamp
from .values import Cell

_WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_MONDAY, _SATURDAY, _SUNDAY = 0, 5, 6
_MOST_CLOCKS = 8  # each costs a pass over the table
_REST_OF_WEEK = dt.timedelta(days=6)
_ORDER_IN_WORDS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


class Dated(NamedTuple):
    """Cells with their days."""

    cells: list[Cell]
    days: list[dt.date]
    weekly: bool
    """Whether the periods are known to be weeks, whatever other files hold."""
    notes: list[str]


def date_cells(
    table: Table, axes: Axes, choice: Choice, clocks: list[Clock], options: Options
) -> Dated:
    """Date the chosen cells. Several columns of dates must tell of the same periods."""
    system = options.week_system or "iso"
    clocks = sorted(clocks, key=lambda c: (says_end(c.name), system not in c.name.lower()))
    try:
        readings = [_date_by(c, table, axes, choice, options) for c in clocks[:_MOST_CLOCKS]]
        agree = len(readings) == len(clocks)
        agree &= all(_same_periods(readings[0], other) for other in readings[1:])
    except HayariError:
        if len(clocks) == 1:
            raise
        agree = False
    if not agree:
        names = listed(table.name(clock.columns[0]) for clock in clocks)
        raise table.grid.error(
            f"has several columns of dates: {names}. Choose one with --date-column NAME"
        )
    return max(readings, key=lambda reading: len(set(reading.days)))


def _same_periods(one: Dated, other: Dated) -> bool:
    if len(one.days) != len(other.days):
        return False
    gaps = {abs(ours - theirs) for ours, theirs in zip(one.days, other.days, strict=True)}
    return max(gaps) <= (_REST_OF_WEEK if one.weekly or other.weekly else dt.timedelta(0))


def _date_by(clock: Clock, table: Table, axes: Axes, choice: Choice, options: Options) -> Dated:
    cells, stamps, left_out = stamp_cells(table, axes, choice, clock)
    try:
        stamps = with_calendar_years(stamps)
        order = options.date_order or date_order(stamps + _other_stamps(table, axes, clock))
    except HayariError as error:
        raise table.grid.error(f"in {clock.name}, {error}") from None
    valued = [stamp for cell, stamp in zip(cells, stamps, strict=True) if not is_missing(cell.text)]
    system, shown = week_system(valued, clock.name, table.heading)
    system = options.week_system or system
    kept, days = [], []
    for cell, stamp in zip(cells, stamps, strict=True):
        if _is_spare_week(stamp, system) and is_missing(cell.text):
            continue
        try:
            days.append(first_day(stamp, order, system))
        except HayariError as error:
            raise _not_in_calendar(table, clock, cell, stamp, error) from None
        kept.append(cell)
    if not kept:
        raise table.grid.error(f"has no week of the calendar in {clock.name}")
    notes = [f"Left out line {row.line}, '{row.filled[0][:40]}': no date." for row in left_out[:3]]
    if not stamps[0].is_day:
        doubt = "" if shown or options.week_system else " If not, give --week-system mmwr."
        weeks = f"{system.upper()} weeks, which start on {_WEEKDAYS[days[0].weekday()]}"
        return Dated(kept, days, True, [f"Time is from {clock.name}, as {weeks}.{doubt}", *notes])
    in_order = f", {_ORDER_IN_WORDS[order]}" if any(stamp.unordered for stamp in stamps) else ""
    dated = Dated(kept, days, False, [f"Time is from {clock.name}{in_order}.", *notes])
    return _as_week_starts(dated, table, axes, clock, options)


def _other_stamps(table: Table, axes: Axes, clock: Clock) -> list[Stamp]:
    """Return the dates of every row, since rows that were not chosen may show the order."""
    if not clock.columns:
        return []
    column = clock.columns[0]
    cells = dict.fromkeys(row.cell(column) for row in table.rows)
    return [stamp for cell in cells if (stamp := parse_stamp(cell, axes.down[column]))]


def _is_spare_week(stamp: Stamp, system: WeekSystem) -> bool:
    """A table with a place for week 53 in every year leaves it blank in most of them."""
    return stamp.week == 53 and stamp.year is not None and weeks_in_year(stamp.year, system) < 53


def _not_in_calendar(
    table: Table, clock: Clock, cell: Cell, stamp: Stamp, error: HayariError
) -> HayariError:
    written = " ".join(cell.row.cell(c) for c in clock.columns) or table.name(cell.column)
    if stamp.is_day or stamp.year is None:
        return table.grid.error(f"'{written}' {error}", cell.row.line)
    remedy = ". Check the year, or set --week-system to iso or mmwr" if stamp.week == 53 else ""
    return table.grid.error(f"{error}{remedy}", cell.row.line)


def _as_week_starts(
    dated: Dated, table: Table, axes: Axes, clock: Clock, options: Options
) -> Dated:
    """Move weekly dates back to their week's first day, if they are its last."""
    days = dated.days
    name = table.name(clock.columns[0] if clock.columns else dated.cells[0].column)
    if axes.across and axes.labels and says_end(corner := table.name(axes.labels[-1])):
        name = corner  # a row of dates is named in the cell before it
    named_weekly = options.dated_by or re.search(r"week|週|^[se]date$", name, re.IGNORECASE)
    if len({day.weekday() for day in days}) > 1 or (len(set(days)) == 1 and not named_weekly):
        return dated
    dated_by = options.dated_by or _dated_by(dated, table, axes, name)
    weekday = _WEEKDAYS[days[0].weekday()]
    notes = dated.notes
    if dated_by == "end":
        days = [day - _REST_OF_WEEK for day in days]
        notes = [*notes, f"The dates are {weekday}s that end their week; each moves to its start."]
    elif dated_by is None and days[0].weekday() != _MONDAY:
        doubt = "If they end it, give --dated-by end."
        notes = [*notes, f"The dates are {weekday}s, taken to start their week. {doubt}"]
    return Dated(dated.cells, days, True, notes)


def _dated_by(dated: Dated, table: Table, axes: Axes, name: str) -> str | None:
    if says_end(name):
        return "end"
    if says_start(name):
        return "start"
    weekday = dated.days[0].weekday()
    is_hubverse = any(label == ("location",) for label in table.labels)
    if weekday == _SATURDAY and is_hubverse:
        return "end"
    if weekday != _MONDAY and "week ending" in table.heading:
        return "end"
    for column in [column for column, role in axes.down.items() if role == "week"]:
        stamps = [parse_stamp(cell.row.cell(column), "week") for cell in dated.cells]
        numbers = [stamp and stamp.week for stamp in stamps]
        if numbers == [week_of(day, "mmwr")[1] for day in dated.days]:
            return {_SATURDAY: "end", _SUNDAY: "start"}.get(weekday)
        if numbers == [week_of(day, "iso")[1] for day in dated.days] and weekday == _SUNDAY:
            return "end"
    return None
