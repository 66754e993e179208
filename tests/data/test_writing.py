import numpy as np
import pandas as pd
import pytest
from agency_files import saved
from hypothesis import given, settings
from hypothesis import strategies as st

from hayari.core.errors import HayariError
from hayari.data.writing import csv_bytes, read_written


def test_formulas_are_defused_and_numbers_untouched():
    frame = pd.DataFrame(
        {"=a": ["=1+1", "@b", None], "n": [-1, 2, 2], "mixed": [-0.5, "-x", np.nan]}
    )
    assert csv_bytes(frame) == b"'=a,n,mixed\n'=1+1,-1,-0.5\n'@b,2,'-x\n,2,\n"
    assert csv_bytes(frame[["n"]], header=False) == b"-1\n2\n2\n"


def test_dates_categories_and_nullable_columns():
    frame = pd.DataFrame(
        {
            "date": pd.to_datetime(["2020-01-02", None]),
            "arm": pd.Categorical(["+x", None]),
            "n": pd.array([-3, None], dtype="Int64"),
            "small": np.array([0.1, np.nan], dtype=np.float32),
        }
    )
    assert csv_bytes(frame, header=False) == b"2020-01-02,'+x,-3,0.1\n,,,\n"


def test_a_long_frame_equals_what_pandas_writes():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"n": rng.integers(-9, 999, 45_000), "x": rng.normal(size=45_000)})
    assert csv_bytes(frame) == frame.to_csv(index=False, lineterminator="\n").encode()


@settings(derandomize=True, deadline=None, max_examples=60, database=None)
@given(st.lists(st.tuples(st.text("=+-@'\",;\t\r\n 流a", min_size=1), st.floats()), min_size=1))
def test_round_trip(tmp_path_factory, rows):
    frame = pd.DataFrame([("NA", 0.1), *rows], columns=["=name", "value"])
    path = saved(tmp_path_factory.getbasetemp(), csv_bytes(frame), "written.csv")
    pd.testing.assert_frame_equal(read_written(path), frame, check_exact=True)


def test_a_lone_missing_value_keeps_its_row(tmp_path):
    frame = pd.DataFrame({"x": [np.nan, 1.0]})
    pd.testing.assert_frame_equal(read_written(saved(tmp_path, csv_bytes(frame))), frame)


def test_a_damaged_file_is_named(tmp_path):
    with pytest.raises(HayariError, match=r"cases.csv: is not a table"):
        read_written(saved(tmp_path, b"\xff\xfe\x00"))
