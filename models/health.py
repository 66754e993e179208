"""Everyone's health as arrays, in a city or among particles."""

from functools import lru_cache
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ..core.copying import frozen
from ..core.random import Key, stream
from ..disease.course import Course
from ..disease.strains import Strains
from ..policies.hospital import Beds, Hospital

# In days. `until` is 0 for a strain that the person has never had.
_HISTORY = np.dtype([("recovered", np.float32), ("until", np.float32)])
ONSET = np.dtype([("person", np.int32), ("times_infected", np.int32)])
TOTALS = ("beds", "counts", "onsets", "onset_count")  # of `Health`


class Health(NamedTuple):
    """Everyone's course of disease. An array that the run has no use for is empty."""

    course: Course
    age: NDArray[np.uint8]
    district: NDArray[np.uint8]
    state: NDArray[np.uint8]
    clock: NDArray[np.void]  # the engine's own; its field `changes` counts states, to key draws
    times_infected: NDArray[np.uint8]
    history: NDArray[np.void]  # [person, strain]: when they recovered, and when immunity ends
    shedding: NDArray[np.float32]  # each case's own factor on infectiousness
    beds: Beds
    counts: NDArray[np.int64]  # [district, state]
    onsets: NDArray[np.void]  # those whose symptoms began today
    onset_count: NDArray[np.int64]  # one number
    key: Key

    @classmethod
    def susceptible(
        cls,
        course: Course,
        hospital: Hospital,
        age: NDArray[np.uint8],
        district: NDArray[np.uint8],
        district_sizes: NDArray[np.integer],
        clock: np.dtype,
        seed: int,
    ) -> Self:
        """Start with everyone susceptible."""
        size, counts = len(age), np.zeros((len(district_sizes), len(course.states)), np.int64)
        counts[:, course.susceptible] = district_sizes
        return cls(
            course,
            age,
            district,
            np.full(size, course.susceptible, np.uint8),
            np.zeros(size, clock),
            np.zeros(size, np.uint8),
            np.zeros((size * course.remembers, len(course.strains)), _HISTORY),
            np.zeros(size * bool(course.strains["dispersion"].any()), np.float32),
            Beds.empty(hospital, size, needed=bool(course.states["bed"].any())),
            counts,
            np.empty(size, ONSET),
            np.zeros(1, np.int64),
            stream(seed, "course"),
        )

    def take_onsets(self) -> NDArray[np.void]:
        """Return the onsets since this was last called, in a view that later ones overwrite."""
        count, self.onset_count[0] = self.onset_count.item(), 0
        return self.onsets[:count]

    def with_own_totals(self) -> Self:
        """Return the same people's health, with totals that count from 0."""
        return self._replace(
            beds=self.beds.with_own_totals(),
            counts=np.zeros_like(self.counts),
            onsets=np.empty_like(self.onsets),
            onset_count=np.zeros_like(self.onset_count),
        )

    def take_totals(self, other: Self) -> None:
        """Add what another has counted since `with_own_totals`, and let it count from 0 again."""
        self.beds.take_totals(other.beds)
        self.counts[:] += other.counts
        other.counts.fill(0)
        start, onsets = self.onset_count.item(), other.take_onsets().view(np.int64)
        room = self.onsets.view(np.int64)[start : start + len(onsets)]
        room[:] = onsets[: len(room)]
        self.onset_count[0] += len(room)

    def packed(self) -> Self:
        """Leave out the unfilled part of the arrays, to copy or store the rest."""
        return self._replace(onsets=self.onsets[: self.onset_count[0]])

    def unpacked(self) -> Self:
        """Undo `packed`. Unpickled arrays are frozen again, which keeps their compiled types."""
        onsets = np.empty(len(self.state), ONSET)
        onsets[: len(self.onsets)] = self.onsets
        for array in (self.age, self.district, *self.course[:3]):
            frozen(array)
        return self._replace(onsets=onsets)


@lru_cache(maxsize=16)
def course_of(strains: Strains, rates: tuple[float, ...] = ()) -> Course:
    """Return `Course.of`, which all the runs of a scenario share."""
    return Course.of(strains, rates)
