"""The rates of the SEIR equations, estimated from daily counts.

    S' = -λ S I,   E' = λ S I - σ E,   I' = σ E - γ I,   R' = γ I

The "paper" estimator is equation 2 of Toyosaka and Hirose. "infectious-exposed" is the variant of
Kakimoto and others (2022), with λ S (E + I) in place of λ S I.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...core.errors import HayariError
from .runge_kutta import Floats, solve_chain

Estimator = Literal["paper", "infectious-exposed"]


@dataclass(frozen=True)
class Estimate:
    """The equations that some daily counts imply, ready to go on from the last of those days."""

    rates: Floats
    start: Floats
    exposed_infectiousness: float

    def project(self, days: int) -> Floats:
        """Return [day, SEIR] for the last day counted and `days` more."""
        infection = self.rates[0] * np.array([self.exposed_infectiousness, 1])
        return solve_chain(self.start, infection, self.rates[1:], days)


def seir_counts(daily: pd.DataFrame | Mapping[str, ArrayLike]) -> Floats:
    """Return a table's columns S, E, I, R and D as [day, SEIR], with the dead counted in R."""
    counts = np.array([daily[name] for name in "SEIR"], float).T
    counts[:, 3] += np.asarray(daily["D"])
    return counts


def estimate_rates(
    counts: ArrayLike, estimator: Estimator, *, window_days: int | None = None
) -> Estimate:
    """Estimate λ, σ and γ from [day, SEIR], using only the last `window_days` if that is given.

    Raises:
        HayariError: If there is only one day, or E or I was empty on every day before the last.
    """
    counts = np.asarray(counts, float)[-window_days - 1 if window_days else 0 :]
    weight = float(estimator == "infectious-exposed")
    flows = -np.diff(counts.cumsum(axis=1)[:, :3], axis=0)
    susceptible, exposed, infectious, _ = counts[:-1].T
    at_risk = [susceptible * (infectious + weight * exposed), exposed, infectious]
    if not all(each.any() for each in at_risk):
        raise HayariError("the rates cannot be estimated before E and I have both been occupied")
    rates = []
    for flow, each in zip(flows.T, at_risk, strict=True):
        stable = each >= each.max() / 2
        rates.append(np.mean(flow[stable] / each[stable]))
    return Estimate(np.array(rates), counts[-1], weight)
