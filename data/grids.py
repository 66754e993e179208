"""A CSV, TSV or spreadsheet file as a grid of text cells, before any meaning is given to them."""

import csv
import io
import re
import sys
import unicodedata
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from ..core.errors import HayariError
from ..core.limits import MAX_TABLE_BYTES, read_limited, require_memory
from .decoding import decode
from .formulas import restored
from .uploads import Upload
from .workbooks import is_workbook, read_sheet

_DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_MOST_LISTED = 50
_SAMPLE_ROWS = 200
_SAMPLE_CHARACTERS = 2**20
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060]")
_NOTE = re.compile(
    r"[#*※†‡©]|//|[(（\[]?注|出典|出所|資料|備考|[(\[]?\d{1,2}[)\]] "
    r"|(foot)?notes?\b|(data )?sources?\b|quelle\b|fuente\b|fonte\b",
    re.IGNORECASE,
)
_TOTAL = re.compile(
    r"(grand|sub)?totals?|totale|sum|summe|gesamt|insgesamt|average|mean|[合総小累]?計|総数|平均"
)


class Row(NamedTuple):
    """The trimmed cells of one row, and its line in the file, counted from 1."""

    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        """Return a cell, which is blank if the row ends before it."""
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def filled(self) -> list[str]:
        """The cells that are not blank."""
        return [cell for cell in self.cells if cell]

    @property
    def is_note(self) -> bool:
        """Whether the row opens as a comment or a footnote does."""
        return bool(_NOTE.match(next(filter(None, self.cells))))

    @property
    def is_prose(self) -> bool:
        """Whether the row opens with a note or a sentence, rather than a name or a date."""
        first = self.filled[0]
        in_words = first.count(" ") >= 3 or "。" in first or ": " in first
        return self.is_note or (in_words and not first[0].isdigit())


class Grid(NamedTuple):
    """The rows of a file that are not blank."""

    source: str
    rows: list[Row]
    delimiter: str | None
    """None for a workbook."""
    form: str
    """How the file was saved, in words."""
    doubtful_encoding: bool = False

    def error(self, cause: str, line: int | None = None, column: str = "") -> HayariError:
        """Build the error for a mistake in this file."""
        place = self.source + (f", line {line}" if line else "")
        return HayariError(
            f"{place}, column '{column}': {cause}" if column else f"{place}: {cause}"
        )

    def refuse_overflow(self, row: Row, width: int) -> None:
        """Refuse a row with more cells than the header, since its values have slid sideways."""
        if any(row.cells[width:]):
            raise self.error(
                f"has {len(row.cells)} cells, but the header names {width}. Name every column, "
                "and put quotes around a number or name that holds the separator",
                row.line,
            )


def read_grid(
    file: Path | Upload, *, encoding: str | None = None, sheet: str | None = None
) -> Grid:
    """Read a file's cells, telling its kind, encoding and delimiter from its content."""
    source = str(file)
    content = file.read() if isinstance(file, Upload) else read_limited(file, MAX_TABLE_BYTES)
    if is_workbook(content):
        name, cells = read_sheet(content, source, sheet)
        rows = [Row(line, row) for line, row in enumerate(cells, 1) if any(row)]
        grid = Grid(source, rows, None, f"sheet '{name}' of a workbook")
    else:
        text, encoding, doubtful = decode(content, source, encoding)
        if re.match(r'\s*(<(!doctype|html|\?xml|table)|%PDF|\{\s*"|\[\s*[{\[])', text, re.I):
            raise HayariError(f"{source}: is a web page, PDF, XML or JSON. Give a CSV or xlsx file")
        delimiter = _delimiter(text[:_SAMPLE_CHARACTERS])
        lines = max(text.count("\n"), text.count("\r"))
        needed_bytes = 6 * len(text) + 40 * text.count(delimiter) + 600 * lines
        require_memory(needed_bytes, f"{source}: reading it")
        rows = _split(_INVISIBLE.sub("", text), delimiter, source)
        form = f"{encoding} text separated by {_DELIMITERS[delimiter]}"
        grid = Grid(source, rows, delimiter, form, doubtful)
    if not grid.rows:
        raise grid.error("is empty")
    return grid


def folded(name: str) -> str:
    """Return a name without its case, width, accents, spacing and punctuation, for matching."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", name).casefold())


def listed(names: Iterable[str]) -> str:
    """Return names in quotes for a message, cut short if they are many or long."""
    quoted = [f"'{name[:60]}'" for name in names]
    more = f" and {len(quoted) - _MOST_LISTED} more" if len(quoted) > _MOST_LISTED else ""
    return ", ".join(quoted[:_MOST_LISTED]) + more


def is_total(label: str) -> bool:
    """Whether a row or column with this label sums or averages the others."""
    return bool(_TOTAL.fullmatch(folded(label)))


def _delimiter(sample: str) -> str:
    """Choose the delimiter that gives the most rows of one width. Spaces are the last resort."""
    if declared := re.match(r'"?sep=([\t;|,])', sample):  # Excel's own convention
        return declared[1]

    def agreeing_rows(delimiter: str) -> int:
        widths: Counter[int] = Counter()
        lines = (line for line in io.StringIO(sample, newline=None) if not line.startswith("#"))
        with suppress(csv.Error):
            rows = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
            widths.update(len(row) for row in islice(rows, _SAMPLE_ROWS) if len(row) > 1)
        return max(widths.values(), default=0)

    agreeing = {delimiter: agreeing_rows(delimiter) for delimiter in _DELIMITERS}
    spaced = agreeing.pop(" ")
    best = max(agreeing, key=agreeing.__getitem__)
    if agreeing[best] < 2 and spaced > 2:
        return " "
    return best if agreeing[best] else ","


def _split(text: str, delimiter: str, source: str) -> list[Row]:
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    rows: list[Row] = []
    marked = "'" in text or "=" in text
    lines: list[str] = []
    line = 1
    try:
        for cells in reader:
            if reader.line_num > line:  # a cell of several lines, or a quote that swallowed them
                lines = lines or text.replace("\r\n", "\n").replace("\r", "\n").split("\n")
                record = lines[line - 1 : reader.line_num]
                list(csv.reader(record, delimiter=delimiter, skipinitialspace=True, strict=True))
            cells = list(map(sys.intern, map(str.strip, cells)))  # most cells are repeats
            if any(cells):
                rows.append(Row(line, list(map(restored, cells)) if marked else cells))
            line = reader.line_num + 1
    except csv.Error:
        raise HayariError(
            f"{source}, line {line}: a quotation mark is not closed, or a cell is far too long"
        ) from None
    return rows
