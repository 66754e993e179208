"""The error that a user's mistake raises, and help with naming its remedy."""

import difflib
from collections.abc import Iterable

_MOST_CHOICES_LISTED = 12


class HayariError(ValueError):
    """A mistake in what the user gave. The message names the place and the cause.

    Commands print it without a traceback and exit with status 2.
    """


class HayariWarning(UserWarning):
    """A result was produced, but the user should know of a caveat."""


def suggest(name: object, choices: Iterable[str]) -> str:
    """Return a sentence that names the choice nearest to `name`, or else lists the choices."""
    by_folded = {choice.casefold(): choice for choice in choices}
    if nearest := difflib.get_close_matches(str(name)[:200].casefold(), by_folded, n=1):
        return f"Did you mean '{by_folded[nearest[0]]}'?"
    if not by_folded:
        return "There is none to choose from."
    listed = list(by_folded.values())
    more = ", ..." if len(listed) > _MOST_CHOICES_LISTED else "."
    return f"Choose from: {', '.join(listed[:_MOST_CHOICES_LISTED])}{more}"


def unknown(what: str, name: object, choices: Iterable[str]) -> HayariError:
    """Build the error for a name that is not among `choices`."""
    return HayariError(f"unknown {what} '{name}'. {suggest(name, choices)}")
