"""What the doses that were given do for each person, as it wanes."""

import math
from collections.abc import Iterator
from functools import lru_cache
from operator import itemgetter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..agents.people import People
from ..core.compiled import kernel
from ..core.copying import Copyable, frozen
from ..core.errors import HayariError
from ..disease.strains import Strains
from .factors import Channel, Contribution, bits_of
from .selection import Indices

_CHANNELS: tuple[Channel, ...] = ("protection", "symptoms", "severity")


class Dose(NamedTuple):
    """One kind of dose. Its shares and half-lives are against infection, symptoms and severity."""

    family: int  # the table of the disease that it is for; see `Strains`
    number: int | None  # in a course, where it renews the protection and does not multiply it
    shares: tuple[float, float, float]
    half_lives: tuple[float, float, float]


class Vaccines(Copyable):
    """The doses of a run."""

    def __init__(self, people: People) -> None:
        self._people = people
        self._given: list[tuple[int, Indices, Dose]] = []  # today, by the day of the dose
        self._pending: dict[int, list[tuple[Indices, Dose]]] = {}  # by the day that they protect
        # By family and outcome: the share of each person's risk that is left, and of the
        # protection that lasts from one day to the next.
        self._left: dict[tuple[int, int], NDArray[np.float32]] = {}
        self._kept: dict[tuple[int, int], NDArray[np.float32]] = {}

    @property
    def protects(self) -> bool:
        """Whether any dose protects anyone, or will."""
        pending = (any(dose.shares) for doses in self._pending.values() for _, dose in doses)
        return bool(self._left) or any(pending)

    def dose(
        self,
        against: str,
        number: int | None,
        shares: tuple[float, float, float],
        half_life_days: float | None,
        severe_half_life_days: float | None,
    ) -> Dose:
        """Check and describe a kind of dose."""
        strains = self._people.strains
        family = strains.family[strains.index(against)]
        if not all(0 <= share <= 1 for share in shares):
            wrong = next(share for share in shares if not 0 <= share <= 1)
            raise ValueError(f"protection is a share from 0 to 1, not {wrong}")
        for outcome, share in zip(("symptoms", "severe"), shares[1:], strict=True):
            if share and not strains.diseases[family].can_avoid(outcome):
                raise HayariError(
                    f"no branch of the disease decides on '{outcome}', so no dose can"
                )
        usual = math.inf if half_life_days is None else half_life_days
        half_lives = usual, usual, usual if severe_half_life_days is None else severe_half_life_days
        if not min(half_lives) > 0:
            raise ValueError(f"a half-life is above 0 days, not {min(half_lives)}")
        return Dose(family, number, shares, half_lives)

    def give(self, people: Indices, dose: Dose, day: int, protects_from: int) -> None:
        """Note doses that are given on a day, today or earlier."""
        if len(people):
            people = frozen(people.copy())
            self._given.append((day, people, dose))
            self._pending.setdefault(protects_from, []).append((people, dose))

    def count_doses(self) -> None:
        """Let everyone see the doses that were asked for."""
        care = self._people.care
        for day, people, dose in sorted(self._given, key=itemgetter(0)):
            count, latest = care.doses(dose.family)
            before, least = count.take(people), int(dose.number or 1)
            _count_doses(people, before, least, day, count, latest, care.vaccinated)
        self._given = []

    def contributions(self, day: int) -> Iterator[Contribution]:
        """Move on to a day, and yield its factors."""
        for key, kept in self._kept.items():
            left = self._left[key]
            left -= 1
            left *= kept
            left += 1
        for start in sorted(start for start in self._pending if start <= day):
            for people, dose in self._pending.pop(start):
                self._protect(people, dose, day - start)
        for (family, outcome), left in self._left.items():
            for escape, where in _escapes(self._people.strains, family, outcome):
                factor = left + np.float32(escape) * (1 - left) if escape else left
                yield Contribution(_CHANNELS[outcome], None, factor, where)

    def _protect(self, people: Indices, dose: Dose, days_ago: int) -> None:
        size = len(self._people)
        for outcome, (share, half_life) in enumerate(
            zip(dose.shares, dose.half_lives, strict=True)
        ):
            if not share:
                continue
            key, kept = (dose.family, outcome), 0.5 ** (1 / half_life)
            if key not in self._left:
                self._left[key] = np.ones(size, np.float32)
            if kept < 1 and key not in self._kept:
                self._kept[key] = np.ones(size, np.float32)
            left, own = self._left[key], 1 - share * kept**days_ago
            left[people] = np.minimum(left[people], own) if dose.number else left[people] * own
            if key in self._kept:
                self._kept[key][people] = kept


@lru_cache(maxsize=16)
def _escapes(strains: Strains, family: int, outcome: int) -> list[tuple[float, int]]:
    """Return each share of the protection that strains escape, with the bits of those strains."""
    escapes = {
        strain: 0 if outcome else strains.settings[strain].vaccine_escape
        for strain in strains.relatives(family)
    }
    return [
        (escape, bits_of(strain for strain, own in escapes.items() if own == escape))
        for escape in sorted(set(escapes.values()))
    ]


@kernel
def _count_doses(
    people: Indices,
    before: NDArray[np.uint8],
    least: int,
    day: int,
    count: NDArray[np.uint8],
    latest: NDArray[np.int32],
    vaccinated: NDArray[np.bool_],
) -> None:
    for index, person in enumerate(people):
        count[person] = min(max(before[index] + 1, least), 255)
        latest[person], vaccinated[person] = day, True
