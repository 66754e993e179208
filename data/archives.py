"""Measuring a zipped workbook before it is loaded.

A small file can unpack to a huge one, name one far cell that spans a huge grid, or repeat one
long text in many cells. The loader would take all that memory, and end the process if it failed.
"""

import io
import re
import zipfile
from xml.parsers import expat

from ..core.errors import HayariError
from ..core.limits import MAX_TABLE_BYTES

MAX_WORKBOOK_CELLS = 10_000_000

_REFERENCE = re.compile(r"([A-Z]*)(\d*)")
_SHEETS = {"sheetData", "table"}  # each pair gives the name in xlsx, then in ods
_ROWS = {"row", "table-row"}
_CELLS = {"c", "table-cell", "covered-table-cell"}


def refuse_oversized(content: bytes, source: str) -> None:
    """Refuse an xlsx or ods file that unpacks, spans or repeats its way past the limits."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = archive.infolist()
        if sum(part.file_size for part in parts) > MAX_TABLE_BYTES:
            raise _too_large(source)
        if not {"xl/workbook.xml", "content.xml"} & {part.filename.lower() for part in parts}:
            raise zipfile.BadZipFile("it is neither xlsx nor ods")
        tally = _Tally(source)
        # Cells refer to the shared strings, so those come first.
        for part in sorted(parts, key=lambda part: "sharedstrings" not in part.filename.lower()):
            with archive.open(part) as file:
                if part.filename.lower().endswith(".xml") or "worksheets/" in part.filename:
                    parser = expat.ParserCreate()
                    parser.StartElementHandler, parser.EndElementHandler = tally.start, tally.end
                    parser.CharacterDataHandler = tally.text
                    parser.EntityDeclHandler = _refuse_entities
                    parser.ParseFile(file)
                else:
                    file.read()  # fails the checksum if the part is larger than it says


def refuse_span(cells: int, source: str) -> None:
    """Refuse sheets that span too many cells, counting the blank ones between the filled."""
    if cells > MAX_WORKBOOK_CELLS:
        raise HayariError(
            f"{source}: spans over the limit of {MAX_WORKBOOK_CELLS:,} cells. Save the table as CSV"
        )


class _Tally:
    """The cells and the characters that a workbook will take, counted as its XML streams by."""

    def __init__(self, source: str) -> None:
        self.source = source
        self.shared_lengths: list[int] = []
        self.characters = self.earlier_cells = self.height = self.width = 0
        self.row = self.column = 0
        self.rows_repeated = self.columns_repeated = 1
        self.cell: dict[str, str] = {}
        self.pieces: list[str] = []
        self.spaces = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if tag in _CELLS:
            self.cell, self.pieces, self.spaces = attributes, [], 0
            self.columns_repeated = _count(attributes, "table:number-columns-repeated")
            self.column += self.columns_repeated
            self._move_to(attributes.get("r", ""))
        elif tag in _ROWS:
            self.rows_repeated = _count(attributes, "table:number-rows-repeated")
            self.row, self.column = self.row + self.rows_repeated, 0
            self._move_to(attributes.get("r", ""))
        elif tag in _SHEETS:
            self.earlier_cells += self.height * self.width
            self.height = self.width = self.row = 0
        elif tag == "si":
            self.pieces = []
        elif tag == "s":  # a run of spaces in ods
            self.spaces += _count(attributes, "text:c")

    def text(self, piece: str) -> None:
        self.pieces.append(piece)

    def end(self, tag: str) -> None:
        tag = tag.rpartition(":")[2]
        if tag == "si":
            self.shared_lengths.append(sum(map(len, self.pieces)))
        elif tag in _CELLS and (self.pieces or "office:value-type" in self.cell):
            self.height, self.width = max(self.height, self.row), max(self.width, self.column)
            refuse_span(self.earlier_cells + self.height * self.width, self.source)
            self.characters += self._length() * self.rows_repeated * self.columns_repeated
            if self.characters > MAX_TABLE_BYTES:
                raise _too_large(self.source)

    def _move_to(self, reference: str) -> None:
        if not (match := _REFERENCE.fullmatch(reference[:20].upper())):
            raise ValueError(f"'{reference[:20]}' names no cell")
        letters, digits = match.groups()
        column = sum((ord(letter) - 64) * 26**i for i, letter in enumerate(reversed(letters)))
        self.row, self.column = int(digits or self.row), column or self.column

    def _length(self) -> int:
        text = "".join(self.pieces).strip()
        if self.cell.get("t") == "s" and text.isdecimal() and int(text) < len(self.shared_lengths):
            return self.shared_lengths[int(text)]
        return len(text) + self.spaces + len(self.cell.get("office:string-value", ""))


def _count(attributes: dict[str, str], name: str) -> int:
    return max(int(attributes.get(name, 1)), 1)


def _refuse_entities(*_declaration: object) -> None:
    raise ValueError("it declares XML entities")


def _too_large(source: str) -> HayariError:
    return HayariError(
        f"{source}: unpacks to more than the limit of {MAX_TABLE_BYTES / 2**20:g} MB. "
        "Save the table as CSV"
    )
