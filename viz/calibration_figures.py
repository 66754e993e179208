"""The figures of a calibration."""

import itertools
import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import DateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..experiments.calibration.result import Calibration
from .palette import INK, MUTED, SERIES
from .style import band, panels

_ACROSS = 3
_BARS = 24
_MOST_PAIRS = 3
_MOST_DOTS = 600
_MOST_DATES = 5
_LONGEST_TITLE = 30


def fit(calibration: Calibration) -> Figure:
    """Draw each series of counts over the matched outbreaks, and over new runs."""
    target = calibration.problem.target
    counts = target.counts
    figure, axes = panels(counts.shape[1], 2, height=0.4 + 3 * counts.shape[1], sharey="row")
    kinds = (
        ("Matched to the counts", calibration.matched, SERIES[0]),
        ("New runs from the posterior", calibration.predicted, SERIES[2]),
    )
    for panel, ((series, column), (title, runs, color)) in zip(
        axes, itertools.product(enumerate(counts), kinds), strict=True
    ):
        finite = runs[~np.isnan(runs).any(axis=(1, 2))]
        if len(finite):
            band(panel, counts.index, finite[:, :, series], color, "Model")
        panel.plot(counts.index, counts[column], "o", color=INK, markersize=3, label="Observed")
        panel.set_title(title if series == 0 else "")
        if counts.index.dtype.kind == "M":
            panel.set_xticks(counts.index[:: math.ceil(len(counts) / _MOST_DATES)])
            panel.xaxis.set_major_formatter(DateFormatter("%d %b\n%Y"))
        else:
            panel.set_xlabel("Day")
    each = {1: " a day", 7: " a week"}.get(target.period_days, "")
    for panel, column in zip(axes[::2], counts, strict=True):
        panel.set_ylabel(column + (each if target.measure == "incidence" else ""))
        panel.set_ylim(bottom=0)
    axes[0].legend()
    return figure


def marginals(calibration: Calibration) -> Figure:
    """Draw each key's posterior across the whole of its prior range."""
    priors, summary = calibration.problem.priors, calibration.summary()
    figure, axes = _grid(len(priors))
    for panel, (key, prior) in zip(axes, priors.items(), strict=True):
        values, margin = calibration.posterior[key], 0.5 * prior.whole
        low, high = prior.low - margin, prior.high + margin
        if prior.whole:
            step = math.ceil((values.max() - values.min() + 1) / _BARS)
            edges = np.arange(values.min() - 0.5, values.max() + step, step)
        else:
            edges = np.histogram_bin_edges(
                values, _BARS if np.ptp(values) > (high - low) / 5 else 8
            )
        panel.axvspan(*summary.loc[key, ["low", "high"]] + [-margin, margin], color="#eef2f6")
        panel.hist(values, edges.tolist(), density=True, color=SERIES[0], alpha=0.8)
        panel.hlines(1 / (high - low), low, high, color=INK, linestyle="--", linewidth=1)
        panel.set(title=_folded(key), xlim=(low, high), yticks=[])
        panel.xaxis.set_major_locator(MaxNLocator(4, integer=prior.whole))
        panel.spines["left"].set_visible(False)
        panel.grid(False)
    return figure


def trade_offs(calibration: Calibration) -> Figure:
    """Draw the pairs of keys that are most strongly correlated."""
    posterior = calibration.posterior
    correlation = posterior.corr("spearman").fillna(0)
    pairs = sorted(itertools.combinations(posterior, 2), key=lambda two: -abs(correlation.loc[two]))
    dots = posterior.iloc[:: math.ceil(len(posterior) / _MOST_DOTS)]
    figure, axes = _grid(len(pairs[:_MOST_PAIRS]), row_height=3)
    for panel, (across, up) in zip(axes, pairs, strict=False):
        panel.plot(dots[across], dots[up], "o", markersize=3, alpha=0.35, markeredgewidth=0)
        panel.set(xlabel=_folded(across), ylabel=_folded(up))
        panel.set_title(f"Correlation {correlation.loc[across, up]:.2f}")
        panel.margins(0.05)
        panel.ticklabel_format(style="plain")
        for axis, key in ((panel.xaxis, across), (panel.yaxis, up)):
            axis.set_major_locator(MaxNLocator(3, integer=calibration.problem.priors[key].whole))
    return figure


def traces(calibration: Calibration) -> Figure:
    """Draw each chain's path after the warm-up."""
    history, keys = calibration.history(), [*calibration.posterior, "log_likelihood"]
    figure, axes = _grid(len(keys))
    for panel, key in zip(axes, keys, strict=True):
        paths = history.pivot(index="step", columns="chain", values=key)
        panel.plot(paths.iloc[:: math.ceil(len(paths) / _MOST_DOTS)], linewidth=0.7, alpha=0.8)
        panel.set(title=_folded(key), xlabel="Step")
        panel.ticklabel_format(style="plain", useOffset=False)
    return figure


def generations(calibration: Calibration) -> Figure:
    """Draw each key's interval, and the tolerance, as the simulations mount."""
    history = calibration.history()
    figure, axes = _grid(len(calibration.problem.priors) + 1)
    for panel, (key, rows) in zip(axes, history.groupby("key", sort=False), strict=False):
        made = rows["simulations"]
        panel.fill_between(made, rows["low"], rows["high"], alpha=0.2, linewidth=0)
        panel.plot(made, rows["median"])
        panel.set_title(_folded(str(key)))
    steps = history.drop_duplicates("generation")
    axes[-1].plot(steps["simulations"], steps["tolerance"], "o-", color=MUTED, markersize=3)
    axes[-1].set(title="Tolerance", ylim=(0, None))
    for panel in axes:
        panel.set_xlabel("Simulations")
        panel.ticklabel_format(style="plain", useOffset=False)
        panel.xaxis.set_major_locator(MaxNLocator(4))
    return figure


def _grid(count: int, row_height: float = 2.4) -> tuple[Figure, list[Axes]]:
    columns = 2 if count in (1, 2, 4) else _ACROSS
    rows = math.ceil(count / columns)
    figure, axes = panels(rows, columns, height=row_height * rows)
    for spare in axes[count:]:
        spare.set_axis_off()
    return figure, axes[:count]


def _folded(key: str) -> str:
    """Break a long key before its last part."""
    above, dot, name = key.rpartition(".")
    return f"{above}{dot}\n{name}" if dot and len(key) > _LONGEST_TITLE else key
