"""Particle marginal Metropolis-Hastings (Andrieu, Doucet and Holenstein, 2010).

A chain keeps the likelihood estimate with which it reached its point. It then samples the exact
posterior, however noisy the estimates are; noise only makes it move less often.

The first half of each chain is a warm-up, in which the proposal and the number of particles are
tuned. Both are fixed for the half that is kept.
"""

import math
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.errors import HayariError
from ...core.progress import Progress, silent
from ...core.seeds import derive_seed
from .contract import LogLikelihood, Mapper, Points, Spread, inside, new_seed, spread_of

_LEGS = 10  # in each half; the chains meet between them
_TUNING_LEGS = (4, 7)  # after which the number of particles is set
_TRIES_AT_START = 25
_REPLICATES = 8  # at each chain's point, to measure the noise
_FIRST_PARTICLES, _FEWEST_PARTICLES, _MOST_PARTICLES = 300, 100, 5_000
_WANTED_NOISE = 1.0  # near the best for a given cost (Doucet and others, 2015)
_STUCK_STEPS = 15
_TAIL_DEGREES = 4


class ZeroLikelihoodError(HayariError):
    """No point that was tried could have given the data."""


@dataclass(frozen=True)
class Chains:
    """The kept half of each chain.

    Attributes:
        points: [chain, step, dimension].
        log_likelihoods: [chain, step].
        particles: The number of particles that they used.
        noise: The standard deviation of the log-likelihood's estimates at the chains' ends.
    """

    points: Points
    log_likelihoods: NDArray[np.float64]
    particles: int
    noise: float

    @property
    def acceptance(self) -> float:
        """The share of steps that moved."""
        return float(np.diff(self.points, axis=1).any(axis=2).mean())


class _Proposal(NamedTuple):
    """Half the time a step from the present point, and else a jump that ignores it.

    Jumps come from a Student distribution shaped like the posterior so far. They mix far faster
    than steps where that shape is right, and steps make up for it where it is wrong.
    """

    centre: Points
    spread: Spread
    warming_up: bool

    def draw(self, point: Points, rng: np.random.Generator) -> tuple[Points, float]:
        """Return a candidate, and ln q(point | candidate) - ln q(candidate | point)."""
        offset = self.spread @ rng.standard_normal(len(point))
        if rng.random() < 0.5:
            candidate = self.centre + offset / math.sqrt(
                rng.gamma(_TAIL_DEGREES / 2, 2 / _TAIL_DEGREES)
            )
            return candidate, self._log_density(point) - self._log_density(candidate)
        # Early on the spread may be far too wide or too narrow, so steps come in many sizes.
        size = 10 ** (rng.uniform(-1.3, 0.4) if self.warming_up else rng.uniform(-0.4, 0))
        return point + offset * size * 2.38 / math.sqrt(len(point)), 0

    def _log_density(self, point: Points) -> float:
        standard = np.linalg.solve(self.spread, point - self.centre)
        return -(_TAIL_DEGREES + len(point)) / 2 * math.log1p(standard @ standard / _TAIL_DEGREES)


class _Leg(NamedTuple):
    """Some steps for one chain to take."""

    point: Points
    log_likelihood: float
    steps: int
    proposal: _Proposal
    particles: int
    seed: int


def particle_mcmc(
    log_likelihood: LogLikelihood,
    dimensions: int,
    *,
    steps: int,
    chains: int = 4,
    particles: int | None = None,
    seed: int,
    mapper: Mapper = map,
    progress: Progress = silent,
) -> Chains:
    """Sample a posterior whose likelihood can be estimated without bias.

    Args:
        log_likelihood: The estimator.
        dimensions: The number of parameters.
        steps: The number of steps kept from each chain, after as many of warm-up. At least 20.
        chains: The number of chains. Each starts from the best of its own draws from the prior.
        particles: The number to pass to the estimator, if not tuned to a noise of about 1.
        seed: The seed.
        mapper: What runs the chains, perhaps in parallel.
        progress: Called with (done, total) as they advance.

    Raises:
        ZeroLikelihoodError: If every estimate at the start is 0.
    """
    effort = particles or _FIRST_PARTICLES

    def seeds(*purpose: str | int) -> list[int]:
        return [derive_seed(seed, *purpose, chain) for chain in range(chains)]

    def noise_at(points: Points, purpose: str | int) -> float:
        tasks = list(zip(points, seeds("noise", purpose), strict=True))
        return float(np.median(list(mapper(partial(_noise, log_likelihood, effort), tasks))))

    progress(0, 2 * _LEGS)
    starts = list(mapper(partial(_start, log_likelihood, dimensions, effort), seeds("start")))
    if max(value for _, value in starts) == -math.inf:
        raise ZeroLikelihoodError(
            f"the likelihood is 0 at all {chains * _TRIES_AT_START} settings that were tried"
        )
    path = np.array([[point] for point, _ in starts])
    values = np.array([[value] for _, value in starts])
    proposal = _Proposal(np.full(dimensions, 0.5), np.eye(dimensions) / math.sqrt(12), True)
    for number, length in enumerate(np.diff(np.arange(2 * _LEGS + 1) * steps // _LEGS).tolist()):
        proposal = proposal._replace(warming_up=number < _LEGS)
        legs = [
            _Leg(point, value, length, proposal, effort, own)
            for point, value, own in zip(path[:, -1], values[:, -1], seeds(number), strict=True)
        ]
        walked, estimates = zip(*mapper(partial(_walk, log_likelihood), legs), strict=True)
        path, values = np.hstack([path, walked]), np.hstack([values, estimates])
        if proposal.warming_up:
            proposal = _fitted(path[:, path.shape[1] // 2 :].reshape(-1, dimensions), proposal)
        if number in _TUNING_LEGS and particles is None:
            needed = effort * (noise_at(path[:, -1], number) / _WANTED_NOISE) ** 2
            effort = int(np.clip(needed, _FEWEST_PARTICLES, _MOST_PARTICLES))
        progress(number + 1, 2 * _LEGS)
    return Chains(path[:, -steps:], values[:, -steps:], effort, noise_at(path[:, -1], "end"))


def _start(
    log_likelihood: LogLikelihood, dimensions: int, particles: int, seed: int
) -> tuple[Points, float]:
    rng = np.random.default_rng(seed)
    points = rng.random((_TRIES_AT_START, dimensions))
    values = [log_likelihood(point, new_seed(rng), particles) for point in points]
    return points[np.argmax(values)], max(values)


def _walk(log_likelihood: LogLikelihood, leg: _Leg) -> tuple[Points, NDArray[np.float64]]:
    rng = np.random.default_rng(leg.seed)
    point, value, waited = leg.point, float(leg.log_likelihood), 0
    path, values = np.empty((leg.steps, len(point))), np.empty(leg.steps)
    for step in range(leg.steps):
        candidate, correction = leg.proposal.draw(point, rng)
        waited += 1
        if inside(candidate):
            estimate = log_likelihood(candidate, new_seed(rng), leg.particles)
            if estimate + correction > value - rng.exponential():
                point, value, waited = candidate, estimate, 0
        # One lucky estimate can hold a chain for long. Only the warm-up may forget it.
        if leg.proposal.warming_up and waited >= _STUCK_STEPS:
            fresh = log_likelihood(point, new_seed(rng), leg.particles)
            value, waited = value if fresh == -math.inf else fresh, 0
        path[step], values[step] = point, value
    return path, values


def _fitted(recent: Points, former: _Proposal) -> _Proposal:
    """Shape the proposal like the recent points. A little of its past keeps it from collapsing."""
    spread = spread_of(recent)
    covariance = spread @ spread.T + former.spread @ former.spread.T / 20
    return former._replace(centre=recent.mean(axis=0), spread=np.linalg.cholesky(covariance))


def _noise(log_likelihood: LogLikelihood, particles: int, task: tuple[Points, int]) -> float:
    point, rng = task[0], np.random.default_rng(task[1])
    estimates = [log_likelihood(point, new_seed(rng), particles) for _ in range(_REPLICATES)]
    return math.inf if -math.inf in estimates else float(np.std(estimates, ddof=1))
