"""Copying a run's state at the speed of memory.

State is arrays and a few plain containers. An array that can be written is copied as bytes, and
one that is `frozen` is shared, so the past and whatever was set up once cost nothing.
"""

import copy
from collections.abc import Iterable
from typing import Any, Self, TypeVar

import numpy as np

ArrayT = TypeVar("ArrayT", bound=np.ndarray)


class Past(tuple[bytes, ...]):
    """The records of the days that are over, which copies share however many there are."""

    def then(self, records: np.ndarray) -> "Past":
        """Return it with a copy of one more day's records."""
        return Past((*self, records.tobytes()))

    def records(self, dtype: np.dtype) -> np.ndarray:
        """Return them all, in order."""
        return np.frombuffer(bytearray().join(self), dtype)


_IMMUTABLE = {bool, int, float, str, bytes, type(None), np.uint64, Past}


def frozen(array: ArrayT) -> ArrayT:
    """Make an array read-only for good, so that copies of a run can share it."""
    array.flags.writeable = False
    return array


def is_frozen(array: np.ndarray) -> bool:
    """Whether an array can never change. A read-only view of one that is written can."""
    owner = array.base if isinstance(array.base, np.ndarray) else array
    return not owner.flags.writeable


def duplicate(value: Any, memo: dict[int, Any]) -> Any:
    """Do what `copy.deepcopy` does, but share frozen arrays, and take short cuts on plain data."""
    kind = type(value)
    if kind in _IMMUTABLE:
        return value
    if id(value) in memo:
        return memo[id(value)]
    twin: Any
    if kind is np.ndarray and (not value.dtype.hasobject or value.dtype.kind == "T"):  # T is text
        twin = memo[id(value)] = _duplicate_array(value)
    elif kind is dict:
        twin = memo[id(value)] = {}
        twin.update(zip(_duplicates(value, memo), _duplicates(value.values(), memo), strict=True))
    elif kind is list:
        twin = memo[id(value)] = []
        twin += _duplicates(value, memo)
    elif kind is tuple:
        return tuple(_duplicates(value, memo))
    elif issubclass(kind, tuple) and hasattr(kind, "_make"):
        return value._make(_duplicates(value, memo))
    else:
        return value if kind is np.ndarray and is_frozen(value) else copy.deepcopy(value, memo)
    memo.setdefault(id(memo), []).append(value)  # as `deepcopy` does, so that its id stays its own
    return twin


def _duplicates(values: Iterable[Any], memo: dict[int, Any]) -> list[Any]:
    return [each if type(each) in _IMMUTABLE else duplicate(each, memo) for each in values]


class Copyable:
    """A base for state that `duplicate` copies."""

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        twin = memo[id(self)] = object.__new__(type(self))
        twin.__setstate__(duplicate(self.__getstate__(), memo))
        return twin

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)


def _duplicate_array(array: np.ndarray) -> np.ndarray:
    if is_frozen(array):
        return array
    if array.dtype.names and array.ndim:  # NumPy would copy records field by field
        return array.view(f"V{array.itemsize}").copy().view(array.dtype)
    return array.copy()
