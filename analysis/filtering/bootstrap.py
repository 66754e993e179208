"""The bootstrap particle filter (Gordon, Salmond and Smith, 1993; Kitagawa, 1996)."""

import math
from typing import Generic, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.random import stream
from .contract import Likelihood, StateSpaceModel, StateT
from .observation import Observation
from .resampling import add_looked_up, choose_ancestors, inherit
from .smoothing import Smoother
from .workers import Workers


class Evidence(NamedTuple):
    """What one period's reports said.

    Attributes:
        log_likelihood: ln P(these reports | the earlier ones): the log of the mean weight. The sum
            over the periods is the log of an unbiased estimate of the likelihood.
        effective_size: (Σ weight)² / Σ weight², which is 0 if no particle explains the reports.
    """

    log_likelihood: float
    effective_size: float


class BootstrapFilter(Generic[StateT]):
    """Follows any `StateSpaceModel` through a series of reports, one period a step."""

    def __init__(
        self,
        model: StateSpaceModel[StateT],
        observation: Observation | Likelihood[StateT],
        particles: int,
        seed: int,
        workers: Workers,
        smoother: Smoother[StateT] | None = None,
    ) -> None:
        self._model, self._observation = model, observation
        self._seed, self._workers, self._smoother = seed, workers, smoother
        self._state, self._spare = model.allocate(particles), model.allocate(particles)
        self._weights = np.empty(particles)
        self._total_weight = 0.0  # 0 while the particles are equally weighted
        self._period = -1
        key = stream(seed, "start")
        workers.each_span(lambda span: model.start(self._state, span, key))

    @property
    def state(self) -> StateT:
        """The equally weighted particles at the end of the latest period."""
        return self._state

    def step(self, reported: NDArray[np.float64]) -> Evidence:
        """Take in the next period's reports, one for each series and NaN where missing."""
        self._predict()
        evidence = self._weigh(reported)
        ancestors = self._resample()
        self._record(ancestors)
        return evidence

    def _predict(self) -> None:
        self._period = period = self._period + 1
        key = stream(self._seed, "predict", period)
        self._workers.each_span(lambda span: self._model.advance(self._state, span, period, key))

    def _weigh(self, reported: NDArray[np.float64]) -> Evidence:
        weights = self._weights
        if np.isnan(reported).all():
            return Evidence(0, len(weights))
        self._workers.each_span(lambda span: self._find_log_weights(reported, span))
        if (highest := weights.max()) == -math.inf:
            return Evidence(-math.inf, 0)
        self._workers.each_span(lambda span: _exponentiate(weights[span], highest))
        # One thread adds up, so that not even the rounding depends on the number of threads.
        self._total_weight = total = weights.sum()
        squares = np.einsum("i,i", weights, weights)
        return Evidence(highest + math.log(total / len(weights)), total**2 / squares)

    def _resample(self) -> NDArray[np.uint32] | None:
        """Replace weighted particles by equally weighted copies, and return each copy's parent."""
        if not self._total_weight:
            return None
        ancestors = np.empty(len(self._weights), np.uint32)
        key = stream(self._seed, "resample", self._period)
        choose_ancestors(self._weights, self._total_weight, key, ancestors)

        def copy(span: slice) -> None:
            for parents, children in zip(self._state, self._spare, strict=True):
                if parents.dtype.hasobject:
                    children[:, span] = parents[:, ancestors[span]]
                else:
                    inherit(parents, children, ancestors, span.start, span.stop)

        self._workers.each_span(copy)
        self._state, self._spare = self._spare, self._state
        for parents in self._spare:
            if parents.dtype.hasobject:
                parents.fill(None)  # frees those that left no child
        self._total_weight = 0
        return ancestors

    def _record(self, ancestors: NDArray[np.uint32] | None) -> None:
        if self._smoother:
            self._smoother.record(self._state, ancestors, self._workers)

    def _find_log_weights(self, reported: NDArray[np.float64], span: slice) -> None:
        log_weights, observation = self._weights[span], self._observation
        if not isinstance(observation, Observation):
            log_weights[:] = observation.log_weights(self._state, span, self._period, reported)
            return
        log_weights[:], log_probability = 0, observation.log_probability
        for count, true in zip(reported, self._model.true_counts(self._state, span), strict=True):
            if math.isnan(count):
                continue
            low, high = true.min(), true.max()
            if true.dtype.kind == "i" and high - low < len(true):
                # Many particles share each whole number, so its probability is found only once.
                table = log_probability(count, np.arange(low, high + 1))
                add_looked_up(log_weights, table, true, low)
            else:
                log_weights += log_probability(count, true)


def _exponentiate(log_weights: NDArray[np.float64], highest: float) -> None:
    log_weights -= highest
    np.exp(log_weights, out=log_weights)
