"""Sparing a command the slowest step of `inspect`, which Mesa and pydantic take as they load.

To name the module of a frame, it resolves the path of every module that is loaded. Mesa asks that
of the whole stack, several times, which would take a twentieth of a short command.
"""

import inspect
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType
from typing import Any


@contextmanager
def quick_stack_inspection() -> Iterator[None]:
    """Have `inspect.getmodule` know a frame by its globals, for one block."""
    usual = inspect.getmodule

    def getmodule(target: Any, _filename: str | None = None) -> ModuleType | None:
        if inspect.isframe(target):
            module = sys.modules.get(target.f_globals.get("__name__", ""))
            if getattr(module, "__dict__", None) is target.f_globals:
                return module
        return usual(target, _filename)

    inspect.getmodule = getmodule  # type: ignore[assignment]
    try:
        yield
    finally:
        inspect.getmodule = usual
