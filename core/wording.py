"""Numbers as people read them, in the terminal, in reports and on the page."""

import math
import re
from collections.abc import Sequence
from numbers import Real

_MOST_NAMED = 4


def shown(value: object) -> str:
    """Return a number to three significant digits, with all its whole ones; else as text."""
    if isinstance(value, bool) or not isinstance(value, Real):
        return "" if value is None else str(value)
    number = float(value)
    if math.isnan(number):
        return ""
    if abs(number) >= 99.95:
        return f"{number:,.0f}"
    return f"{number + 0.0:.4g}" if 0.99 < number < 1 else f"{number + 0.0:.3g}"


def counted(count: int, noun: str) -> str:
    """Return a count with its noun, such as "1 run" or "1,000 runs"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def first_few(names: Sequence[str]) -> str:
    """Return a few names, and how many more there are."""
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + f" and {more:,} more" * (more > 0)


def hyphenated(name: str) -> str:
    """Return a class's name as files give it: `StayAtHome` as `stay-at-home`."""
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "-", name).lower()
