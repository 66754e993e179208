"""Narrowing a table to one series: the rows and the measure that the user asked for."""

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

from ...core.errors import suggest
from ..grids import Row, folded, listed
from ..numbers import is_missing, plain
from . import japan
from .axes import Axes, Measure
from .layout import Table
from .options import Options

SECTION = "section"
"""The name by which `--where` chooses among stacked tables."""

_REGION_HEADER = re.compile(
    r"(geo|location|area|region|country|state|prefecture|pref|county)(name|code)?|geography"
    r"|geovalue|nation|georegion|geographicaggregation|reg|dep|departement"
    r"|country(region|areaterritory)|countriesandterritories|entity|jurisdiction|province|city"
    r"|district|bundesland|都道府県名?|地域名?|保健所名?"
)


class Choice(NamedTuple):
    """The part of a table that makes the series."""

    rows: list[Row]
    measure: Measure
    location: str | None


def choose_sections(tables: list[Table], options: Options) -> tuple[list[Table], Options]:
    """Return the stacked tables that were asked for, and the options that are left to apply."""
    if len(tables) == 1:
        return tables, options
    where = dict(options.where)
    sections = [table.section for table in tables]
    wanted = where.pop(SECTION, None)
    key = japan.in_english(japan.INFLUENZA if wanted is None else wanted)
    matched = [table for table in tables if japan.in_english(table.section) == key]
    if wanted is None and not (matched and is_sentinel_report(matched[0])):
        return tables, options
    if not matched and not any(folded(tables[0].name(c)) == SECTION for c in _columns(tables[0])):
        raise tables[0].grid.error(f"has no section '{wanted}'. {suggest(wanted, sections)}")
    if not matched:
        return tables, options
    # The first table's title is the whole file's, and may give the year.
    preface = tables[0].title[:-1]
    matched = [t if t is tables[0] else replace(t, title=preface + t.title) for t in matched]
    return matched, options.replace(where=where)


def choose(table: Table, axes: Axes, options: Options) -> Choice:
    """Apply `where`, `region` and `column`, or the defaults of an IDWR file."""
    rows, measures, region = table.rows, axes.measures, options.region
    for name, wanted in options.where.items():
        rows = _rows_where(table, rows, find_column(table, name), wanted)
    if region is None and is_sentinel_report(table) and not options.where:
        names = [row.cell(0) for row in rows]
        region = "Japan" if _same_regions("Japan", names) else None
    if region is None:
        location = _only_region(table, axes, rows)
    else:
        rows, measures, location = _narrow_to_region(table, axes, rows, region)
    if axes.across and options.column and (named := _rows_named(axes, rows, options.column)):
        rows, measure = named, replace(_choose_measure(table, measures, None), name=options.column)
    else:
        measure = _choose_measure(table, measures, options.column)
    location = location or next(filter(None, map(japan.prefecture, measure.parts)), None)
    return Choice(rows, measure, location)


def find_column(table: Table, name: str) -> int:
    """Return the column that an option names."""
    columns = [Measure(table.name(c), table.labels[c], [c], likely=True) for c in _columns(table)]
    return _one(table, _named(table, columns, name), "Name one in full").columns[0]


def is_sentinel_report(table: Table) -> bool:
    """Whether a table is one of Japan's weekly reports (IDWR), with figures per sentinel site."""
    return any("定当" in label for label in table.labels)


def region_columns(table: Table, axes: Axes) -> list[int]:
    """Return the columns that, by their header or their content, name regions."""
    return [
        column
        for column in axes.labels
        if _REGION_HEADER.fullmatch(folded(table.name(column)))
        or any(map(japan.prefecture, table.sample(column)[:3]))
    ]


def _columns(table: Table) -> range:
    return range(len(table.labels))


def _rows_where(table: Table, rows: list[Row], column: int, wanted: str) -> list[Row]:
    present = list(dict.fromkeys(row.cell(column) for row in rows))
    # Punctuation counts here: the ages "<5" and "5+" differ in nothing else.
    matched = (
        {cell for cell in present if cell == wanted}
        or {cell for cell in present if plain(cell) == plain(wanted.strip())}
        or {cell for cell in present if (name := japan.prefecture(cell)) and name == wanted}
    )
    if not matched:
        raise table.grid.error(
            f"no row has '{wanted}'. {suggest(wanted, present)}", column=table.name(column)
        )
    return [row for row in rows if row.cell(column) in matched]


def _rows_named(axes: Axes, rows: list[Row], name: str) -> list[Row]:
    """Return the rows that `name` labels. Where time runs across, a quantity is often a row."""
    key = japan.in_english(name)
    return [row for row in rows if any(japan.in_english(row.cell(c)) == key for c in axes.labels)]


def _same_regions(region: str, names: Iterable[str]) -> set[str]:
    """Return those of `names` that mean `region`."""
    names = set(names)
    if english := japan.prefecture(region):
        return {name for name in names if japan.prefecture(name) == english}
    matched = {name for name in names if name and folded(name) == folded(region)}
    if not matched and japan.is_nation(region) and any(map(japan.prefecture, names)):
        return set(filter(japan.is_nation, names))
    return matched


def _narrow_to_region(
    table: Table, axes: Axes, rows: list[Row], region: str
) -> tuple[list[Row], list[Measure], str]:
    """Look for a region in the headers, then in the rows, then in the title and the file's name."""
    headers = [part for measure in axes.measures if measure.likely for part in measure.parts]
    every_header = [part for measure in axes.measures for part in measure.parts]
    if matched := _same_regions(region, every_header):
        measures = [measure for measure in axes.measures if matched.intersection(measure.parts)]
        return rows, measures, _location(min(matched), every_header)
    cells = {c: list(dict.fromkeys(row.cell(c) for row in rows)) for c in axes.labels}
    found = {c: matched for c in cells if (matched := _same_regions(region, cells[c]))}
    picked = [[row for row in rows if row.cell(c) in matched] for c, matched in found.items()]
    if any(other != picked[0] for other in picked):
        raise table.grid.error(
            f"'{region}' is in the columns {listed(map(table.name, found))}. "
            f"Choose one with --where COLUMN={region}"
        )
    for column, matched in found.items():
        return picked[0], axes.measures, _location(min(matched), cells[column])
    columns = region_columns(table, axes)
    words = re.findall(r"[^\W_]+", f"{Path(table.grid.source).stem} {table.heading}")
    if not columns and _same_regions(region, words):
        return rows, axes.measures, japan.prefecture(region) or region
    known = [cell for column in columns or cells for cell in cells[column] if cell]
    known += [] if columns or axes.across else headers
    known = [*filter(None, map(japan.prefecture, known)), *known]
    raise table.grid.error(f"has no region '{region}'. {suggest(region, known)}")


def _location(name: str, among: list[str]) -> str:
    if japan.is_nation(name) and any(map(japan.prefecture, among)):
        return "Japan"
    return japan.prefecture(name) or name


def _only_region(table: Table, axes: Axes, rows: list[Row]) -> str | None:
    for column in region_columns(table, axes):
        names = {row.cell(column) for row in rows if len(row.filled) > 1 or len(rows) == 1}
        if len(names) == 1 and not is_missing(name := names.pop()):
            return japan.prefecture(name) or name
    return None


def _choose_measure(table: Table, measures: list[Measure], name: str | None) -> Measure:
    if name is not None:
        measures = _named(table, measures, name)
    elif len(measures) > 1:
        measures = [measure for measure in measures if measure.likely]
    elif measures and not measures[0].likely and table.sample(measures[0].columns[0]):
        measures = []
    if not measures:
        raise table.grid.error(
            f"has no column of values among {listed(map(table.name, _columns(table)))}. "
            "If one of them is, name it with --column NAME. Count a list of cases by date first"
        )
    if is_sentinel_report(table):
        for default in map(folded, (japan.INFLUENZA, japan.PER_SENTINEL)):
            preferred = [m for m in measures if default in map(japan.in_english, m.parts)]
            measures = preferred or measures
    by_region = any(japan.prefecture(part) for measure in measures for part in measure.parts)
    remedy = "--region NAME or --column NAME" if by_region else "--column NAME"
    return _one(table, measures, f"Choose one with {remedy}")


def _named(table: Table, measures: list[Measure], name: str) -> list[Measure]:
    """Return the measures that `name` names, trying the strictest sense first."""
    key = japan.in_english(name)

    def spellings(measure: Measure) -> set[str]:
        parts = [part for part in measure.parts if part]
        subsets = [s for size in range(len(parts)) for s in combinations(parts, size + 1)]
        return {"".join(map(fold, s)) for s in subsets for fold in (folded, japan.in_english)}

    matched = (
        [m for m in measures if m.name == name]
        or [m for m in measures if "".join(plain(m.name).split()) == "".join(plain(name).split())]
        or [m for m in measures if name == f"column {m.columns[0] + 1}"]
        or [m for m in measures if key and key in spellings(m)]
    )
    if not matched:
        names = [m.name for m in measures if m.likely] or [m.name for m in measures]
        raise table.grid.error(f"has no column '{name}' to choose. {suggest(name, names)}")
    return matched


def _one(table: Table, measures: list[Measure], remedy: str) -> Measure:
    if len(measures) == 1:
        return measures[0]
    names = [measure.name for measure in measures]
    if len(set(names)) < len(names):
        names = [f"column {measure.columns[0] + 1}" for measure in measures]
        remedy = f"They share names, such as '{measures[0].name}'. {remedy}"
    raise table.grid.error(f"has several columns that could be meant: {listed(names)}. {remedy}")
