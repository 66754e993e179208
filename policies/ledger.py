"""The one ledger of a run: today's factors, standing requests, beds, doses and costs."""

import math
from collections.abc import Callable, Collection, Sequence

import numpy as np
from numpy.typing import NDArray

from ..agents.people import People
from ..core.compiled import kernel
from ..core.copying import Copyable
from ..core.errors import HayariError
from ..spaces.activities import AT_HOME
from .childcare import Carers
from .costs import COSTS, check_own_cost
from .factors import ANYWHERE, Channel, Contribution, Factors, Layout, bits_of
from .hospital import Beds
from .isolation import Isolations
from .selection import NOBODY, Indices, as_mask, distinct, excluding
from .standing import stated_factors
from .treatments import Treatments
from .vaccines import Vaccines

_AWAY = ~(1 << AT_HOME)


class Ledger(Copyable):
    """Collects a morning's factors and requests, and then settles them into one `Factors`.

    A request stands for days, but on each of them it is only more factors: isolation is an
    attendance of 0, a bed adds an infectiousness of 0, and a dose scales susceptibility. So an
    engine needs to know of nothing but `Factors`.

    Attributes:
        carers: Those who stay at home with children, in a city that has any.
    """

    def __init__(self, people: People, beds: Beds, channels: Collection[Channel]) -> None:
        self.people, self.care, self._beds = people, people.care, beds
        self.channels = channels
        self.costs = dict.fromkeys(COSTS, 0.0)
        self.confirmed: Indices = NOBODY
        self._population = len(people)
        self.treatments, self.vaccines = Treatments(people), Vaccines(people)
        self.isolations = Isolations(people)
        self.carers: Carers | None = None
        self._standing: list[Contribution] = []  # what holds with no policy at all
        self._attributes_seen, self._layout = -1, Layout(self._population)
        self._contributions: list[Contribution] = []
        self._admissions: list[tuple[Indices, float, int]] = []
        self._confirmations: dict[int, list[tuple[Indices, NDArray[np.uint8]]]] = {}
        self._patients: Indices = NOBODY
        self._ward_of: Indices = NOBODY  # for each patient, a value of `_wards`
        self._wards: dict[tuple[str, str], int] = {}  # by a policy's name and kind
        self._in_force: Collection[str] = ()
        self._allotted: dict[str, Indices] = {}
        self._unserved: list[tuple[str, Indices, Callable[[int], None]]] = []
        self._fatality: NDArray[np.float32] | None = None

    def contribute(self, contribution: Contribution) -> None:
        """Add one of today's factors."""
        if contribution.channel not in self.channels:
            what = contribution.channel.replace("remote", "attendance")
            raise HayariError(f"this model has no {what} to scale")
        self._contributions.append(contribution)

    def admit(self, people: Indices, fatality: float, name: str, kind: str) -> None:
        """Give one of a policy's beds to those of `people` who are infected."""
        if not 0 <= fatality < math.inf:
            raise ValueError(f"fatality is a factor of 0 or more, not {fatality}")
        if len(people):
            self._admissions.append((people.copy(), fatality, self._ward(name, kind)))

    def free_beds(
        self, name: str, kind: str, beds: int, eligible: Callable[[Indices], Indices]
    ) -> int:
        """Return a policy's free beds, once patients that others left behind have taken theirs."""
        own = np.count_nonzero(self._ward_of == self._ward(name, kind))
        free = max(beds - int(own), 0)
        for (other, its_kind), ward in self._wards.items():
            if its_kind == kind and other not in self._in_force:
                left = self.without("bed", eligible(self._patients[self._ward_of == ward]))[:free]
                self.allot("bed", left)
                free -= len(left)
        promised = sum(len(asked) for asked, *_ in self._admissions)
        return min(free, max(self._beds.free_on_wards - promised, 0))

    def _ward(self, name: str, kind: str) -> int:
        return self._wards.setdefault((name, kind), len(self._wards))

    def without(self, resource: str, people: Indices) -> Indices:
        """Return those of `people` who have not been allotted a resource today."""
        return excluding(people, self._allotted.get(resource, NOBODY), self._population)

    def allot(self, resource: str, people: Indices) -> None:
        """Note that these people have a resource for today."""
        if len(people):
            earlier = self._allotted.get(resource, NOBODY)
            self._allotted[resource] = np.concatenate([earlier, people])

    def count_unserved(self, resource: str, people: Indices, record: Callable[[int], None]) -> None:
        """Once all have spoken, record how many of `people` went without. Each counts once."""
        self._unserved.append((resource, people, record))

    def confirm(self, people: Indices, day: int) -> None:
        """Pass cases on to the policies of the day after `day`."""
        if len(people):
            reports = people.copy(), self.people.times_infected[people]
            self._confirmations.setdefault(day, []).append(reports)

    def spend(self, cost: str, amount: float, columns: Collection[str]) -> None:
        """Add to one of today's costs. A new one must not be named like any of `columns`."""
        if cost not in self.costs:
            check_own_cost(cost, columns)
        if not 0 <= amount < math.inf:
            raise ValueError(f"a cost is a finite number of 0 or more, not {amount}")
        self.costs[cost] = self.costs.get(cost, 0.0) + float(amount)

    @property
    def patients(self) -> Indices:
        """Those who were given a bed by a policy, and had it this morning."""
        return self._patients

    @property
    def holds_anyone(self) -> bool:
        """Whether anyone has a bed or a treatment, or will be in isolation after today."""
        return bool(self.isolations.go_on or len(self._patients) or self.treatments)

    def open_day(self, in_force: Collection[str]) -> None:
        """Start a day under these policies: clear the costs, and free the beds that were left."""
        self._in_force = in_force
        self.costs = dict.fromkeys(self.costs, 0.0)
        self.treatments.open_day()
        if len(self._patients):
            staying = self.people.is_infected(self._patients)
            self.care.admitted[self._patients[~staying]] = False
            self._patients, self._ward_of = self._patients[staying], self._ward_of[staying]

    def settle(self) -> Factors:
        """Grant the morning's requests, and return all that is in force today."""
        day, people = self.people.day, self.people
        self._settle_allotments()
        self._settle_beds(people)
        self._settle_isolation(day)
        self.vaccines.count_doses()
        self._contributions += self.vaccines.contributions(day)
        self._settle_confirmations(day)
        contributions = [*self._contributions, *self.treatments.contributions()]
        self._contributions = []
        return self.in_force(contributions)

    def in_force(self, contributions: Sequence[Contribution] = ()) -> Factors:
        """Return some of today's factors, joined to those that hold with no policy at all."""
        if self._attributes_seen != self.people.attributes.version:
            self._attributes_seen = self.people.attributes.version
            self._standing = list(stated_factors(self.people))
        if self.carers:
            contributions = [*contributions, *self.carers.contributions(contributions)]
        return self._layout.of([*self._standing, *contributions])

    def _settle_allotments(self) -> None:
        for resource, asked, record in self._unserved:
            unserved = self.without(resource, asked)
            self.allot(resource, unserved)
            record(len(unserved))
        self._allotted, self._unserved = {}, []

    def _settle_confirmations(self, day: int) -> None:
        self.confirmed = NOBODY
        for reported, times_infected in self._confirmations.pop(day, ()):
            new = reported[: _confirm(self.care.confirmed_in, reported, times_infected)]
            if len(self.confirmed):
                new = distinct(np.concatenate([self.confirmed, new]))
            new.sort()
            self.confirmed = new

    def _settle_beds(self, people: People) -> None:
        # Someone who is offered two beds takes the safer.
        self._admissions.sort(key=lambda admission: -admission[1])
        while self._admissions:
            asked, fatality, ward = self._admissions.pop()
            new = distinct(asked[people.is_infected(asked) & ~self.care.admitted[asked]])
            new = self._beds.hold(new, people.strain_of(new)) if len(self._beds.of) else new
            if self._fatality is None:
                self._fatality = np.ones(self._population, np.float32)
            self._fatality[new] = fatality
            self.care.admitted[new] = True
            self._patients = np.concatenate([self._patients, new])
            self._ward_of = np.concatenate([self._ward_of, np.full(len(new), ward)])
        if self._fatality is not None and len(self._patients):
            deaths = {row.number for row in people.strains.rows if row.state.counts_as == "D"}
            in_bed = as_mask(self._patients, self._population)
            self._contributions += [
                Contribution("attendance", in_bed, 0.0, _AWAY),
                Contribution("infectiousness", in_bed, 0.0, ANYWHERE),
                Contribution("risk", in_bed, self._fatality, bits_of(deaths)),
            ]
            self.costs["bed_days"] += len(self._patients)

    def _settle_isolation(self, day: int) -> None:
        if (isolated := self.isolations.settle(day)) is not None:
            if len(self._beds.of):
                isolated &= self._beds.of == 0
            elif len(self._patients):
                isolated[self._patients] = False
            self._contributions.append(Contribution("attendance", isolated, 0.0, _AWAY))
            self.costs["isolation_days"] += int(np.count_nonzero(isolated))


@kernel
def _confirm(
    confirmed_in: NDArray[np.uint8], reported: Indices, times_infected: NDArray[np.uint8]
) -> int:
    """Note the infections that were not confirmed yet. Move their people to the front and count."""
    count = 0
    for index, person in enumerate(reported):
        infection = np.uint8((times_infected[index] + 1) & 255)
        reported[count] = person
        count += confirmed_in[person] != infection
        confirmed_in[person] = infection
    return count
