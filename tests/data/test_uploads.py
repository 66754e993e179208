import pytest
from agency_files import idwr, saved, workbook

from hayari.core.errors import HayariError
from hayari.core.limits import MAX_TABLE_BYTES
from hayari.data.surveillance import read_surveillance
from hayari.data.uploads import Upload


def test_uploads_make_one_series_even_if_they_share_a_name():
    weeks = [("2019年05週", "45.67"), ("2019年04週", "64.18")]
    series = read_surveillance([Upload("a.csv", idwr(*week)) for week in weeks], region="Tokyo")
    assert series.tolist() == [64.18, 45.67]


def test_a_workbook_is_told_by_its_content():
    content = workbook(a=[["date", "n"], ["2020-01-06", 1], ["2020-01-07", 2]])
    assert read_surveillance(Upload("", content)).tolist() == [1, 2]


def test_the_name_opens_nothing(tmp_path):
    path = saved(tmp_path, "date,n\n2020-01-01,99\n")
    assert read_surveillance(Upload(str(path), b"date,n\n2020-01-01,1\n")).tolist() == [1]
    for name in (path, tmp_path):
        with pytest.raises(HayariError, match=f"^{name.name}: is empty"):
            read_surveillance(Upload(str(name), b""))


def test_the_name_is_shown_without_folders_or_control_characters():
    assert str(Upload("C:\\data\\flu\x1b\n.csv", b"")) == "flu.csv"


def test_the_limit_on_files_holds():
    with pytest.raises(HayariError, match="limit of 100 MB"):
        read_surveillance(Upload("big.csv", bytes(MAX_TABLE_BYTES + 1)))
