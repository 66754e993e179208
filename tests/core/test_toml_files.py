import pytest

from hayari.core.errors import HayariError
from hayari.core.toml import parse_toml


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_ways_of_saving(encoding, newline):
    content = f'days = 9{newline}area = "元町"{newline}'.encode(encoding)
    assert parse_toml(content, "a.toml") == {"days": 9, "area": "元町"}


@pytest.mark.parametrize(
    ("line", "name"),
    [
        ("days =\u00a09", "no-break space"),
        ("\u3000days = 9", "ideographic space"),
        ("area = \u201cHabu\u201d", "left double quotation mark"),
        ("days = \uff19", "fullwidth digit nine"),
    ],
)
def test_a_character_that_only_looks_right_is_named(line, name):
    with pytest.raises(HayariError, match=f"a.toml: .*line 2.*{name}"):
        parse_toml(f"seed = 1\r\n{line}\r\n".encode(), "a.toml")
