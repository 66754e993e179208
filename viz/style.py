"""One look for every figure: the palette, the axes and the bands."""

import datetime
import functools
import io
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, ParamSpec, TypeVar

import matplotlib as mpl
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.dates import AutoDateLocator, date2num, num2date
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from ..core.quantiles import quantiles
from .palette import INK, MUTED, SERIES

Parameters = ParamSpec("Parameters")
ResultT = TypeVar("ResultT")

_STYLE: dict[Any, Any] = {
    "axes.edgecolor": MUTED,
    "axes.formatter.limits": (-9, 12),  # a power of ten above an axis would run into the title
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.labelcolor": INK,
    "axes.prop_cycle": cycler(color=SERIES),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10.5,
    "axes.titleweight": "bold",
    "axes.titley": 1.0,  # finding a place for each title takes an eighth of a report's time
    "axes.xmargin": 0.01,
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans"],
    "font.size": 9.5,
    "grid.color": "#e8eaed",
    "legend.frameon": False,
    "svg.fonttype": "none",  # the browser sets the text, so it has every script's letters
    "svg.hashsalt": "hayari",
    "text.color": INK,
    "text.parse_math": False,  # a user's $ is a dollar
    "xtick.color": MUTED,
    "ytick.color": MUTED,
}
_FEWEST_DATES, _MOST_DATES = 2, 6
_SVG_DPI = 72
_LONGEST_PLAIN = 100_000
_UNITS = ((1e12, "tn"), (1e9, "bn"), (1e6, "M"), (1e3, "k"))
_drawing = threading.RLock()  # matplotlib's settings are global


def styled(draw: Callable[Parameters, ResultT]) -> Callable[Parameters, ResultT]:
    """Make a function draw in Hayari's style, leaving the user's own figures as they are."""

    @functools.wraps(draw)
    def wrapper(*arguments: Parameters.args, **keywords: Parameters.kwargs) -> ResultT:
        with _drawing, mpl.rc_context(_STYLE), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing from")
            return draw(*arguments, **keywords)

    return wrapper


class Chart(Figure):
    """A figure that shows itself in a notebook, with no pyplot and no magic command."""

    def _repr_svg_(self) -> str:
        return svg(self).decode()


def panels(
    rows: int = 1, columns: int = 1, *, height: float = 3.4, width: float = 9.0, **options: Any
) -> tuple[Figure, list[Axes]]:
    """Return a figure, sized in inches, and its axes in reading order."""
    figure = Chart(figsize=(width, height), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False, **options).flat)


def band(axes: Axes, x: ArrayLike, runs: ArrayLike, color: str, label: str | None = None) -> None:
    """Draw the median of [run, x], over the middle 50% and 90% of the runs."""
    lowest, low, median, high, highest = quantiles(runs, [0.05, 0.25, 0.5, 0.75, 0.95])
    axes.fill_between(x, lowest, highest, color=color, alpha=0.14, linewidth=0)
    axes.fill_between(x, low, high, color=color, alpha=0.22, linewidth=0)
    axes.plot(x, median, color=color, label=label, marker="o" if len(median) == 1 else "")


def day_axis(axes: Axes, start: datetime.date | None, label: str = "{}") -> None:
    """Label a drawn axis of days, with dates if day 1 has one. The word goes into `label`."""
    axes.set_xlabel(label.format("Date" if start else "Day"))
    if start is None:
        return
    origin, (low, high) = date2num(start) - 1, axes.get_xlim()
    low, high = origin + low, origin + max(high, low + _FEWEST_DATES + 1)
    locator = AutoDateLocator(minticks=_FEWEST_DATES, maxticks=_MOST_DATES)
    ticks = [at for at in locator.tick_values(*num2date([low, high])) if low <= at <= high]
    dates = num2date(ticks)
    labels = [
        f"{date.day} {date:%b}" + f"\n{date.year}" * (date.year != year)
        for date, year in zip(dates, [None, *(date.year for date in dates)], strict=False)
    ]
    axes.set_xticks([at - origin for at in ticks], labels)


def compact(*axes: Axis) -> None:
    """Write the large numbers of some drawn axes as 250k, 3M or 1.5bn."""
    for axis in axes:
        if max(map(abs, axis.get_view_interval())) >= _LONGEST_PLAIN:
            axis.set_major_formatter(lambda value, _: _compact(value))


def _compact(value: float) -> str:
    size, unit = next((each for each in _UNITS if abs(value) >= each[0]), (1, ""))
    return f"{value / size:.6g}{unit}".replace("-", "−")


@styled
def svg(figure: Figure) -> bytes:
    """Render a figure."""
    output = io.BytesIO()
    with _laid_out(figure):
        figure.savefig(output, format="svg", dpi=150, metadata={"Date": None, "Creator": None})
    return output.getvalue().replace(b"'DejaVu Sans'", b"'DejaVu Sans', 'Verdana'")


@contextmanager
def _laid_out(figure: Figure) -> Iterator[None]:
    """Place a figure's axes for SVG, and hold them. Saving would draw it once more to do that."""
    engine, dpi = figure.get_layout_engine(), figure.dpi
    unmanaged: dict[Any, Any] = {"figure.autolayout": False, "figure.constrained_layout.use": False}
    try:
        with mpl.rc_context(unmanaged | {"savefig.format": "svg"}):
            if engine:
                figure.dpi = _SVG_DPI
                engine.execute(figure)
                figure.set_layout_engine(None)
            yield
    finally:
        figure.dpi = dpi
        if engine:
            figure.set_layout_engine(engine)
