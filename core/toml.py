"""Reading TOML as people's editors save it."""

import codecs
import re
import tomllib
import unicodedata
from pathlib import Path
from typing import Any

from .errors import HayariError
from .limits import MAX_SCENARIO_BYTES, read_limited


def read_toml(path: Path) -> dict[str, Any]:
    """Parse a TOML file."""
    return parse_toml(read_limited(path, MAX_SCENARIO_BYTES), str(path))


def parse_toml(content: bytes, source: str) -> dict[str, Any]:
    """Parse TOML in UTF-8 or UTF-16, with any line endings. `source` leads an error's message."""
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = re.sub("\r\n?", "\n", content.decode("utf-16" if wide else "utf-8-sig"))
        return tomllib.loads(text)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise HayariError(f"{source}: line {line} is not UTF-8; save the file as UTF-8") from None
    except ValueError as error:
        raise HayariError(f"{source}: is not valid TOML: {error}{_culprit(text, error)}") from None
    except RecursionError:
        raise HayariError(f"{source}: is nested too deeply") from None


def _culprit(text: str, error: ValueError) -> str:
    """Name a character that looks right but is not, such as a curly quote or a no-break space."""
    if place := re.search(r"at line (\d+), column (\d+)\)$", str(error)):
        found = text.split("\n")[int(place[1]) - 1][int(place[2]) - 1 :][:1]
        if not found.isascii():
            name = unicodedata.name(found, ascii(found)).lower()
            return f". The character there is '{name}': retype it in ASCII, or put text in quotes"
    return ""


def parse_value(text: str) -> Any:
    """Read a value typed on the command line: as TOML where it is TOML, and else as text."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text
