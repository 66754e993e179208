"""Maps of an outbreak as it crosses a city of regions."""

import datetime as dt
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from ..experiments.ensembles import Ensemble
from .palette import MUTED
from .style import panels

_MAPS, _ACROSS = 6, 3
_SHOWN_SHARE = 0.95  # of all infections: the last map is of the day by which they have happened
_DECADES = 3
_MOST_NAMED, _NAMES_APART = 8, 0.2  # of the map's span


def spread_map(ensemble: Ensemble) -> Figure:
    """Draw each region's mean share of infected people, on several days."""
    areas = ensemble.breakdowns["areas"].drop_duplicates("area")
    areas = areas.sort_values("population", ascending=False, kind="stable")
    people, km = areas["population"].to_numpy(), areas[["east_km", "north_km"]].to_numpy()
    infected = np.array(
        [ensemble.curves(f"infected.{name}").mean(axis=0) for name in areas["area"]]
    )
    days = _days(ensemble)
    rate = 100_000 * infected[:, days] / people[:, None]
    top = max(rate.max(), 10)
    norm = LogNorm(top / 10**_DECADES, top)
    colors = colormaps["YlOrRd"].with_extremes(bad="white")
    rows, across = -(-len(days) // _ACROSS), min(len(days), _ACROSS)
    figure, grid = panels(rows, across, height=3.3 * rows)
    size = (min(5_000 / len(people), 900) * people / people.max()).clip(14)
    look: dict[str, Any] = {"cmap": colors, "norm": norm, "edgecolors": MUTED, "linewidths": 0.4}
    for axes, day, shown in zip(grid, days, rate.T, strict=False):
        circles = axes.scatter(km[:, 0], km[:, 1], s=size, c=shown, plotnonfinite=True, **look)
        axes.set(title=_title(ensemble, day), xticks=[], yticks=[])
        axes.set_aspect("equal", "datalim")
        axes.margins(0.07 + 0.8 / len(people))
        axes.spines[:].set(visible=True, color=MUTED, linewidth=0.4)
    for axes in grid[len(days) :]:
        axes.set_visible(False)
    halo = [withStroke(linewidth=2, foreground="white")]
    for number in _apart(km):
        gap = 0.35 * size[number] ** 0.5 + 1
        at_east_edge = km[:, 0].max() - km[number, 0] < _NAMES_APART * np.ptp(km, axis=0).max()
        grid[0].annotate(
            areas["area"].iloc[number],
            km[number],
            xytext=(0, -1.5 * gap) if at_east_edge else (gap, -gap),
            textcoords="offset points",
            ha="center" if at_east_edge else "left",
            va="top",
            size="small",
            path_effects=halo,
        )
    label = "Infected, for each 100,000 people"
    figure.colorbar(circles, ax=grid, label=label, shrink=0.6, aspect=30, format="{x:,g}")
    return figure


def _title(ensemble: Ensemble, day: int) -> str:
    start = ensemble.scenario.start_date
    return f"Day {day}" + (f", {start + dt.timedelta(day - 1)}" if start else "")


def _days(ensemble: Ensemble) -> list[int]:
    so_far = ensemble.curves("new_infections").sum(axis=0).cumsum()
    last = max(np.searchsorted(so_far, _SHOWN_SHARE * so_far[-1]), _MAPS - 1)
    days = np.linspace(0, min(last, ensemble.scenario.days), _MAPS)
    return np.unique(days.round().astype(int)).tolist()


def _apart(km: np.ndarray) -> list[int]:
    """Return the first few points that lie far enough from each other to be named."""
    named: list[int] = []
    for number, point in enumerate(km):
        if (np.hypot(*(km[named] - point).T) > _NAMES_APART * np.ptp(km, axis=0).max()).all():
            named.append(number)
    return named[:_MOST_NAMED]
