"""The figures of an ensemble."""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..core.days import start_of
from ..core.quantiles import quantiles
from ..experiments.ensembles import Ensemble
from .palette import INK, MUTED, SERIES, STATE_COLORS, STATE_LABELS
from .style import Chart, band, compact, day_axis, panels

_MOST_DISTRICTS = 12
_FEWEST_CASES = 10  # for a day's reproduction number to be drawn


def course(ensemble: Ensemble, equations: pd.DataFrame | None) -> Figure:
    """Draw the compartments and the incidence, with the equations' solution beside them."""
    figure, (states, incidence) = panels(1, 2, width_ratios=[3, 2])
    days = np.arange(ensemble.scenario.days + 1)
    drawn = [(states, name, color) for name, color in STATE_COLORS.items()]
    susceptible = ensemble.curves("S")
    if susceptible.min() > 0.9 * susceptible.max() and np.ptp(susceptible):
        del drawn[0]  # it would flatten all the other curves
    for axes, column, color in [*drawn, (incidence, "new_infections", STATE_COLORS["I"])]:
        runs = ensemble.curves(column)
        if runs.any():
            band(axes, days, runs, color, STATE_LABELS.get(column))
            if equations is not None:
                axes.plot(equations["day"], equations[column], "--", color=color, linewidth=1)
    states.set(title="People in each state", ylabel="People", ylim=(0, None))
    incidence.set(title="New infections", ylabel="People a day", ylim=(0, None))
    for axes in (states, incidence):
        compact(axes.yaxis)
        day_axis(axes, ensemble.scenario.start_date)
    figure.legend(loc="outside lower center", ncols=5)
    return figure


def districts_of(ensemble: Ensemble) -> list[str]:
    """Return the daily columns of the districts or regions with the most infections."""
    totals = ensemble.daily.filter(regex=r"^infected\.").sum()
    return list(totals.nlargest(_MOST_DISTRICTS).index)


def by_district(ensemble: Ensemble) -> Figure:
    """Draw the infected of each district or region."""
    columns = districts_of(ensemble)
    across = 2 if len(columns) in (2, 4) else min(len(columns), 3)
    rows = math.ceil(len(columns) / across)
    figure, grid = panels(rows, across, height=0.6 + 1.7 * rows, sharex=True, sharey=True)
    days = np.arange(ensemble.scenario.days + 1)
    for axes, column in zip(grid, columns, strict=False):
        band(axes, days, ensemble.curves(column), STATE_COLORS["I"])
        axes.set_title(column.removeprefix("infected."))
    for axes in grid[len(columns) :]:
        axes.set_visible(False)
    grid[0].set_ylim(bottom=0)
    compact(grid[0].yaxis)
    day_axis(grid[0], ensemble.scenario.start_date, "")
    figure.supxlabel("Date" if ensemble.scenario.start_date else "Day", size="medium")
    figure.supylabel("People infected", size="medium")
    return figure


def geography(
    areas: pd.DataFrame, ages: pd.DataFrame, places: pd.DataFrame, area: str = "small area"
) -> Figure:
    """Draw the map of the small areas, beside the infections by age and by kind of place."""
    figure = Chart(figsize=(9, 5.4), layout="constrained")
    left, right = figure.subfigures(1, 2, squeeze=False)[0]
    by_age, by_place = right.subplots(2)
    _map(left.subplots(), areas, area)
    ages = ages[ages["population"] > 0]
    _bars(by_age, 100 * ages["infections"] / ages["population"], ages["age_group"])
    by_age.set(title="Attack rate by age", xlabel="Infections per 100 people", ylabel="Years")
    total = places.groupby("run")["infections"].transform("sum").clip(lower=1)
    _bars(by_place, 100 * places["infections"] / total, places["kind"])
    by_place.set(title="Where infections happened", xlabel="Share of infections (%)")
    return figure


def by_attribute(table: pd.DataFrame) -> Figure:
    """Draw the attack rate for each value of each attribute."""
    labels = table["attribute"] + ": " + table["value"].fillna("").astype(str)
    figure = Chart(figsize=(9, min(1.2 + 0.3 * labels.nunique(), 14)), layout="constrained")
    axes = figure.subplots()
    _bars(axes, 100 * table["infections"] / table["population"], labels)
    axes.set(title="Attack rate by attribute", xlabel="Infections per 100 people")
    return figure


def _map(axes: Axes, areas: pd.DataFrame, area: str) -> None:
    inhabited = areas[areas["population"] > 0]
    means = inhabited.groupby(["district", "area"]).mean().sort_values("population")[::-1]
    largest = min(30_000 / len(means), 420)
    circles = axes.scatter(
        means["east_km"],
        means["north_km"],
        s=(largest * means["population"] / means["population"].max()).clip(lower=8),
        c=100 * means["infections"] / means["population"],
        cmap="YlOrBr",
        vmin=0,
        edgecolors=MUTED,
        linewidths=0.4,
    )
    districts = means.groupby("district")
    for name, part in districts if 1 < len(districts) <= _MOST_DISTRICTS else ():
        x, y = np.average(part[["east_km", "north_km"]], axis=0, weights=part["population"])
        label = {"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 1.5}
        axes.annotate(name, (x, y), (0, 12), textcoords="offset points", ha="center", bbox=label)
    axes.set(title=f"Attack rate by {area}", xlabel="East (km)", ylabel="North (km)")
    axes.set_aspect("equal", "datalim")
    axes.margins(0.1)
    axes.figure.colorbar(circles, label="Infections per 100 people", shrink=0.7, aspect=30)


def spread_by(values: pd.Series, groups: pd.Series) -> pd.DataFrame:
    """Return each group's `median`, and the `low` and `high` of its middle 90%."""
    rows = {group: quantiles(part) for group, part in values.groupby(groups, sort=False)}
    return pd.DataFrame.from_dict(rows, "index", float, ["low", "median", "high"])


def _bars(axes: Axes, values: pd.Series, groups: pd.Series) -> None:
    spread = spread_by(values, groups)
    rows = np.arange(len(spread))
    axes.barh(rows, spread["median"], color=SERIES[0], alpha=0.8)
    axes.hlines(rows, spread["low"], spread["high"], color=INK, linewidth=1)
    axes.set_yticks(rows, spread.index)
    axes.invert_yaxis()
    axes.grid(False, axis="y")


def reproduction(table: pd.DataFrame) -> Figure:
    """Draw the secondary cases for each case, by the day of the case's infection."""
    figure, (axes,) = panels(height=2.8)
    draw_reproduction(axes, table, SERIES[0])
    return figure


def draw_reproduction(axes: Axes, table: pd.DataFrame, color: str) -> None:
    """Draw `secondary_cases` over `cases` by `day`, for the days with enough cases to tell."""
    pooled = table.groupby("day")[["cases", "secondary_cases"]].sum()
    known = pooled["cases"] >= min(_FEWEST_CASES, max(pooled["cases"].max(), 1))
    by_run = spread_by(table["secondary_cases"] / table["cases"], table["day"])
    low, high = (by_run[end].reindex(pooled.index).where(known) for end in ("low", "high"))
    axes.fill_between(pooled.index, low, high, color=color, alpha=0.15, linewidth=0)
    axes.plot((pooled["secondary_cases"] / pooled["cases"]).where(known), ".-", color=color, ms=3)
    axes.axhline(1, color=MUTED, linewidth=0.8, linestyle=":")
    day_axis(axes, start_of(table), "{} of infection")
    axes.set(ylabel="Secondary cases per case", ylim=(0, None))
