"""The cells of a spreadsheet workbook, as text."""

import datetime as dt
import io
import re
import zipfile
import zlib

from ..core.errors import HayariError, suggest
from ..core.limits import MAX_TABLE_BYTES
from .numbers import Stored

_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # xlsx and ods; xls
_MOST_CELLS = 10_000_000
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^<>]*?\br="([A-Z]{1,3})(\d{1,9})"[^<>]*(?<!/)>')


def is_workbook(content: bytes) -> bool:
    """Tell a workbook by its first bytes, since names are often wrong."""
    return content.startswith(_SIGNATURES)


def read_sheet(content: bytes, source: str, sheet: str | None) -> tuple[str, list[list[str]]]:
    """Return the name and rows of `sheet`, or else of the only sheet that holds a table."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if content.startswith(b"PK"):
            _refuse_oversized(content, source)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = book.sheet_names
        if sheet is not None and sheet not in names:
            raise HayariError(f"{source}: has no sheet '{sheet}'. {suggest(sheet, names)}")
        sheets = {
            name: book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            for name in (names if sheet is None else [sheet])
        }
    except (
        CalamineError,
        zipfile.BadZipFile,
        zlib.error,
        OSError,
        EOFError,
        RuntimeError,
    ) as error:
        raise HayariError(
            f"{source}: is a damaged or protected workbook, or an archive to unpack first ({error})"
        ) from None
    tables = [name for name, rows in sheets.items() if _holds_table(rows)] or list(sheets)[:1]
    if len(tables) != 1:
        raise HayariError(
            f"{source}: has tables on the sheets {', '.join(map(repr, tables))}. "
            "Choose one with --sheet NAME, or save it as a file of its own"
        )
    return tables[0], [[_as_text(cell) for cell in row] for row in sheets[tables[0]]]


def _refuse_oversized(content: bytes, source: str) -> None:
    """A small file can unpack to a huge one, or name one far cell that spans a huge grid."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_TABLE_BYTES:
            raise HayariError(
                f"{source}: unpacks to more than the limit of {MAX_TABLE_BYTES / 2**20:g} MB. "
                "Save the table as CSV"
            )
        for name in archive.namelist():
            if "worksheets/" not in name:
                continue
            height = width = 0
            for cell in _FILLED_CELL.finditer(archive.read(name)):
                column = sum((letter - 64) * 26**i for i, letter in enumerate(cell[1][::-1]))
                height, width = max(height, int(cell[2])), max(width, column)
            if height * width > _MOST_CELLS:
                raise HayariError(
                    f"{source}: a sheet spans over the limit of {_MOST_CELLS:,} cells"
                )


def _holds_table(rows: list[list]) -> bool:
    """Cover sheets and notes have at most one row with a number or date beside another cell."""
    filled = ([cell for cell in row if cell != ""] for row in rows)
    texts = ([_as_text(cell) for cell in row] for row in filled if len(row) > 1)
    return sum(any(re.fullmatch(r"[\d.,/ -]+", cell) for cell in row) for row in texts) > 1


def _as_text(cell: object) -> str:
    if isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, int | float):
        return Stored(repr(cell).removesuffix(".0"))
    return cell.isoformat() if isinstance(cell, dt.date) else str(cell).strip()
