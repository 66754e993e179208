"""Deciding where each observation's time is written, and gathering its parts from there."""

import re
from pathlib import Path
from typing import NamedTuple

from ..grids import Row, folded, is_total, listed
from ..numbers import is_missing
from .axes import Axes, column_stamp
from .choices import Choice, find_column
from .layout import Table
from .options import Options
from .stamps import Mention, Stamp, find_stamps, parse_stamp
from .values import Cell

_PUBLICATION = re.compile(
    r"asof|update|release|publish|publication|generated|created|issue|extract|download|version"
    r"|datenstand|作成|更新"
)
_END = re.compile(r"end(ing|ed|e)?(date|day|ofweek)?$|weekend|endof|^edate$|^we\d|終了|週末")
_START = re.compile(r"start|begin|commenc|^sdate$|^weekof$|開始")
_MONTHLY = re.compile(r"\d{4}[-/年 ]?(0?\d|1[0-2])月?|[a-z]{3,9}[- ]\d{4}|\d{4}m\d\d", re.I)


class Clock(NamedTuple):
    """Where a table's times are written."""

    columns: list[int]
    """The columns whose cells give parts of the time, the finest first."""
    rest: Stamp
    """The parts that the title or an option gives."""
    name: str
    """All of that in words."""


def says_end(name: str) -> bool:
    """Whether a header says that its dates are the last days of their weeks."""
    return bool(_END.search(folded(re.sub(r"\([^()]*\)", "", name))))


def says_start(name: str) -> bool:
    """Whether a header says that its dates are the first days of their weeks."""
    return bool(_START.search(folded(name)))


def find_clocks(table: Table, axes: Axes, options: Options, *, one_of_many: bool) -> list[Clock]:
    """Return the ways in which a table gives the time. Several mean that it has several dates."""
    examples = {column: column_stamp(table, column, role) for column, role in axes.down.items()}
    known = next(iter(axes.across.values()), Stamp())
    if known.is_day or known.week is not None:
        return [_with_year(table, [], known, examples, options, "the column headers")]
    if options.date_column is not None:
        candidates = [[find_column(table, options.date_column)]]
        if candidates[0][0] not in examples:
            raise table.grid.error("holds no dates or weeks", column=options.date_column)
    else:
        candidates = _candidates(table, examples, options)
    if not candidates:
        return [_single_period(table, axes, one_of_many=one_of_many)]
    return [
        _with_year(table, columns, examples[columns[0]].joined(known), examples, options, "")
        for columns in candidates
    ]


def stamp_cells(
    table: Table, axes: Axes, choice: Choice, clock: Clock
) -> tuple[list[Cell], list[Stamp], list[Row]]:
    """Return the chosen cells, the stamp of each, and the rows left out for having no time."""
    own = [[parse_stamp(row.cell(c), axes.down[c]) for c in clock.columns] for row in choice.rows]
    last_dated = max((i for i, parts in enumerate(own) if all(parts)), default=len(own))
    cells, stamps, left_out = [], [], []
    for position, (row, parts) in enumerate(zip(choice.rows, own, strict=True)):
        if not all(parts):
            column = clock.columns[parts.index(None)]
            if not all(is_missing(row.cell(c)) for c in choice.measure.columns):
                _refuse_unless_aside(table, row, column, trailing=position > last_dated)
                left_out.append(row)
            continue
        stamp = clock.rest
        for part in reversed(list(filter(None, parts))):
            stamp = part.joined(stamp)
        for column in choice.measure.columns:
            cells.append(Cell(row, column))
            stamps.append(axes.across[column].joined(stamp) if axes.across else stamp)
    if not cells:
        raise table.grid.error(f"the chosen rows have no time in {clock.name}")
    return cells, stamps, left_out


def _refuse_unless_aside(table: Table, row: Row, column: int, *, trailing: bool) -> None:
    """Let pass a total, a footnote or a row of unknown date, but not a mistyped date."""
    cell = row.cell(column)
    labelled = any(map(is_total, row.filled[: column + 2])) or (cell and is_missing(cell))
    is_footnote = trailing and row.is_prose and not cell[:1].isdigit()
    if not (row.is_note or labelled or is_footnote):
        cause = f"'{cell[:60]}' is not a date or a week" if cell else "is blank beside a value"
        raise table.grid.error(f"{cause}. Correct or remove the row", row.line, table.name(column))


def _candidates(table: Table, examples: dict[int, Stamp], options: Options) -> list[list[int]]:
    """Prefer what leaves least to infer: dates to weeks, and forms with the year to the rest."""
    usable = {c: s for c, s in examples.items() if not _PUBLICATION.search(folded(table.name(c)))}
    days = [c for c, stamp in usable.items() if stamp.day and not stamp.month]
    months = [c for c, stamp in usable.items() if stamp.month and not stamp.day]
    if days and months:
        return [[days[0], months[0]]]
    # A date that never changes beside one that does is the date of the report.
    varying = {c: s for c, s in usable.items() if _varies(table, c)}
    for pool in (varying, usable):
        dates = [[c] for c, stamp in pool.items() if stamp.is_day and stamp.is_complete]
        weeks = [c for c, stamp in pool.items() if stamp.week is not None]
        system = options.week_system or "iso"
        weeks.sort(key=lambda c: (not pool[c].is_complete, system not in table.name(c).lower()))
        yearless = [[c] for c, stamp in pool.items() if stamp.is_day]
        if found := dates or [[c] for c in weeks[:1]] or yearless[:1]:
            return found
    return [[c] for c, stamp in examples.items() if stamp.is_complete and _varies(table, c)]


def _varies(table: Table, column: int) -> bool:
    first = table.rows[0].cell(column)
    return any(row.cell(column) not in (first, "") for row in table.rows)


def _with_year(
    table: Table,
    columns: list[int],
    known: Stamp,
    examples: dict[int, Stamp],
    options: Options,
    name: str,
) -> Clock:
    """Complete a clock with the year: from a column, or else the option, or else the title."""
    name = name or " and ".join(f"'{table.name(column)}'" for column in columns)
    if known.year is not None or known.season is not None or known.is_complete:
        return Clock(columns, Stamp(), name)
    years = [c for c, s in examples.items() if s in (Stamp(year=s.year), Stamp(season=s.season))]
    if years:
        # MMWR_WEEK goes with MMWR_YEAR, and a year says more than a season.
        prefix = folded(name)[:3]
        years.sort(key=lambda c: (not examples[c].year, folded(table.name(c))[:3] != prefix))
        return Clock([*columns, years[0]], Stamp(), f"{name} and '{table.name(years[0])}'")
    if options.year is not None:
        if (given := parse_stamp(options.year, "year")) is None or given.is_complete:
            raise table.grid.error(f"--year {options.year}: should be such as 2019 or 2018/19")
        return Clock(columns, given, f"{name}, in {options.year}")
    mentioned = _in_title(table, "season") or _in_title(table, "year")
    if len(mentioned) != 1:
        raise table.grid.error(
            f"does not say which year {name} belongs to. Give --year, as 2019 or 2018/19"
        )
    (stamp,) = mentioned
    year = stamp.year or f"the season from {stamp.season}"
    return Clock(columns, stamp, f"{name}, in {year} as the title says")


def _in_title(table: Table, kind: Mention) -> set[Stamp]:
    """Return the times that the title mentions, other than that of the file's making."""
    rows = [row for row in table.title if not (row.is_note or _is_dateline(row.filled[0]))]
    cells = [cell for row in rows for cell in row.filled if not _is_dateline(cell)]
    return {stamp for cell in cells for stamp in find_stamps(cell, kind)}


def _is_dateline(cell: str) -> bool:
    return bool(_PUBLICATION.search(folded(cell)))


def _single_period(table: Table, axes: Axes, *, one_of_many: bool) -> Clock:
    """Date a report on one period by its title or, among other files, by its file's name."""
    first_cells = [row.cell(0) for row in table.rows[:3]]
    if "month" in axes.down.values() or all(map(_MONTHLY.fullmatch, first_cells)):
        raise table.grid.error(
            f"seems to be by month ('{first_cells[0]}'), and only days and weeks are read. "
            "If these are weeks, give --week-system iso or mmwr"
        )
    found, place = _in_title(table, "week") or _in_title(table, "date"), "the title"
    if not found and one_of_many:
        stem = Path(table.grid.source).stem
        found, place = find_stamps(stem, "week") or find_stamps(stem, "date"), "the file's name"
    if len(found) != 1 or axes.across:
        names = listed(map(table.name, range(len(table.labels))))
        raise table.grid.error(
            f"has no dates or weeks in its columns ({names}), and no single one in its title. "
            f"Line {table.rows[0].line} starts with '{first_cells[0][:60]}'; times are written "
            "such as 2019-01-21 or 2019-W04, or as a year column and a week column"
        )
    return Clock([], found.pop(), place)
