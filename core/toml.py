"""Reading TOML as people's editors save it."""

import codecs
import tomllib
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
        text = content.decode("utf-16" if wide else "utf-8-sig")
        return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise HayariError(f"{source}: line {line} is not UTF-8; save the file as UTF-8") from None
    except ValueError as error:
        raise HayariError(f"{source}: is not valid TOML: {error}") from None
    except RecursionError:
        raise HayariError(f"{source}: is nested too deeply") from None


def parse_value(text: str) -> Any:
    """Read a value typed on the command line: as TOML where it is TOML, and else as text."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text
