"""One value for each day, from observations that may repeat it."""

import datetime as dt
import math
from typing import NamedTuple

from ...core.errors import HayariError
from ..grids import folded, is_total, listed
from . import japan
from .choices import SECTION
from .excerpts import Excerpt
from .options import Repeated
from .values import Cell

_EVERYONE = {"all", "allages", "overall", "both", "world", "alle", "bundesweit", "tous", "tousages"}
_FEWEST_TO_LOOK_TOTALLED = 3


class Observation(NamedTuple):
    """A value, and where it came from."""

    value: float
    cell: Cell
    excerpt: Excerpt

    @property
    def place(self) -> str:
        """The file and line."""
        return f"{self.excerpt.table.grid.source}, line {self.cell.row.line}"

    def labels(self, *, numeric: bool) -> dict[str, str]:
        """Return what its row says besides values, or else its other numbers: they may be codes."""
        table, axes = self.excerpt.table, self.excerpt.axes
        others = [m.columns[0] for m in axes.measures if self.cell.column not in m.columns]
        columns = others if numeric else [*axes.labels, *axes.down]
        labels = {table.name(c): self.cell.row.cell(c) for c in columns}
        return {SECTION: table.section} | labels


def by_day(excerpts: list[Excerpt]) -> dict[dt.date, list[Observation]]:
    """Gather the observations of each day, oldest day first and each day's in the files' order."""
    days: dict[dt.date, list[Observation]] = {}
    for excerpt in excerpts:
        for day, value, cell in zip(excerpt.days, excerpt.values, excerpt.cells, strict=True):
            days.setdefault(day, []).append(Observation(value, cell, excerpt))
    return dict(sorted(days.items()))


def one_value(day: dt.date, observations: list[Observation], repeated: Repeated | None) -> float:
    """Settle a day's observations. Files that overlap and agree need no settling."""
    if len(observations) == 1 or repeated == "first":
        return observations[0].value
    if repeated == "last":
        return observations[-1].value
    if repeated == "sum":
        _refuse_totals(observations)
        return sum(observation.value for observation in observations)  # missing if any part is
    # A lone label, such as a footnote or a subheading, is no second observation.
    rivals = [o for o in observations if len(o.cell.row.filled) > 1] or observations[:1]
    values = {o.value for o in rivals if not math.isnan(o.value)}
    if len(values) <= 1 and len({id(o.excerpt.table.grid) for o in rivals}) == len(rivals):
        return values.pop() if values else math.nan
    raise HayariError(
        f"{day} has {len(rivals)} values ({rivals[0].place}; {rivals[1].place}). "
        f"{_how_to_choose(rivals)} with --repeated sum, first or last"
    )


def seem_to_hold_totals(days: dict[dt.date, list[Observation]]) -> bool:
    """Whether on every day one value is the sum of the others, as a total under a code would be."""
    parts = ([o.value for o in observations if o.value > 0] for observations in days.values())
    verdicts = [math.isclose(2 * max(values), sum(values)) for values in parts if len(values) > 2]
    return len(verdicts) >= _FEWEST_TO_LOOK_TOTALLED and all(verdicts)


def _differences(observations: list[Observation], *, numeric: bool = False) -> dict[str, list[str]]:
    """Return the labels that tell one file's observations apart, with their values."""
    grid = observations[0].excerpt.table.grid
    labels = [o.labels(numeric=numeric) for o in observations if o.excerpt.table.grid is grid]
    values = {
        name: list(dict.fromkeys(each.get(name, "") for each in labels)) for name in labels[0]
    }
    return {name: distinct for name, distinct in values.items() if len(distinct) > 1}


def _how_to_choose(observations: list[Observation]) -> str:
    found = _differences(observations) or _differences(observations, numeric=True)
    differences = list(found.items())[:5]
    if not differences:
        return "Remove the repeats, or combine them"
    choices = "".join(f"\n  {name}: {listed(values)}" for name, values in differences)
    name, values = differences[0]
    example = f'--where "{name}={values[0]}"'
    return f"The rows differ in{choices}\nChoose with --where, as in {example}, or combine them"


def _refuse_totals(observations: list[Observation]) -> None:
    for name, values in _differences(observations).items():
        for value in values:
            is_everyone = folded(value) in _EVERYONE or value in ("0+", "00+")
            if is_everyone or is_total(value) or japan.is_nation(value):
                raise HayariError(
                    f"{observations[0].excerpt.table.grid.source}: '{value}' in '{name}' seems to "
                    f'be a total, which a sum would count twice. Take it with --where "{name}='
                    f'{value}", or remove its rows'
                )
