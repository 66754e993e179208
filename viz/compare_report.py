"""The figures, the table and the report of a paired comparison."""

import itertools
import math
import textwrap

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..core.wording import counted, shown
from ..experiments.comparisons import Comparison, estimate
from ..policies.costs import COSTS
from ..policies.policy import Policy
from .palette import MUTED, SERIES
from .report import Report, setting_text
from .style import band, panels, styled

_AVERTED = {
    "total_infections": "Infections averted",
    "peak_infected": "Peak lowered by",
    "deaths": "Deaths averted",
}
_ADDED = {cost: f"Extra {label.lower()}" for cost, label in COSTS.items()}
_FEWEST_PAIRS = 10
_MOST_BANDED_ARMS = 2
_LONGEST_NAME = 28


def effect_table(comparison: Comparison) -> pd.DataFrame:
    """Return what each arm averts and what it adds in costs, without the rows that are all 0."""
    rows = []
    for (arm, outcome), effect in _effects(comparison).iterrows():
        label = (_AVERTED | _ADDED)[outcome]
        rows.append((arm, label, *effect[["estimate", "low", "high", "baseline", "mean"]]))
    columns = ["Arm", "Effect", "Mean", "95% low", "95% high", "In baseline", "In arm"]
    return pd.DataFrame(rows, columns=columns)


@styled
def curves_figure(comparison: Comparison) -> Figure:
    """Draw the infected in each scenario, beside the infections that each arm has averted."""
    figure, (prevalence, averted) = panels(1, 2, height=3.6)
    new = {name: each.curves("new_infections") for name, each in comparison.ensembles.items()}
    days = np.arange(new[comparison.baseline].shape[1])
    for name, color in _colors(comparison).items():
        infected = comparison.ensembles[name].curves("infected")
        if len(comparison.arms) <= _MOST_BANDED_ARMS:
            band(prevalence, days, infected, color)
        else:
            prevalence.plot(days, np.median(infected, axis=0), color=color)
        if name != comparison.baseline:
            so_far = estimate((new[comparison.baseline] - new[name]).cumsum(axis=1))
            averted.fill_between(days, so_far.low, so_far.high, color=color, alpha=0.2, linewidth=0)
            averted.plot(days, so_far.mean, color=color)
    averted.axhline(0, color=MUTED, linewidth=0.8)
    prevalence.set(title="Exposed or infectious", xlabel="Day", ylabel="People", ylim=(0, None))
    averted.set(title="Infections averted so far", xlabel="Day", ylabel="People")
    names = list(map(_short, comparison.ensembles))
    figure.legend(prevalence.lines, names, loc="outside lower center", ncols=min(len(names), 4))
    return figure


@styled
def effects_figure(comparison: Comparison) -> Figure:
    """Draw what each arm averts and what it costs, with 95% confidence intervals."""
    effects, colors, arms = _effects(comparison), _colors(comparison), comparison.arms
    outcomes = [name for name in _AVERTED | _ADDED if name in effects.index.unique("outcome")]
    across = 2 if len(outcomes) == 4 else min(len(outcomes), 3)
    rows = math.ceil(len(outcomes) / across)
    figure, grid = panels(rows, across, height=rows * (0.95 + 0.28 * len(arms)), sharey=True)
    for axes, outcome in zip(grid, outcomes, strict=False):
        for arm, effect in effects.xs(outcome, level="outcome").iterrows():
            row = arms.index(arm)
            axes.plot([effect["low"], effect["high"]], [row, row], color=colors[arm], linewidth=2)
            axes.plot(effect["estimate"], row, "o", color=colors[arm])
        axes.axvline(0, color=MUTED, linewidth=0.8)
        axes.set_title((_AVERTED | _ADDED)[outcome])
        axes.xaxis.set_major_locator(MaxNLocator(4))
        axes.margins(x=0.08)
        axes.grid(False, axis="y")
    for axes in grid[len(outcomes) :]:
        axes.set_visible(False)
    grid[0].set_yticks(range(len(arms)), list(map(_short, arms)))
    grid[0].set_ylim(len(arms) - 0.5, -0.5)
    return figure


def compare_report(comparison: Comparison) -> Report:
    """Describe a comparison: what each arm prevents, what it costs, and how sure that is."""
    scenario, arms = comparison.ensembles[comparison.baseline].scenario, comparison.arms
    subject = arms[0] if len(arms) == 1 else counted(len(arms), "arm")
    report = Report(
        f"{subject} against {comparison.baseline}",
        f"{counted(scenario.runs, 'run')} of {counted(scenario.days, 'day')} each, all on the same "
        f"seeds, from seed {scenario.seed}.",
    )
    report.headlines(_headlines(comparison))
    for caveat in caveats(comparison):
        report.warning(caveat)
    report.section("The course of the outbreak")
    spread = ", over the middle 50% and 90% of the runs" if len(arms) <= _MOST_BANDED_ARMS else ""
    report.figure(
        curves_figure(comparison),
        f"Left: medians{spread}. Right: the mean over the pairs of runs, with its 95% confidence "
        "interval. A curve that falls again shows infections that were only put off.",
    )
    report.section("What is averted, and what it costs")
    report.figure(
        effects_figure(comparison),
        "Means of the paired differences from the baseline, with 95% confidence intervals.",
    )
    report.table(effect_table(comparison), "A negative cost is a saving.")
    _certainty(report, comparison)
    report.section("What the arms change")
    if len(changes := _change_table(comparison)):
        report.table(changes, "All else is as in the baseline, whose settings follow.")
    else:
        report.text("Nothing: every arm has the baseline's settings.")
    draws = comparison.ensembles[comparison.baseline].draws
    report.assumptions(scenario, varied=() if draws is None else list(draws))
    return report


def caveats(comparison: Comparison) -> list[str]:
    """Return what a reader must know before quoting the numbers."""
    ensembles, notes = comparison.ensembles, []
    if (pairs := len(ensembles[comparison.baseline].runs)) < _FEWEST_PAIRS:
        notes.append(
            f"With only {counted(pairs, 'run')} of each scenario, no interval can be relied on."
        )
    people = {round(each.daily.loc[0, list("SEIRD")].sum()) for each in ensembles.values()}
    if len(people) > 1:
        notes.append(
            f"The populations range from {min(people):,} to {max(people):,}, so the differences "
            "reflect their sizes too."
        )
    infected = {name: each.curves("infected").mean(axis=0) for name, each in ensembles.items()}
    if unfinished := [name for name, mean in infected.items() if mean[-1] > 0.1 * mean.max() > 1]:
        notes.append(
            f"On the last day the outbreak is still well under way in {', '.join(unfinished)}. "
            "Some of what counts as averted may only be put off; a longer run will tell."
        )
    return notes


def _effects(comparison: Comparison) -> pd.DataFrame:
    """Return the rows of the summary to show, with an `estimate` signed as its label reads."""
    summary = comparison.summary()
    outcomes = summary.index.get_level_values("outcome")
    arose = (summary["baseline"] != 0) | (summary["mean"] != 0) | (outcomes == "total_infections")
    effects = summary.assign(estimate=summary["difference"])
    averted = outcomes.isin(list(_AVERTED))
    mirrored = 0 - summary.loc[averted, ["difference", "high", "low"]].to_numpy()
    effects.loc[averted, ["estimate", "low", "high"]] = mirrored
    return effects[arose & outcomes.isin([*_AVERTED, *_ADDED])]


def _headlines(comparison: Comparison) -> list[tuple[str, str, str]]:
    outcomes = list(_AVERTED) if len(comparison.arms) == 1 else ["total_infections"]
    drawn = comparison.ensembles[comparison.baseline].draws is not None
    summary, headlines = comparison.summary(), []
    for outcome in outcomes:
        for arm, row in comparison.averted(outcome).iterrows():
            label = _AVERTED[outcome] + ("" if len(comparison.arms) == 1 else f" by {arm}")
            share = "" if pd.isna(row["percent"]) else f" ({row['percent']:.0f}%)"
            interval = f"95% interval: {shown(row['low'])} to {shown(row['high'])}"
            if drawn:  # the mean's interval shrinks with more runs, however unsure the fit is
                most, least = 0 - summary.loc[(arm, outcome), ["pairs_low", "pairs_high"]]
                interval = (
                    f"With the fit's uncertainty, 90% of runs: {shown(least)} to {shown(most)}"
                )
            detail = "One pair of runs" if pd.isna(row["low"]) else interval
            headlines.append((label, shown(row["averted"]) + share, detail))
    return headlines


def _certainty(report: Report, comparison: Comparison) -> None:
    draws = comparison.ensembles[comparison.baseline].draws
    report.section(
        "One outbreak, and the mean of many",
        "The intervals above are for the mean effect under the model, and they narrow with more "
        "runs. The effect in any one outbreak varies more, as below. "
        + (
            "Neither allows for doubt about the settings."
            if draws is None
            else f"Each pair of runs drew {', '.join(draws.columns)} from a posterior, so this "
            "range carries the uncertainty of the fit as well as chance."
        ),
    )
    infections = comparison.summary().xs("total_infections", level="outcome")
    table = {
        "Arm": infections.index,
        "Infections averted, mean": 0 - infections["difference"],
        "5% of pairs below": 0 - infections["pairs_high"],
        "5% of pairs above": 0 - infections["pairs_low"],
        "Gain from pairing": infections["pairing_gain"],
    }
    report.table(
        pd.DataFrame(table),
        "The gain is how many times more runs independent seeds would need for the same interval.",
    )


def _change_table(comparison: Comparison) -> pd.DataFrame:
    """Return the changes as text. A policy that comes or goes is listed without idle settings."""
    rows = []
    for arm, key, before, after in comparison.changes().itertuples(index=False):
        shared = Policy.model_fields.get(key.rpartition(".")[2])
        if not (
            shared
            and (after if before is None else before) == shared.default
            and None in (before, after)
        ):
            texts = ["—" if value is None else setting_text(value) for value in (before, after)]
            rows.append((arm, key, *texts))
    return pd.DataFrame(rows, columns=["Arm", "Setting", "In baseline", "In arm"])


def _colors(comparison: Comparison) -> dict[str, str]:
    arms = zip(comparison.arms, itertools.cycle(SERIES))
    return {comparison.baseline: MUTED, **dict(arms)}


def _short(name: str) -> str:
    return textwrap.fill(name, _LONGEST_NAME, max_lines=2, placeholder="…")
