"""Reading a posterior back."""

import pytest

from hayari.core.errors import HayariError
from hayari.experiments.calibration.posterior import read_posterior
from hayari.experiments.folder import claim


@pytest.mark.parametrize(
    "text",
    [
        "initial.infected,transmission.r0,observation.background\n3,1.5,0\n4,2,1\n",
        "\ufeffinitial.infected;transmission.r0\r\n3,0;1,5\r\n4;2\r\n",
    ],
)
def test_a_table_gives_the_scenarios_keys_with_whole_numbers_whole(tmp_path, text):
    (tmp_path / "draws.csv").write_text(text, "utf-8")
    draws = read_posterior(tmp_path / "draws.csv")
    assert draws.to_dict("list") == {"initial.infected": [3, 4], "transmission.r0": [1.5, 2]}
    assert [dtype.kind for dtype in draws.dtypes] == ["i", "f"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("a.b\n", "no draws"),
        ("1.5,2\n1.6,3\n", "line 1: column 1 needs a dotted key"),
        ("a.b,a.b\n1,2\n", "column 2 needs a dotted key of its own"),
        ("a.b,c\n1,2\n3,\n", "line 3, column 'c': should be a number"),
        ("a.b,c\n1,inf\n", "should be a number, not 'inf'"),
        ("a.b,c\n1,2\n1,2,3\n", "has 3 cells"),
        ("observation.background\n1\n", "no setting to draw"),
    ],
)
def test_a_bad_table_is_named(tmp_path, text, message):
    (tmp_path / "draws.csv").write_text(text, "utf-8")
    with pytest.raises(HayariError, match=rf"draws\.csv.*{message}"):
        read_posterior(tmp_path / "draws.csv")


def test_a_folder_must_hold_a_posterior(tmp_path):
    with pytest.raises(HayariError, match="cannot be read"):
        read_posterior(tmp_path / "absent")
    with pytest.raises(HayariError, match="is not a result folder"):
        read_posterior(tmp_path)
    with claim(tmp_path) as folder:
        folder.publish({"runs.csv": b"run\n0\n"})
    with pytest.raises(HayariError, match="holds no posterior"):
        read_posterior(tmp_path)
