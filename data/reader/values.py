"""The numbers in the cells that were chosen."""

import math
import re
from collections import Counter
from typing import NamedTuple

from ..grids import Row
from ..numbers import DASHES, decimal_mark, is_doubtful, is_missing, is_number, parse_number, plain
from .layout import Table
from .options import Options

_WITHHELD = re.compile(r"[<≤]=? ?\d+|\d+未満")  # small counts, hidden for privacy
_UNITS = ("%", "％", "人", "名", "件", "例")
_CODES_FOR_MISSING = {-99.0, -999.0, -9999.0}


class Cell(NamedTuple):
    """A place in a table that holds one observation."""

    row: Row
    column: int

    @property
    def text(self) -> str:
        """What is written there."""
        return self.row.cell(self.column)


def holds_numbers(cells: list[str]) -> bool:
    """Whether at least half of a column's sample are numbers."""
    numbers = sum(is_number(_bare(cell)) or bool(_WITHHELD.fullmatch(cell)) for cell in cells)
    return numbers >= max(len(cells) / 2, 1)


def read_values(
    table: Table, cells: list[Cell], options: Options, *, dash_is_zero: bool
) -> tuple[list[float], list[str]]:
    """Return the cells' numbers, with NaN for missing, and sentences on how they were read."""
    texts = [_bare(cell.text) for cell in cells]
    others = (_bare(text) for row in table.rows for text in row.cells)
    mark = options.decimal or decimal_mark(texts, others, table.grid.delimiter)
    doubtful = next((cell for cell in cells if is_doubtful(_bare(cell.text))), None)
    if mark is None:
        assert doubtful is not None
        raise table.grid.error(
            f"the mark in '{doubtful.text}' may be a decimal mark or a thousands mark. "
            "Name the file's decimal mark with --decimal point or --decimal comma",
            doubtful.row.line,
            table.name(doubtful.column),
        )
    numbers = {text: parse_number(text, mark) for text in dict.fromkeys(texts)}
    negative = {number for number in numbers.values() if number is not None and number < 0}
    codes = negative if negative <= _CODES_FOR_MISSING else set()
    marks: Counter[str] = Counter()
    values = []
    for cell, text in zip(cells, texts, strict=True):
        number = numbers[text]
        if number is None and not is_missing(text) and not _WITHHELD.fullmatch(plain(text)):
            expected = f" with a decimal {mark}, as the others are" if is_number(text) else ""
            raise table.grid.error(
                f"'{text[:60]}' is not a number{expected}. Correct it, or leave it blank",
                cell.row.line,
                table.name(cell.column),
            )
        if number is None or number in codes:
            marks[text] += 1
            number = 0.0 if dash_is_zero and plain(text) in DASHES else math.nan
        values.append(number)
    notes = [_meaning(text, dash_is_zero) for text in list(marks)[:5] if text]
    if mark == "comma":
        notes.append("The decimal mark is a comma.")
    elif doubtful and "," in doubtful.text:
        notes.append("Commas in numbers mark thousands.")
    return values, notes


def _bare(cell: str) -> str:
    """Drop a percent sign or a Japanese counter: 2.5% is read as 2.5, and 5人 as 5."""
    return cell[:-1].rstrip() if cell.endswith(_UNITS) and is_number(cell[:-1].rstrip()) else cell


def _meaning(mark: str, dash_is_zero: bool) -> str:
    if plain(mark) not in DASHES:
        return f"'{mark}' is read as missing."
    meant, other = ("zero", "missing") if dash_is_zero else ("missing", "zero")
    return f"'{mark}' is read as {meant} (--dash {other} changes that)."
