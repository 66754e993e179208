"""Every outcome of the settings that a screening checked, and what they cost for their gains."""

from contextlib import suppress
from typing import NamedTuple

import pandas as pd

from ...core.caveats import gathering
from ...core.errors import HayariError
from ...core.progress import silent
from ...core.wording import shown
from ...models.scenario import Scenario
from ..comparisons import Comparison
from ..designs import Point, scenario_at
from ..ensembles import Ensemble
from ..estimates import estimate
from ..outcomes import cut_short, outcomes_in, own_outcomes
from .runs import Workers, run_settings


class Rival(NamedTuple):
    """A setting that kept the limits, and did better in the checks than the recommended one.

    Attributes:
        lead: How much less of the outcome it had, with the 95% interval from `low` to `high`.
    """

    rank: int
    outcome: str
    lead: float
    low: float
    high: float

    @property
    def is_sure(self) -> bool:
        """Whether chance is unlikely to explain its lead."""
        return self.low > 0

    def __str__(self) -> str:
        advice = (
            "so the surrogate may have ranked them wrongly; consider that setting, or train on "
            "more runs"
            if self.is_sure
            else "which chance can explain, so the surrogate's ranking stands"
        )
        return (
            f"in the checks, Rank {self.rank} had less {self.outcome} than the recommended "
            f"setting, by {shown(self.lead)} (95% interval: {shown(self.low)} to "
            f"{shown(self.high)}), {advice}"
        )


def rival_of(checks: pd.DataFrame, runs: pd.DataFrame, outcome: str) -> Rival | None:
    """Return the allowed setting that did best in the checks, unless it is the best-ranked one."""
    allowed = checks.groupby("rank")["within_limit"].all()
    if outcome not in runs or not allowed.any():
        return None
    values = runs[outcome].to_numpy(float).reshape(len(allowed), -1)[allowed.to_numpy()]
    if not (least := int(values.mean(axis=1).argmin())):
        return None
    lead = estimate(values[0] - values[least])
    return Rival(int(allowed.index[allowed][least]), outcome, *map(float, lead))


def mean_outcomes(best: pd.DataFrame, runs: pd.DataFrame) -> pd.DataFrame:
    """Return the mean of every outcome that was counted in full, by the rank of the setting."""
    whole = [name for name in outcomes_in(runs) if name not in cut_short(runs)]
    return runs.groupby("point")[whole].mean().set_axis(best.index)


def against_no_policy(
    scenario: Scenario, best: pd.DataFrame, runs: pd.DataFrame, workers: Workers
) -> Comparison | None:
    """Run a baseline on the seeds of the settings' `runs` and pair it with them, if priced."""
    if "cost" not in runs:
        return None
    arms = {
        f"Rank {rank}": _ensemble(scenario, point, runs[runs["point"] == number])
        for number, (rank, point) in enumerate(best.to_dict("index").items())
    }
    seeds = runs["seed"][runs["point"] == 0].tolist()
    with gathering(quiet=True):
        name, point = _baseline(scenario, list(best))
        own = run_settings(
            scenario, pd.DataFrame([point]), len(seeds), seeds.__getitem__, workers, silent
        )
    unbooked = {cost: 0 for cost in own_outcomes(runs) if cost not in own}
    return Comparison({name: _ensemble(scenario, point, own.assign(**unbooked)), **arms})


def _baseline(scenario: Scenario, keys: list[str]) -> tuple[str, Point]:
    """Leave out the policies that were varied, unless others need them, as a booster does."""
    varied = sorted({key.split(".")[1] for key in keys if key.startswith("policies.")})
    if point := dict.fromkeys(f"policies.{name}" for name in varied):
        with suppress(HayariError):
            scenario_at(scenario, point).create_model(0)
            return f"no {' or '.join(varied)}", point
    return f"{scenario.name} as given", {"name": scenario.name}


def _ensemble(scenario: Scenario, point: Point, runs: pd.DataFrame) -> Ensemble:
    return Ensemble(scenario_at(scenario, point), pd.DataFrame(), runs.reset_index(drop=True), {})
