"""The ways to name some people: a mask, their indices, or everyone."""

from collections.abc import Sequence
from types import EllipsisType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..core.copying import is_frozen

Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]
Selection = Mask | NDArray[np.integer] | Sequence[int] | EllipsisType

EVERYONE = ...
NOBODY: Indices = np.empty(0, np.intp)


def as_indices(people: Selection, population: int) -> Indices:
    """Return the indices of `people`, checked against the population's size."""
    if people is EVERYONE:
        return np.arange(population)
    given = _checked(people, population)
    if given.dtype.kind != "b":
        return given.astype(np.intp, copy=False)
    from ..core.bits import indices_of  # the compiler, which reading a scenario should not wait for

    return indices_of(given)


def as_mask(people: Selection, population: int) -> Mask | None:
    """Return a mask of `people` that their giver cannot change, or None for everyone."""
    if people is EVERYONE:
        return None
    given = _checked(people, population)
    if given.dtype == bool:
        return given if is_frozen(given) else given.astype(bool)
    mask = np.zeros(population, bool)
    mask[given] = True
    return mask


def distinct(people: Indices) -> Indices:
    """Return `people` in order and once each; several times faster than `np.unique`."""
    ordered, is_first = people.copy(), np.empty(len(people), bool)
    ordered.sort(kind="stable")  # which merges runs that are sorted already
    is_first[:1], is_first[1:] = True, ordered[1:] != ordered[:-1]
    return ordered.compress(is_first)


def excluding(people: Indices, others: Indices, population: int) -> Indices:
    """Return `people` in their order, but for `others`; many times faster than `np.isin`."""
    if not (len(people) and len(others)):
        return people
    is_other = np.zeros(population, bool)
    is_other[others] = True
    return people.compress(~is_other.take(people))


def _checked(people: Selection, population: int) -> NDArray[Any]:
    given = np.array(people, copy=None, ndmin=1)
    kind = given.dtype.kind
    if kind == "b":
        if given.shape != (population,):
            raise ValueError(f"a mask needs one value a person, {population}, not {given.shape}")
    elif not given.size:
        return NOBODY
    elif kind not in "iu" or given.ndim != 1:
        raise TypeError("people must be a boolean mask, a list of indices or EVERYONE")
    # `min` and `max` are slower.
    elif given.item(given.argmin()) < 0 or given.item(given.argmax()) >= population:
        raise IndexError(f"people's indices run from 0 to {population - 1}")
    return given
