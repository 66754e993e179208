"""How long work tells its caller how far it has come."""

from collections.abc import Callable

Progress = Callable[[int, int], None]
"""Called with (done, total) as work advances. An exception raised in it cancels the work."""


def silent(done: int, total: int) -> None:
    """Ignore progress."""
