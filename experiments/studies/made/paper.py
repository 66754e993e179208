"""Toyosaka and Hirose: how far equations fitted to the start of an agent run stray from its end.

The town's contacts were fitted to the length of the paper's epidemics, and the day on which the
whole-run equations start was chosen to meet its table 1.
"""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ....core.progress import Progress
from ....core.quantiles import median
from ....core.wording import counted
from ...running import map_trials
from ..study import Finding, Study
from . import published
from .runs import (
    DURATIONS,
    ESTIMATORS,
    EXPONENTIAL,
    FROM_STABLE,
    FROM_START,
    GAMMA,
    LINED_UP,
    SETTLED,
    Run,
    cost_of,
    errors_of,
)

FIRST_CASES = (100, 10, 1)
CURVES_RATE_PER_MINUTE = 0.0008  # that of the paper's figures 2 and 3
POPULATIONS = (1_000, 3_000, 10_000, 30_000, 100_000, 300_000)

_NORMAL_95 = 1.96
_GAMMA = "The stays in E and I keep their means, with half the standard deviation. "
_REPEATS = "it repeats the published value of an earlier row"


def reproduce(
    *, seed: int, jobs: int | None, progress: Progress, runs: int = published.RUNS
) -> Study:
    """Run the 18 conditions with both kinds of durations, then time towns of several sizes."""
    tasks = [
        Run(first_cases, rate, run, durations)
        for durations in DURATIONS
        for first_cases in FIRST_CASES
        for rate in published.RATES_PER_MINUTE
        for run in range(runs)
    ]
    total, rows, curves, costs = len(tasks) + len(POPULATIONS), [], [], []
    finished = map_trials(partial(errors_of, seed), tasks, len(tasks), jobs=jobs)
    for done, (task, (own_rows, own_curves)) in enumerate(zip(tasks, finished, strict=True), 1):
        rows += own_rows
        is_drawn = (task.rate_per_minute, task.durations) == (CURVES_RATE_PER_MINUTE, EXPONENTIAL)
        if is_drawn and task.run < published.RUNS:
            curves.append(own_curves)
        progress(done, total)
    for population in POPULATIONS:
        costs.append(cost_of(seed, population))
        progress(len(tasks) + len(costs), total)
    errors, cost = pd.DataFrame(rows), pd.DataFrame(costs)
    return Study(
        "Toyosaka and Hirose",
        [
            *_whole_runs(errors),
            *_switches(errors),
            *_estimators(errors),
            *_settling(errors),
            *_costs(cost),
        ],
        {
            "errors": errors,
            "curves": pd.concat(curves, ignore_index=True),
            "gamma_durations": _gamma_at_a_third(errors),
            "cost": cost,
        },
    )


def _whole_runs(errors: pd.DataFrame) -> Iterator[Finding]:
    days = _chosen(errors, "paper", FROM_START, 10).groupby("rate_per_minute")["days"]
    medians = days.agg(median)
    yield Finding.of_runs(
        "Days of the epidemic, 10 first cases at 0.095% a minute",
        200,
        days.get_group(max(published.RATES_PER_MINUTE)),
        note="Median and middle 90% of the runs.",
        fitted=True,
        topic="the length of the epidemic",
        cause="The town's contacts were fitted to the six rates together, at which it lasts from "
        f"{medians.min():.0f} to {medians.max():.0f} days; the paper's 200 is for the highest.",
    )
    stable = "The equations start from the agents' state where S × I reaches half its highest. "
    for first_cases, row in published.LARGEST_ERROR.items():
        cases = counted(first_cases, "first case")
        largest = partial(_chosen, errors, "paper", first_cases=first_cases)
        yield _against(
            f"Largest error (%) with the whole run's rates, from the stable period, {cases}",
            row,
            largest(FROM_STABLE)["largest_error"],
            f"Table 1. {stable}The paper does not say where its own start. ",
            fitted=True,
            topic="the error of equations fitted to a whole run",
        )
        for variant, runs, note in [
            ("with gamma durations", largest(FROM_STABLE, durations=GAMMA), _GAMMA),
            ("from day 0", largest(FROM_START), "They cannot follow a run's chance delay. "),
            ("from day 0, lined up", largest(LINED_UP), "Shifted to meet at half the final size. "),
        ]:
            quantity = f"The same {variant}, {cases}"
            yield _against(quantity, row, runs["largest_error"], note, uncounted=_REPEATS)


def _switches(errors: pd.DataFrame) -> Iterator[Finding]:
    for (tau, first_cases), row in published.FINAL_ERROR.items():
        condition = f"at τ = {tau}, {counted(first_cases, 'first case')}"
        yield _against(
            f"Signed final error (%) {condition}",
            row,
            _chosen(errors, "paper", tau, first_cases)["final_error"],
            "Table 2, with the paper's estimator and exponential durations. ",
            topic="MADE's error in the final size",
        )
        yield _against(
            f"The same with gamma durations, {condition}",
            row,
            _chosen(errors, "paper", tau, first_cases, GAMMA)["final_error"],
            _GAMMA,
            uncounted=_REPEATS,
        )


def _estimators(errors: pd.DataFrame) -> Iterator[Finding]:
    for estimator in ESTIMATORS:
        yield _mean(
            f"Absolute final error (%) at τ = 1/3, 100 first cases, {estimator} estimator",
            float(np.mean(published.FINAL_ERROR["1/3", 100].means)),
            _chosen(errors, estimator, "1/3", 100)["final_error"].abs(),
            "The paper gives the signed mean, so its absolute error is at least that. ",
            comparable=False,
        )
        yield _mean(
            f"The same with gamma durations, {estimator} estimator",
            None,
            _chosen(errors, estimator, "1/3", 100, GAMMA)["final_error"].abs(),
            _GAMMA,
        )


def _gamma_at_a_third(errors: pd.DataFrame) -> pd.DataFrame:
    """Return each estimator's final error, in a column of its name."""
    rows = pd.concat(_chosen(errors, each, "1/3", 100, GAMMA) for each in ESTIMATORS)
    index = ["first_cases", "rate_per_minute", "run"]
    return rows.pivot(index=index, columns="estimator", values="final_error").reset_index()


def _settling(errors: pd.DataFrame) -> Iterator[Finding]:
    settled = _chosen(errors, "likelihood", SETTLED)
    yield _mean(
        "Absolute final error (%) on switching when the likelihood estimates settle",
        None,
        settled["final_error"].abs(),
        f"Unlike τ, it needs no hindsight. It switched at a median τ of "
        f"{median(settled['switch_day'] / settled['days']):.2f}. ",
    )
    yield _mean(
        "Final sizes (%) within the 90% band, on that switch",
        None,
        100 * settled["within_band"].astype(float),
        "The band holds the uncertainty of the rates, and not the chance of the days to come. ",
    )


def _costs(cost: pd.DataFrame) -> Iterator[Finding]:
    seconds = cost.set_index("population")
    (small, quick), (large, slow) = published.AGENT_SECONDS.items()
    yield Finding(
        f"Seconds for one run of {large:,} agents (machine-dependent)",
        slow,
        seconds["agents_seconds"][large],
        note="Processor time, with the town already built. The paper used a 3 GHz Pentium 4.",
        comparable=False,
    )
    towns = cost[cost["population"] >= large]
    yield Finding(
        "Power of the population by which the agents' cost grows (machine-dependent)",
        float(np.log(slow / quick) / np.log(large / small)),
        np.polyfit(np.log(towns["population"]), np.log(towns["agents_seconds"]), 1)[0],
        note=f"Ours from {large:,} people up. The paper's agents meet in pairs; ours cost time "
        "only while infected.",
        tolerance=0.05,
        ideal=0,
        topic="the growth of the agents' cost",
    )
    largest = seconds.iloc[-1]
    yield Finding(
        f"Times faster than agents, MADE at τ = 1/3 with {largest.name:,} people "
        "(machine-dependent)",
        None,
        largest["agents_seconds"] / largest["made_seconds"],
        note="MADE still builds the agents, and simulates the first third.",
    )


def _chosen(
    errors: pd.DataFrame,
    estimator: str,
    switch: str,
    first_cases: int | None = None,
    durations: str = EXPONENTIAL,
) -> pd.DataFrame:
    wanted = pd.Series({"estimator": estimator, "switch": switch, "durations": durations})
    rows = errors[errors[wanted.index].eq(wanted).all(axis=1)]
    return rows if first_cases is None else rows[rows["first_cases"] == first_cases]


def _against(
    quantity: str, row: published.Row, values: pd.Series, note: str, **more: Any
) -> Finding:
    """Compare means over the six rates, allowing for the chance in the paper's own runs."""
    runs = published.RUNS * len(row.means)
    margin = _NORMAL_95 * float(np.sqrt(np.mean(np.square(row.deviations)) / runs))
    note += f"The paper's mean is uncertain by {margin:.2g}. "
    return _mean(
        quantity, float(np.mean(row.means)), values, note, tolerance=margin, ideal=0, **more
    )


def _mean(quantity: str, paper: float | None, values: pd.Series, note: str, **more: Any) -> Finding:
    mean, margin = values.mean(), _NORMAL_95 * values.sem()
    note += f"Mean of {len(values)} runs, with its 95% interval."
    return Finding(quantity, paper, mean, mean - margin, mean + margin, note, **more)
