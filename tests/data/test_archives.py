"""Small workbooks that would take huge memory are refused before the loader sees them."""

import io
import zipfile

import pytest
import python_calamine
from agency_files import workbook, zipped

from hayari.core.errors import HayariError
from hayari.core.limits import MAX_TABLE_BYTES
from hayari.data.surveillance import read_surveillance
from hayari.data.uploads import Upload

LONG = "x" * 2**20
ONE = 'office:value-type="float" office:value="1"'


def xlsx(rows, strings="", prologue=""):
    with zipfile.ZipFile(io.BytesIO(workbook(a=[]))) as empty:
        parts = {name: empty.read(name) for name in empty.namelist()}
    sheet = f"{prologue}<worksheet><sheetData>{rows}</sheetData></worksheet>"
    parts["xl/worksheets/sheet1.xml"] = sheet
    parts["xl/sharedStrings.xml"] = f"<sst>{strings}</sst>"
    return zipped(parts)


def ods(*rows):
    """Each row is how often it repeats, and then its cells."""
    table = "".join(
        f'<table:table-row table:number-rows-repeated="{times}">{"".join(cells)}</table:table-row>'
        for times, *cells in rows
    )
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": f'<a><table:table table:name="a">{table}</table:table></a>',
        }
    )


def cell(text="", times=1, kind='office:value-type="string"'):
    repeats = f'table:number-columns-repeated="{times}"'
    if not text:
        return f"<table:table-cell {repeats}/>"
    return f"<table:table-cell {kind} {repeats}><text:p>{text}</text:p></table:table-cell>"


OVERSIZED = {
    "a part that unpacks": lambda: zipped({"xl/workbook.xml": bytes(MAX_TABLE_BYTES + 1)}),
    "a far cell": lambda: workbook(far=[["date"], *[[]] * 2000, {"XFD": 1}]),
    "a far cell, oddly spelt": lambda: xlsx("<row><c r='xfd99999'><v>1</v></c></row>"),
    "a far row": lambda: xlsx(f'<row r="999999">{"<c><v>1</v></c>" * 20}</row>'),
    "many sheets": lambda: workbook(**{name: [*[[]] * 400, {"XFD": 1}] for name in "ab"}),
    "one text in many cells": lambda: xlsx(
        "<row>" + '<c t="s"><v>0</v></c>' * 101 + "</row>", f"<si><t>{LONG}</t></si>"
    ),
    "repeated cells": lambda: ods((10**6, cell("1", 10**3, ONE))),
    "a repeated text": lambda: ods((101, cell(LONG))),
    "a run of spaces": lambda: ods((1, cell('<text:s text:c="2000000000"/>'))),
}


def refusal(content, monkeypatch):
    monkeypatch.setattr(python_calamine, "CalamineWorkbook", None)  # so loading would fail
    with pytest.raises(HayariError) as error:
        read_surveillance(Upload("a.xlsx", content))
    return str(error.value)


@pytest.mark.parametrize("make", OVERSIZED.values(), ids=list(OVERSIZED))
def test_an_oversized_workbook_is_refused(make, monkeypatch):
    assert "the limit of" in refusal(make(), monkeypatch)


def test_entities_are_not_expanded(monkeypatch):
    content = xlsx("<row><c><v>&a;</v></c></row>", prologue='<!DOCTYPE w [<!ENTITY a "1">]>')
    assert "entities" in refusal(content, monkeypatch)


def test_another_archive_is_to_be_unpacked(monkeypatch):
    assert "neither xlsx nor ods" in refusal(zipped({"ILINet.csv": "date,n"}), monkeypatch)


def test_blank_padding_does_not_count():
    content = ods(
        (1, cell("date"), cell("n"), cell(times=16_382)),
        (1, cell("2020-01-01"), cell("1", kind=ONE), cell(times=16_382)),
        (1_048_574, cell(times=16_384)),
    )
    assert read_surveillance(Upload("a.ods", content)).tolist() == [1]
