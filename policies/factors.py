"""The day's factors as a short table, which kernels read one person at a time.

A policy that scales a million people costs a copy of its mask, not a million multiplications:
the product is formed only for the few people who meet an infectious person.
"""

from collections.abc import Sequence
from typing import Literal, NamedTuple, Self, get_args

import numpy as np
from numpy.typing import NDArray

from ..core.compiled import inline, kernel
from .selection import Mask

Channel = Literal["infectiousness", "susceptibility", "attendance", "remote", "fatality", "speed"]
CHANNELS: tuple[Channel, ...] = get_args(Channel)
INFECTIOUSNESS, SUSCEPTIBILITY, ATTENDANCE, REMOTE, FATALITY, SPEED = range(len(CHANNELS))

_RULE = np.dtype(
    [("factor", np.float64), ("where", np.int64), ("mask", np.int32), ("row", np.int32)]
)
_NONE = -1


class Contribution(NamedTuple):
    """One factor, for some people during some activities."""

    channel: Channel
    people: Mask | None  # None for everyone
    factor: float | NDArray[np.float32]
    where: int


class Factors(NamedTuple):
    """Contributions laid out for kernels."""

    first: NDArray[np.int64]  # the rules of channel c are first[c] to first[c + 1]
    rules: NDArray[np.void]
    masks: NDArray[np.bool_]  # [rule's mask, person]
    rows: NDArray[np.float32]  # [rule's row, person], for factors that differ by person
    ceiling: float  # no pair's infectiousness times susceptibility is scaled by more

    @classmethod
    def of(cls, contributions: Sequence[Contribution], population: int) -> Self:
        """Lay out one day's contributions."""
        first = [0] * (len(CHANNELS) + 1)
        rules, ceiling = [], 1.0
        masks: list[Mask] = []
        rows: list[NDArray[np.float32]] = []
        for code, name in enumerate(CHANNELS):
            for channel, people, factor, where in contributions:
                if channel != name:
                    continue
                mask = row = _NONE
                if people is not None:
                    mask = len(masks)
                    masks.append(people)
                if isinstance(factor, np.ndarray):
                    row = len(rows)
                    rows.append(factor)
                    factor = float(factor.max())
                if code in (INFECTIOUSNESS, SUSCEPTIBILITY):
                    ceiling *= max(factor, 1.0)
                rules.append((factor, where, mask, row))
            first[code + 1] = len(rules)
        return cls(
            np.array(first),
            np.array(rules, _RULE),
            _stacked(masks, np.bool_, population),
            _stacked(rows, np.float32, population),
            ceiling,
        )

    def has(self, channel: int) -> bool:
        """Whether anything scales `channel` today."""
        return bool(self.first[channel + 1] > self.first[channel])


def _stacked(arrays: Sequence[NDArray], dtype: type, population: int) -> NDArray:
    if len(arrays) == 1:
        return arrays[0][None]
    return np.array(arrays, dtype).reshape(len(arrays), population)


@inline
def factor_of(factors: Factors, channel: int, person: int, activity: int) -> float:
    """Return the product of a channel's factors for one person during one activity."""
    product = 1.0
    for index in range(factors.first[channel], factors.first[channel + 1]):
        rule = factors.rules[index]
        if rule["where"] >> activity & 1:
            factor = rule["factor"] if rule["row"] == _NONE else factors.rows[rule["row"], person]
            selected = rule["mask"] == _NONE or factors.masks[rule["mask"], person]
            product *= factor if selected else 1.0
    return product


@kernel
def scale_by(factors: Factors, channel: int, activity: int, values: NDArray[np.float32]) -> None:
    """Multiply each person's value by their `factor_of`, in loops that vectorise."""
    for index in range(factors.first[channel], factors.first[channel + 1]):
        rule = factors.rules[index]
        if not rule["where"] >> activity & 1:
            continue
        factor, mask, row = np.float32(rule["factor"]), rule["mask"], rule["row"]
        if row != _NONE:
            for person in range(len(values)):
                if mask == _NONE or factors.masks[mask, person]:
                    values[person] *= factors.rows[row, person]
        elif mask != _NONE:
            selected = factors.masks[mask]
            for person in range(len(values)):
                values[person] *= factor if selected[person] else np.float32(1)
        else:
            for person in range(len(values)):
                values[person] *= factor
