"""A box of colliding discs: its starting state, and the arrays that its kernels work in."""

import math

import numpy as np
from numpy.typing import NDArray

from ..core.limits import require_memory
from ..core.random import stream
from ..core.seeds import derive_seed
from .particle_motion import CELLS_SEARCHED, Cells, Discs, collide, find_overlaps, move, scatter
from .particle_settings import Particles

_MOST_CELLS_PER_DISC = 16


class ParticleBox:
    """The discs alone, with no disease and no Mesa.

    A frame collides the discs that overlap, and then moves them all.
    """

    def __init__(self, particles: Particles, seed: int) -> None:
        particles.check_memory()
        rng, count = np.random.default_rng(derive_seed(seed, "particles")), particles.count
        self.discs = Discs(
            np.zeros(count, complex),
            particles.mean_speed * _speeds(particles, rng) * np.exp(2j * np.pi * rng.random(count)),
            np.ones(count, np.float32),
            np.ones(count, bool),
            float(particles.radius),
            float(particles.box_side),
            float(particles.time_per_frame),
            particles.rule == "approaching",
        )
        finest = int(particles.box_side / (2 * particles.radius))
        across = min(finest, math.isqrt(_MOST_CELLS_PER_DISC * count))
        self.cells = Cells(
            across,
            np.zeros((across + 1) ** 2, np.uint32),
            np.zeros(count, np.uint32),
            np.zeros(count, np.uint32),
            np.zeros(CELLS_SEARCHED * count + 1, np.uint64),
            np.zeros(CELLS_SEARCHED * count, np.uint64),
        )
        scatter(self.discs, self.cells, stream(seed, "positions"))
        # Neighbours in the box become neighbours in memory, which keeps a large box in the cache.
        self.discs.position[:] = self.discs.position[self.cells.cell_of.argsort(kind="stable")]
        move(self.discs)  # nothing touches yet, so the first frame would be idle

    def overlaps(self) -> NDArray[np.uint32]:
        """Return the pairs of present discs that overlap, one a row."""
        return _as_rows(self._overlaps())

    def advance(self) -> NDArray[np.uint32]:
        """Simulate one frame, and return the pairs that collided, one a row."""
        pairs = self._overlaps()
        collided = collide(self.discs, pairs)
        move(self.discs)
        return _as_rows(pairs[:collided])

    def make_room(self) -> None:
        """Double the list of pairs, which a kernel cannot do for itself."""
        pairs = self.cells.pairs
        require_memory(2 * pairs.nbytes, "the list of overlapping particles")
        self.cells = self.cells._replace(pairs=np.zeros(2 * len(pairs), pairs.dtype))

    def _overlaps(self) -> NDArray[np.uint64]:
        while (found := find_overlaps(self.discs, self.cells)) < 0:
            self.make_room()
        return self.cells.pairs[:found]


def _as_rows(pairs: NDArray[np.uint64]) -> NDArray[np.uint32]:
    return pairs.view(np.uint32).reshape(-1, 2).copy()


def _speeds(particles: Particles, rng: np.random.Generator) -> NDArray[np.float64]:
    """Draw speeds with a mean of 1. A negative one only reverses a random direction."""
    match particles.speed_distribution:
        case "normal":
            return rng.normal(1, particles.speed_variation, particles.count)
        case "lognormal":
            variance = math.log1p(particles.speed_variation**2)
            return rng.lognormal(-variance / 2, math.sqrt(variance), particles.count)
        case "rayleigh":
            return rng.rayleigh(math.sqrt(2 / math.pi), particles.count)
        case "listed":
            listed = np.array(particles.relative_speeds)
            return rng.choice(listed / listed.mean(), particles.count)
