"""The state of one outbreak among particles, and the calls into the kernels that advance it."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core.copying import Copyable, frozen
from ...core.days import DayTable
from ...core.random import stream, uniforms
from ...core.shortcut import Shortcut
from ...disease.course import Course
from ...policies.factors import ATTENDANCE, SPEED, Factors, scale_by
from ...policies.hospital import Hospital
from ...spaces.particle_box import ParticleBox
from ...spaces.particle_settings import Particles
from ..health import Health
from . import frames


class Engine(Copyable):
    """One outbreak, with no knowledge of Mesa, scenarios or policies beyond their factors.

    Attributes:
        frame: The number of frames simulated.
    """

    def __init__(
        self,
        particles: Particles,
        course: Course,
        probability: float,
        seed: int,
        days: DayTable,
        hospital: Hospital,
    ) -> None:
        self.box = ParticleBox(particles, seed)
        self.frame, self.probability, self._days = 0, probability, days
        size, nothing = particles.count, frozen(np.zeros(particles.count, np.uint8))
        self.outbreak = frames.Outbreak(
            health=Health.susceptible(
                course, hospital, nothing, nothing, np.array([size]), frames.CLOCK, seed
            ),
            shedding=np.zeros(size, np.float32),
            due=np.full(size, np.inf),
            caught=np.zeros(size, bool),
            attending=np.ones(size, bool),
            secondary_cases=np.zeros(size, np.int32),
            tally=np.zeros(2, np.int64),
            probability=float(probability),
            frames_per_day=particles.frames_per_day,
            contact_key=stream(seed, "contacts"),
        )
        self.factors = Factors.of([], size)
        self._seed, self._shortcut = seed, Shortcut()

    @property
    def health(self) -> Health:
        """Everyone's course of disease."""
        return self.outbreak.health

    @property
    def now(self) -> float:
        """The time in days."""
        return self.frame / self.outbreak.frames_per_day

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.outbreak = self.outbreak._replace(health=self.health.packed().unpacked())

    def place(self, people: NDArray[np.integer], state: int) -> None:
        """Put people straight into a state, at the end of the latest frame."""
        present, indices = self.box.discs.present, people.astype(np.int64)
        frames.place(self.outbreak, self.factors, present, indices, state, self.frame)

    def add_cases(self, people: NDArray[np.integer], state: int) -> None:
        """Infect people between frames."""
        self.place(people, state)
        self.outbreak.tally[frames.INFECTIONS] += len(people)

    def close_day(self) -> tuple[int, int]:
        """Return the day's collisions and infections, and count from 0 again."""
        collisions, infections = self.outbreak.tally.tolist()
        self.outbreak.tally.fill(0)
        return collisions, infections

    def rescale(self, people: NDArray[np.integer], factor: float) -> None:
        """Multiply what is left of people's present states."""
        due = self.outbreak.due
        people = people[np.isfinite(due[people])]
        due[people] = self.frame + (due[people] - self.frame) * factor

    def reseed(self, seed: int) -> None:
        """Draw all that is to come from another seed. The discs move on as they would have."""
        self._seed = seed
        self.outbreak = self.outbreak._replace(
            health=self.health._replace(key=stream(seed, "course")),
            contact_key=stream(seed, "contacts"),
        )
        frames.redraw(self.outbreak, self.factors, self.frame)

    def open_day(self, day: int, factors: Factors) -> None:
        """Start a day under these factors."""
        probability = float(self.probability * self._days.season[day])
        if probability != self.outbreak.probability:
            self.outbreak = self.outbreak._replace(probability=probability)
        yesterday, self.factors = self.factors, factors
        if factors is not yesterday and (factors.has(SPEED) or yesterday.has(SPEED)):
            self.box.discs.pace[:] = self._product(SPEED)
        if factors.has(ATTENDANCE) or yesterday.has(ATTENDANCE):
            self._take_attendance(day)

    def run_to(self, frame: int) -> None:
        """Simulate up to the end of a frame of the open day."""
        box = self.box
        while True:
            state = box.discs, box.cells, self.outbreak, self.factors
            self.frame = self._shortcut.call(frames.run_frames, *state, self.frame, frame)
            if self.frame == frame:
                return
            box.make_room()

    def _take_attendance(self, day: int) -> None:
        outbreak, states = self.outbreak, self.health.course.states
        draws = uniforms(stream(self._seed, "attendance", day), np.arange(len(outbreak.due)))
        outbreak.attending[:] = draws < self._product(ATTENDANCE)
        is_out = ~(states["confined"] | states["dead"])
        self.box.discs.present[:] = outbreak.attending & is_out[self.health.state]

    def _product(self, channel: int) -> NDArray[np.float32]:
        product = np.ones(len(self.outbreak.due), np.float32)
        scale_by(self.factors, channel, frames.ACTIVITY, product, 0)
        return product
