"""Calling a kernel day after day, without numba's look at the type of every array each time."""

from typing import Any

import numpy as np

_NUMBERS = (int, float, bool)


class Shortcut:
    """Goes straight to a kernel's machine code, if the arguments have the types of the last call.

    Most of them are the very same tuples, which is far quicker to see. Whoever owns the arguments
    should own the shortcut, since it keeps them alive.
    """

    def __init__(self) -> None:
        self._latest: tuple[Any, ...] = ()
        self._entry: Any = None

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return Shortcut, ()  # a copy starts with none

    def call(self, *kernel_and_arguments: Any) -> Any:
        """Return a kernel's result for some arguments."""
        kernel, *arguments = kernel_and_arguments
        if _alike(kernel_and_arguments, self._latest):
            result = self._entry(*arguments)
        else:
            result = kernel(*arguments)
            compiled = [*getattr(kernel, "overloads", {}).values()]
            self._entry = compiled[0].entry_point if len(compiled) == 1 else kernel
        self._latest = kernel_and_arguments
        return result


def _alike(new: tuple[Any, ...], old: tuple[Any, ...]) -> bool:
    """Return whether numba is sure to give two tuples' items the same types."""
    for one, other in zip(new, old, strict=False):
        if one is other:
            continue
        if (kind := type(one)) is not type(other):
            return False
        if kind in _NUMBERS:
            continue
        if kind is np.ndarray:
            if (one.dtype, one.ndim, one.flags) != (other.dtype, other.ndim, other.flags):
                return False
        elif not (issubclass(kind, tuple) and _alike(one, other)):
            return False
    return len(new) == len(old)
