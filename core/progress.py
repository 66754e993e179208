"""How long work tells its caller how far it has come."""

from collections.abc import Callable

Progress = Callable[[int, int], None]
"""Called with (done, total) as work advances. An exception raised in it cancels the work."""


def silent(done: int, total: int) -> None:
    """Ignore progress."""


def part_of(progress: Progress, part: int, parts: int) -> Progress:
    """Return the `Progress` of one of several equal parts of the work, counted from 0."""
    return lambda done, total: progress(part * total + done, parts * total)
