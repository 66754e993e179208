"""The day's factors as a short table, which kernels read one person at a time.

A policy that scales a million people costs at most a copy of its mask, not a million products:
those are formed only for the few people who meet an infectious person.
"""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from itertools import zip_longest
from operator import is_
from typing import Any, Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray

from ..core.compiled import inline, internal, kernel
from ..core.intrinsics import prefetch
from .selection import Mask

Channel = Literal[
    "infectiousness",
    "susceptibility",
    "attendance",
    "remote",
    "departure",
    "speed",
    "risk",
    "duration",
    "protection",
    "symptoms",
    "severity",
]
CHANNELS: tuple[Channel, ...] = get_args(Channel)
INFECTIOUSNESS, SUSCEPTIBILITY, ATTENDANCE, REMOTE, DEPARTURE, SPEED = range(6)  # by activity
RISK, DURATION = 6, 7  # a risk is by the number of the state that it leads to
PROTECTION, SYMPTOMS, SEVERITY = range(8, 11)  # by strain; protection is one more susceptibility

ANYWHERE = -1  # every bit

_RULE = np.dtype(
    [("factor", np.float64), ("where", np.int64), ("mask", np.int32), ("row", np.int32)]
)
_CODES = {name: code for code, name in enumerate(CHANNELS)}
_NONE = -1
_BLOCK = 2048


class Few(NamedTuple):
    """Factors that differ by person, and are 1 for all but a few."""

    people: NDArray[np.integer]
    factors: NDArray[np.float32]


_ROW = np.ndarray, Few


class Contribution(NamedTuple):
    """One factor, for some people during some activities."""

    channel: Channel
    people: Mask | None  # None for everyone; it never changes
    factor: float | NDArray[np.float32] | Few
    where: int  # a bit for each activity, state or strain, according to the channel
    largest: float = 1.0  # the factor's highest value, where that is above 1


def bits_of(codes: Iterable[int]) -> int:
    """Return the `where` of some states or strains, as a signed 64-bit number."""
    return sum(1 << code if code < 63 else -(1 << code) for code in codes)


class Factors(NamedTuple):
    """Contributions laid out for kernels."""

    first: NDArray[np.int64]  # the rules of channel c are first[c] to first[c + 1]
    rules: NDArray[np.void]
    masks: NDArray[np.bool_]  # [rule's mask, person]
    rows: NDArray[np.float32]  # [rule's row, person], for factors that differ by person
    ceiling: float  # no pair's infectiousness times susceptibility is scaled by more

    @classmethod
    def of(cls, contributions: Sequence[Contribution], population: int) -> "Factors":
        """Lay out some contributions in arrays of their own."""
        return Layout(population).of(contributions)

    def has(self, channel: int) -> bool:
        """Whether anything scales `channel` today."""
        return bool(self.first[channel + 1] > self.first[channel])


class Layout:
    """Lays out the contributions of day after day, and does again only what has changed."""

    def __init__(self, population: int) -> None:
        self._population = population
        self._masks, self._rows = _Stack(np.bool_, population), _Stack(np.float32, population)
        self._rules: list[tuple[int, tuple[float, int, int, int]]] = []  # each with its channel
        first, table = np.zeros(len(CHANNELS) + 1, np.int64), np.empty(0, _RULE)
        self._latest = Factors(first, table, self._masks.of([]), self._rows.of([]), 1.0)

    def __reduce__(self) -> tuple[type, tuple[int]]:
        return Layout, (self._population,)  # a copy starts empty

    def of(self, contributions: Sequence[Contribution]) -> Factors:
        """Return a day's factors, which hold until the next call.

        They are yesterday's very object if they come from the same rules and arrays.
        """
        if not (contributions or self._rules):
            return self._latest
        rules, ceiling = [], 1.0
        masks: dict[int, tuple[int, Mask]] = {}  # by identity, since rules may share one
        rows: list[NDArray[np.float32] | Few] = []
        for channel, people, factor, where, largest in sorted(contributions, key=_code_of):
            code, mask, row = _CODES[channel], _NONE, _NONE
            if people is not None:
                mask, _ = masks.setdefault(id(people), (len(masks), people))
            if isinstance(factor, _ROW):
                row = len(rows)
                rows.append(factor)
                factor = 1.0
            if largest > 1 and code in (INFECTIOUSNESS, SUSCEPTIBILITY, PROTECTION):
                ceiling *= largest
            rules.append((code, (factor, where, mask, row)))
        first, table, *_ = latest = self._latest
        if rules != self._rules:
            codes = [code for code, _ in rules]
            first = np.array([bisect_left(codes, code) for code in range(len(CHANNELS) + 1)])
            table, self._rules = np.array([rule for _, rule in rules], _RULE), rules
        selections = [people for _, people in masks.values()]
        arrays = first, table, self._masks.of(selections), self._rows.of(rows)
        if ceiling != latest.ceiling or not all(map(is_, arrays, latest)):
            self._latest = Factors(*arrays, ceiling)
        return self._latest


def _code_of(contribution: Contribution) -> int:
    return _CODES[contribution.channel]


class _Stack:
    """One array for the rows of day after day. A read-only row that stays is not copied again."""

    def __init__(self, dtype: type, width: int) -> None:
        self._room: NDArray[Any] = np.empty((0, width), dtype)
        self._stacked = self._room
        self._held: list[Any] = []  # the rows that it is sure to agree with, or None

    def of(self, rows: Sequence[Any]) -> NDArray[Any]:
        """Return the rows as one array, the same as yesterday's if it still agrees with them."""
        if len(rows) == len(self._held) and all(map(is_, rows, self._held)):
            return self._stacked
        if len(rows) == 1 and _is_writable(rows[0]):  # a read-only one has another compiled type
            self._stacked, self._held = rows[0][None], [*rows]
            return self._stacked
        if len(self._room) < len(rows):
            self._room = np.empty((len(rows), self._room.shape[1]), self._room.dtype)
            self._held = []
        for index, (row, held) in enumerate(zip_longest(rows, self._held[: len(rows)])):
            if isinstance(row, Few):
                self._room[index] = 1
                self._room[index, row.people] = row.factors
            elif row is not held or _is_writable(row):
                self._room[index] = row
        self._held = [None if _is_writable(row) else row for row in rows]
        self._stacked = self._room[: len(rows)]
        return self._stacked


def _is_writable(row: NDArray[Any] | Few) -> bool:
    return not isinstance(row, Few) and row.flags.writeable


@inline
def factor_of(factors: Factors, channel: int, person: int, activity: int) -> float:
    """Return the product of a channel's factors for one person during one activity."""
    product = 1.0
    for index in range(factors.first[channel], factors.first[channel + 1]):
        rule = factors.rules[index]
        if rule["where"] >> activity & 1:
            factor = rule["factor"] if rule["row"] == _NONE else factors.rows[rule["row"], person]
            selected = rule["mask"] == _NONE or factors.masks[rule["mask"], person]
            product *= factor * selected + (not selected)  # a branch on a mask is a coin toss
    return product


@internal
def prefetch_factors(factors: Factors, person: int) -> None:
    """Load what `factor_of` will read of a person."""
    for mask in range(len(factors.masks)):
        prefetch(factors.masks[mask], person)
    for row in range(len(factors.rows)):
        prefetch(factors.rows[row], person)


@inline
def sum_of(factors: Factors, channel: int, person: int, activity: int) -> float:
    """Return the sum of a channel's values, where they are shifts and not factors."""
    total = 0.0
    for index in range(factors.first[channel], factors.first[channel + 1]):
        rule = factors.rules[index]
        if rule["where"] >> activity & 1:
            shift = rule["factor"] if rule["row"] == _NONE else factors.rows[rule["row"], person]
            selected = rule["mask"] == _NONE or factors.masks[rule["mask"], person]
            total += shift if selected else 0.0
    return total


@kernel
def scale_by(
    factors: Factors, channel: int, activity: int, values: NDArray[np.float32], first: int
) -> None:
    """Multiply the values of the people from `first` on by their `factor_of`, in vector loops."""
    for index in range(factors.first[channel], factors.first[channel + 1]):
        rule = factors.rules[index]
        if not rule["where"] >> activity & 1:
            continue
        factor, mask, row = np.float32(rule["factor"]), rule["mask"], rule["row"]
        if row != _NONE:
            own = factors.rows[row, first:]
            for offset in range(len(values)):
                if mask == _NONE or factors.masks[mask, first + offset]:
                    values[offset] *= own[offset]
        elif mask != _NONE:
            selected = factors.masks[mask, first:]
            for offset in range(len(values)):
                values[offset] *= factor if selected[offset] else np.float32(1)
        else:
            for offset in range(len(values)):
                values[offset] *= factor


class PreventedTrips:
    """Counts the trips that were neither made nor done from home, once while the factors last."""

    def __init__(self) -> None:
        self._factors: Factors | None = None
        self._counts: dict[tuple[int, bytes], float] = {}

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return PreventedTrips, ()  # a copy starts empty

    def count(
        self,
        factors: Factors,
        activity: int,
        chances: NDArray[np.float32],
        routine: NDArray[np.uint8],
    ) -> float:
        """Return their expected number for one activity, given each routine's chance of it."""
        if factors is not self._factors:
            self._factors, self._counts = factors, {}
        if (key := (activity, chances.tobytes())) not in self._counts:
            columns = np.zeros((3, min(len(routine), _BLOCK)), np.float32)
            self._counts[key] = _sum_prevented(factors, activity, chances, routine, columns)
        return self._counts[key]


@kernel
def _sum_prevented(
    factors: Factors,
    activity: int,
    chances: NDArray[np.float32],
    routine: NDArray[np.uint8],
    columns: NDArray[np.float32],
) -> float:
    """Work through the people in blocks that stay in the cache, in vector loops."""
    concerned = 0
    for index in range(factors.first[ATTENDANCE], factors.first[ATTENDANCE + 1]):
        concerned |= factors.rules[index]["where"]
    if not concerned >> activity & 1:
        return 0.0
    sums = columns[0]
    for first in range(0, len(routine), _BLOCK):
        block = routine[first : first + _BLOCK]
        share, lost = columns[1, : len(block)], columns[2, : len(block)]
        for offset in range(len(block)):
            share[offset], lost[offset] = 1, 0
        scale_by(factors, ATTENDANCE, activity, share, first)
        # Routines with the same chance lie together, and most have none. A pass for each such
        # range becomes vector instructions, whereas looking up each person's chance would not.
        start = 0
        for last in range(len(chances)):
            chance, low, high = chances[last], np.uint8(start), np.uint8(last)
            if last + 1 < len(chances) and chances[last + 1] == chance:
                continue
            start = last + 1
            if chance:
                for offset in range(len(block)):
                    is_within = (low <= block[offset]) & (block[offset] <= high)
                    lost[offset] += chance * np.float32(is_within)
        for offset in range(len(block)):
            lost[offset] *= np.float32(1) - share[offset]
        scale_by(factors, REMOTE, activity, lost, first)
        for offset in range(len(block)):
            sums[offset] += lost[offset]
    total = 0.0
    for each in sums:
        total += each
    return total
