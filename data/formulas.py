"""Keeping text from running as a formula when a spreadsheet opens a CSV file."""

import re

# Text that already has apostrophes before the sign gains one more, so that it too comes back.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def defused(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run."""
    return "'" + text if _FORMULA.match(text) else text


def restored(text: str) -> str:
    """Undo `defused`."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text
