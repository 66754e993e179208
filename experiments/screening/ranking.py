"""Ranking candidate settings by a surrogate's predictions, under limits."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real

import numpy as np
import pandas as pd

from ...analysis.surrogates.surrogate import Surrogate
from ...core.errors import HayariError
from ...core.wording import shown

WITHIN_LIMITS = ("yes", "maybe", "no")
"""All of each interval is within its limit; each prediction is; some prediction is not."""

_APART = 0.1  # of a key's range: how much two settings must differ for both to be worth checking


@dataclass(frozen=True)
class Goal:
    """What makes a setting good.

    Attributes:
        minimize: The outcome whose mean should be least.
        limits: The greatest mean allowed for some outcomes.
        cost: The outcome to trade against the first, if any.
    """

    minimize: str
    limits: Mapping[str, float]
    cost: str | None

    def __post_init__(self) -> None:
        for name, limit in self.limits.items():
            if not isinstance(limit, Real) or not math.isfinite(limit):
                raise HayariError(f"{name}: a limit is a finite number, not {limit!r:.60}")
        if self.cost == self.minimize:
            raise HayariError(f"cost: {self.cost} is what is minimized, so there is no trade-off")

    @property
    def outcomes(self) -> list[str]:
        """The outcomes that it speaks of, the one to minimize first."""
        return list(dict.fromkeys(filter(None, (self.minimize, self.cost, *self.limits))))


def rank(surrogate: Surrogate, settings: pd.DataFrame, goal: Goal) -> pd.DataFrame:
    """Return the settings with their predictions: the surely allowed first, and the best first."""
    table = settings.join(surrogate.predict(settings, goal.outcomes))
    doubt = np.zeros(len(table), int)
    for name, limit in goal.limits.items():
        beyond = table[[f"{name}_high", name]] > limit
        doubt = np.maximum(doubt, beyond.sum(axis="columns"))
    table["within_limits"] = pd.Categorical.from_codes(doubt, WITHIN_LIMITS, ordered=True)
    table = table.sort_values(["within_limits", goal.minimize], ignore_index=True)
    table.insert(0, "rank", table.index + 1)
    return table


def why_none_is_allowed(ranked: pd.DataFrame, goal: Goal) -> str:
    """Explain which limits no candidate meets, and what the least reachable values are."""
    reasons = [
        f"the least {name} predicted is {shown(ranked[name].min())}, above the limit of {limit:g}"
        for name, limit in goal.limits.items()
        if ranked[name].min() > limit
    ]
    if not reasons:
        allowed = ranked
        for name, limit in goal.limits.items():
            if (least := allowed[name].min()) > limit:
                reasons = [
                    f"each can be met alone, but within the limits before it the least {name} "
                    f"predicted is {shown(least)}, above the limit of {limit:g}"
                ]
                break
            allowed = allowed[allowed[name] <= limit]
    return (
        f"none of the {len(ranked):,} candidate settings meets the limits: {'; '.join(reasons)}. "
        "Raise a limit, or widen the ranges"
    )


def front(ranked: pd.DataFrame, goal: Goal) -> pd.DataFrame:
    """Return, by rising cost, the candidates that no other beats on both cost and outcome.

    Limits on those two are lifted, to show what lies beyond them. All other limits hold.
    """
    if goal.cost is None:
        return ranked.head(0)
    for name in goal.limits.keys() - {goal.cost, goal.minimize}:
        ranked = ranked[ranked[name] <= goal.limits[name]]
    ordered = ranked.sort_values([goal.cost, goal.minimize])
    best_before = ordered[goal.minimize].cummin().shift().fillna(np.inf)
    return ordered[ordered[goal.minimize] < best_before].reset_index(drop=True)


def shortlist(ranked: pd.DataFrame, keys: list[str], count: int) -> pd.DataFrame:
    """Return the best allowed settings that clearly differ, by rank, in numbers fit to type."""
    low, high = ranked[keys].min(), ranked[keys].max()
    left = ranked[ranked["within_limits"] != "no"].set_index("rank")[keys]
    chosen: list[pd.DataFrame] = []
    while len(left) and len(chosen) < count:
        chosen.append(left.head(1))
        left = left[((left - left.iloc[0]).abs() > _APART * (high - low)).any(axis="columns")]
    best = pd.concat(chosen)
    for key in keys:
        if best[key].dtype.kind == "f" and high[key] > low[key]:
            decimals = 3 - math.floor(math.log10(high[key] - low[key]))
            best[key] = best[key].round(decimals).clip(low[key], high[key])
    return best
