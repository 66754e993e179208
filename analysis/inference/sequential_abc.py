"""Sequential approximate Bayesian computation, for a model that can only be simulated.

Each generation simulates a batch of points near those kept so far, and then keeps the closest of
all simulations ever made. So the tolerance adapts itself and only falls (Lenormand, Jabot and
Deffuant, 2013). A point is weighted against the mixture of every generation's proposal, which
keeps the weights even (Cornuet, Marin, Mira and Robert, 2012).
"""

import math
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

from ...core.progress import Progress, silent
from .contract import Distance, Mapper, Points, Spread, inside, new_seed, spread_of

_MOST_GENERATIONS = 20
_CENTRES = 200
_BANDWIDTH = 0.7  # of the kept points' own spread


@dataclass(frozen=True)
class Generation:
    """The closest simulations so far.

    Attributes:
        points: [point, dimension], the closest first.
        weights: Their importance weights, which sum to 1.
        seeds: The seed of each one's simulation.
        tolerance: The distance of the farthest.
        simulations: The number made so far.
        acceptance: The share of this generation's batch that was kept.
    """

    points: Points
    weights: NDArray[np.float64]
    seeds: NDArray[np.int64]
    tolerance: float
    simulations: int
    acceptance: float

    @property
    def effective_size(self) -> float:
        """The number of equally weighted points that would be worth as much."""
        return float(1 / (self.weights @ self.weights))

    def resampled(self, count: int) -> NDArray[np.intp]:
        """Return the positions of `count` equally weighted points, by systematic resampling."""
        return np.searchsorted(np.cumsum(self.weights), (np.arange(count) + 0.5) / count)


class _Proposal(NamedTuple):
    """A mixture of normal distributions, and how many points were drawn from it."""

    centres: Points
    spread: Spread
    tries: int

    def intensity(self, points: Points) -> NDArray[np.float64]:
        """Return the expected number of its tries in a unit of volume at each point."""
        whiten = np.linalg.inv(self.spread).T
        squares = cdist(points @ whiten, self.centres @ whiten, "sqeuclidean")
        volume = np.prod(math.sqrt(2 * math.pi) * np.diag(self.spread))
        return self.tries * np.exp(-squares / 2).mean(axis=1) / volume


def sequential_abc(
    distance: Distance,
    dimensions: int,
    *,
    keep: int,
    simulations: int,
    seed: int,
    mapper: Mapper = map,
    progress: Progress = silent,
) -> list[Generation]:
    """Return each generation. The last is the posterior, given a simulation within its tolerance.

    Args:
        distance: The simulator.
        dimensions: The number of parameters.
        keep: The number of points in a generation.
        simulations: How many to make, at least twice `keep`. Fewer are made if `keep` of them
            match the data exactly.
        seed: The seed.
        mapper: What runs the simulations, perhaps in parallel.
        progress: Called with (done, total) after each simulation.
    """
    rng = np.random.default_rng(seed)
    count = min(simulations // (2 * keep), _MOST_GENERATIONS)
    batches = np.diff(np.arange(count + 1) * simulations // count).tolist()
    fields = [("distance", float), ("lot", float), ("seed", np.int64), ("generation", int)]
    kept = np.empty(0, [*fields, ("point", float, (dimensions,))])
    generations: list[Generation] = []
    proposals: list[_Proposal] = []
    done = 0
    for number, size in enumerate(batches):
        batch = np.zeros(size, kept.dtype)
        if generations:
            batch["point"], proposal = _propose(generations[-1], size, rng)
            proposals.append(proposal)
        else:
            batch["point"] = rng.random((size, dimensions))
        batch["generation"], batch["lot"] = number, rng.random(size)
        batch["seed"] = [new_seed(rng) for _ in range(size)]
        tasks = list(zip(batch["point"], batch["seed"].tolist(), strict=True))
        for row, found in enumerate(mapper(partial(_measure, distance), tasks)):
            batch["distance"][row] = found
            progress(done := done + 1, simulations)
        # Counts often tie. Ties go by lot, since favouring a generation would bias the weights.
        pooled = np.concatenate([kept, batch])
        kept = pooled[np.lexsort((pooled["lot"], pooled["distance"]))[:keep]]
        generations.append(
            Generation(
                kept["point"],
                _weights(kept["point"], batches[0], proposals),
                kept["seed"],
                float(kept["distance"][-1]),
                done,
                np.count_nonzero(kept["generation"] == number) / size,
            )
        )
        if generations[-1].tolerance == 0:
            break
    return generations


def _measure(distance: Distance, task: tuple[Points, int]) -> float:
    return distance(*task)


def _propose(parents: Generation, size: int, rng: np.random.Generator) -> tuple[Points, _Proposal]:
    """Draw until `size` points lie in the cube. Those outside it count as tries all the same."""
    centres = parents.points[parents.resampled(_CENTRES)]
    spread = _BANDWIDTH * spread_of(parents.points, parents.weights)
    points = np.empty((0, len(spread)))
    while len(found := np.flatnonzero(inside(points))) < size:
        more = rng.choice(centres, size) + rng.standard_normal((size, len(spread))) @ spread.T
        points = np.concatenate([points, more])
    return points[found[:size]], _Proposal(centres, spread, found[size - 1] + 1)


def _weights(points: Points, from_prior: int, proposals: list[_Proposal]) -> NDArray[np.float64]:
    intensity = np.full(len(points), float(from_prior))
    for proposal in proposals:
        intensity += proposal.intensity(points)
    return (1 / intensity) / (1 / intensity).sum()
