"""Treatments, which change the rest of an illness."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ..agents.people import People
from ..core.copying import Copyable
from ..core.errors import HayariError
from ..disease.strains import Strains
from .factors import ANYWHERE, Contribution, bits_of
from .selection import NOBODY, Indices, as_mask, distinct, excluding


class Treatment(NamedTuple):
    """What a course of treatment does, as factors."""

    kind: str  # of the policy that gives it
    duration: float
    infectiousness: float
    risks: tuple[tuple[str, float], ...]  # on the chance of entering each of these states


class Treatments(Copyable):
    """Who is under treatment. It lasts until they recover or die.

    Attributes:
        started: This morning's patients, each group with the factor on what is left of its state.
    """

    def __init__(self, people: People) -> None:
        self.started: list[tuple[Indices, float]] = []
        self._people = people
        self._patients: dict[Treatment, Indices] = {}

    def __bool__(self) -> bool:
        return any(map(len, self._patients.values()))

    def open_day(self) -> None:
        """Discharge those who recovered or died."""
        self.started = []
        for treatment, patients in self._patients.items():
            self._patients[treatment] = patients[self._people.is_infected(patients)]

    def start(
        self,
        people: Indices,
        kind: str,
        duration: float,
        infectiousness: float,
        risks: Mapping[str, float],
    ) -> Indices:
        """Treat, and return, the infected whom no policy of the same kind is treating."""
        by_state = tuple(sorted(risks.items()))
        treatment = Treatment(kind, float(duration), float(infectiousness), by_state)
        if treatment not in self._patients:
            self._check(treatment)
        new = distinct(people[self._people.is_infected(people)])
        for other, patients in self._patients.items():
            if other.kind == treatment.kind:
                new = excluding(new, patients, len(self._people))
        self._patients[treatment] = np.concatenate([self._patients.get(treatment, NOBODY), new])
        if len(new) and treatment.duration != 1:
            self.started.append((new.copy(), treatment.duration))
        return new

    def contributions(self) -> Iterator[Contribution]:
        """Yield today's factors."""
        for (_, duration, shedding, risks), patients in self._patients.items():
            if len(patients):
                treated = as_mask(patients, len(self._people))
                if duration != 1:
                    yield Contribution("duration", treated, duration, ANYWHERE)
                if shedding != 1:
                    yield Contribution("infectiousness", treated, shedding, ANYWHERE, shedding)
                for state, risk in risks:
                    numbers = {row.number for row in self._people.strains.named(state)}
                    yield Contribution("risk", treated, risk, bits_of(numbers))

    def _check(self, treatment: Treatment) -> None:
        factors = {"duration": treatment.duration, "infectiousness": treatment.infectiousness}
        for name, factor in factors.items():
            if not 0 <= factor <= 100:
                raise ValueError(f"{name} is a factor from 0 to 100, not {factor}")
        _check_risks(self._people.strains, dict(treatment.risks))


def _check_risks(strains: Strains, risks: Mapping[str, float]) -> None:
    """Refuse a factor on the chance of a state that is unknown, or that no branch avoids."""
    avoidable = dict.fromkeys(name for disease in strains.diseases for name in disease.avoidable)
    for state, risk in risks.items():
        strains.named(state)
        if not 0 <= risk < math.inf:
            raise HayariError(f"the risk of '{state}' is a factor of 0 or more, not {risk}")
        if state not in avoidable:
            raise HayariError(
                f"no branch chooses between '{state}' and another state, so its risk cannot "
                f"change; the branches lead to {', '.join(avoidable) or 'one state each'}"
            )
