"""The forward algorithm over every state of two tiny SEIR regions: the filter's oracle."""

import math
from collections import defaultdict
from functools import cache
from itertools import product

from scipy import stats

POPULATIONS, R0, MIGRATION = (3, 2), (3.0, 1.5), 0.2
FIRST_STATE = ((1, 1, 1), (2, 0, 0))  # S, E and I in each region
ONSET, RECOVERY = 1 / 3.5, 1 / 3


def settings(draws):
    """Return the same model as changes to the preset."""
    return {
        "regions.kansai": {"population": POPULATIONS[0], "r0": R0[0]},
        "regions.kanto": {"population": POPULATIONS[1], "r0": R0[1]},
        "initial.priors.kansai": {state: {"mean": 1, "sd": 0} for state in "EI"},
        "initial.priors.kanto": None,
        "migration.rate_per_day": MIGRATION,
        "stepping.draws": draws,
    }


def forward(reports, probability, draws):
    """Return the log-likelihood, and the mean infected in region 0 on day 1 given every report.

    `probability(report, onsets, infectious)` is that of one region's report on one day.
    """
    probability = cache(probability)
    masses = {(FIRST_STATE, None): 1.0}
    for reported in reports:
        following = defaultdict(float)
        for (state, on_day_1), mass in masses.items():
            for (after, onsets), chance in _day(state, draws).items():
                for report, onset, (_, _, infectious) in zip(reported, onsets, after, strict=True):
                    chance *= 1 if math.isnan(report) else probability(report, onset, infectious)
                following[after, sum(after[0][1:]) if on_day_1 is None else on_day_1] += (
                    mass * chance
                )
        masses = following
    total = sum(masses.values())
    return math.log(total), sum(mass * first for (_, first), mass in masses.items()) / total


@cache
def _day(state, draws):
    outcomes = defaultdict(float)
    flows = [_flows(region, *people, draws) for region, people in enumerate(state)]
    for (one, chance), (other, other_chance) in product(*flows):
        after = tuple(
            (s - own[0], e + own[0] - own[1] - own[2] + arriving[2], i + own[1] - own[3])
            for (s, e, i), own, arriving in zip(state, (one, other), (other, one), strict=True)
        )
        outcomes[after, (one[1], other[1])] += chance * other_chance
    return outcomes


@cache
def _flows(region, s, e, i, draws):
    """Return each (infections, onsets, migrants, recoveries) with its probability."""
    hazard = R0[region] * RECOVERY * i / POPULATIONS[region]
    flows = []
    for flow in product(range(s + 1), range(e + 1), range(e + 1), range(i + 1)):
        infections, onsets, migrants, recoveries = flow
        if (staying := e - onsets - migrants) < 0:
            continue
        if draws == "poisson":
            chance = (
                _cut_poisson(infections, hazard * s, s)
                * _cut_poisson(onsets, ONSET * e, e)
                * _cut_poisson(migrants, MIGRATION * e, e - onsets)
                * _cut_poisson(recoveries, RECOVERY * i, i)
            )
        else:
            chance = (
                _shares((infections, s - infections), 1 - math.exp(-hazard))
                * _shares((onsets, migrants, staying), ONSET, MIGRATION)
                * _shares((recoveries, i - recoveries), RECOVERY)
            )
        if chance:
            flows.append((flow, chance))
    return flows


@cache
def _cut_poisson(count, mean, most):
    return float(
        stats.poisson.sf(most - 1, mean) if count == most else stats.poisson.pmf(count, mean)
    )


def _shares(counts, *chances):
    """The multinomial probability; the last count takes the chance that is left."""
    terms = zip(counts, (*chances, 1 - sum(chances)), strict=True)
    return math.factorial(sum(counts)) * math.prod(p**n / math.factorial(n) for n, p in terms)
