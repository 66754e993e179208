"""What the regressions share: arrays in memory, and bounded lists of numbers in a file."""

from collections.abc import Sized
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

MAX_KEYS = 20
MAX_SETTINGS = 1_000  # a Gaussian process takes the square of this for each prediction

Floats = NDArray[np.float64]

Number = Annotated[float, Field(ge=-1e30, le=1e30)]
Size = Annotated[float, Field(ge=1e-30, le=1e30)]
Point = Annotated[list[Number], Field(min_length=1, max_length=MAX_KEYS)]
Points = Annotated[list[Point], Field(min_length=1, max_length=MAX_SETTINGS)]


def require_lengths(length: int, what: str, *lists: Sized) -> None:
    """Refuse, within a validator, lists that are not all of one length."""
    if any(len(each) != length for each in lists):
        raise ValueError(f"{what} should have {length} values")


def deviation(values: Floats) -> Floats:
    """Return each column's standard deviation, or 1 for a constant one, to divide by."""
    return np.where(np.ptp(values, axis=0) > 0, values.std(axis=0), 1.0)


def r_squared(predicted: Floats, simulated: Floats) -> float | None:
    """Return the coefficient of determination, or None if the simulated values are all equal."""
    if np.ptp(simulated) == 0:
        return None
    return float(1 - np.mean((predicted - simulated) ** 2) / np.var(simulated))
