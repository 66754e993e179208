"""The ways to name some people: a mask, their indices, or everyone."""

from collections.abc import Sequence
from types import EllipsisType

import numpy as np
from numpy.typing import NDArray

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
    return given.nonzero()[0] if given.dtype == bool else given.astype(np.intp, copy=False)


def as_mask(people: Selection, population: int) -> Mask | None:
    """Return a new mask of `people`, or None for everyone."""
    if people is EVERYONE:
        return None
    given = _checked(people, population)
    if given.dtype == bool:
        return given.astype(bool)
    mask = np.zeros(population, bool)
    mask[given] = True
    return mask


def distinct(people: Indices) -> Indices:
    """Return `people` in order and once each; several times faster than `np.unique`."""
    ordered = np.sort(people, kind="stable")  # which merges runs that are sorted already
    return ordered[np.concatenate([[True], ordered[1:] != ordered[:-1]])] if len(people) else people


def _checked(people: Selection, population: int) -> NDArray[np.bool_ | np.integer]:
    given = np.array(people, copy=None, ndmin=1)
    if given.dtype == bool:
        if given.shape != (population,):
            raise ValueError(f"a mask needs one value a person, {population}, not {given.shape}")
    elif not given.size:
        return NOBODY
    elif given.dtype.kind not in "iu" or given.ndim != 1:
        raise TypeError("people must be a boolean mask, a list of indices or EVERYONE")
    elif given[given.argmin()] < 0 or given[given.argmax()] >= population:  # `max` is slower
        raise IndexError(f"people's indices run from 0 to {population - 1}")
    return given
