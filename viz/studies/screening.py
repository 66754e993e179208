"""The figures of the screening study."""

import pandas as pd
from matplotlib.figure import Figure

from ...experiments.studies.screening.findings import chosen, score
from ...experiments.studies.screening.surrogates import (
    LEVELS,
    OUTLIERS,
    REDUCTION,
    START_AT,
    SURROGATES,
    SVR,
    TEST,
    TRAINING,
)
from ...experiments.studies.study import Study
from ..palette import INK, MUTED, SERIES
from ..report import Report
from ..style import panels

_COLORS = {TRAINING: "#9aa5b1", TEST: SERIES[0], OUTLIERS: SERIES[1]}
_LOWEST_R2_DRAWN = -0.05


def report(report: Report, study: Study) -> None:
    """Add the paper's figures 4, 5, 7 and 8."""
    scenarios, rehearsal = study.tables["scenarios"], study.tables["rehearsal"]
    report.section(
        "Predicted against simulated",
        "The 15% of the 243 scenarios with the most infections are the outlier test, a random 15% "
        "the ordinary test, and the rest train. To choose a surrogate without seeing the outliers, "
        "each also predicted the top 15% of the training set from the rest of it. "
        f"The best in that rehearsal: {chosen(rehearsal)}.",
    )
    report.figure(
        _predictions(scenarios),
        "Each dot is one scenario's mean number infected. Only the last surrogate, which learns "
        "the share infected, knows that no more can be infected than live in the town.",
    )
    scores = {
        f"R², {part}": [score(scenarios, name, part) for name in rehearsal["surrogate"]]
        for part in _COLORS
    }
    report.table(
        rehearsal.set_axis(["Surrogate", "RMSE in the rehearsal"], axis=1).assign(**scores)
    )
    report.section("How many seeds are enough")
    report.figure(
        _seeds(study.tables["seeds"]),
        "The SVR is tuned, fitted and tested anew on the means of the first so many seeds.",
    )
    report.section("Against MADE")
    report.figure(
        _made(study.tables["made"], score(scenarios, SVR, TEST, OUTLIERS)),
        "On both test sets. Equations fitted early know nothing of the order that is to come, so "
        "they carry too high a rate of infection to the end.",
    )
    report.section("The stay-at-home order")
    report.figure(
        _orders(study.tables["stay_at_home"]),
        "Lines are the SVR, fitted to all 243 scenarios; dots are simulated means. It never saw "
        "the dashed levels. The other three settings are at their middle level.",
    )


def _predictions(scenarios: pd.DataFrame) -> Figure:
    figure, grid = panels(1, len(SURROGATES), height=3.6, sharex=True, sharey=True)
    for axes, name in zip(grid, SURROGATES, strict=True):
        axes.axline((0, 0), slope=1, color=MUTED, linewidth=0.8)
        for part, color in _COLORS.items():
            rows = scenarios[scenarios["part"] == part]
            axes.plot(rows["simulated"], rows[name], ".", color=color, label=part.capitalize())
        axes.set(title=name, xlabel="Simulated")
        axes.margins(x=0.05)
    grid[0].set_ylabel("Predicted")
    figure.legend(*grid[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


def _seeds(table: pd.DataFrame) -> Figure:
    figure, (axes,) = panels(height=3)
    for part, color in _COLORS.items():
        axes.plot(table["seeds"], table[part], "o-", color=color, label=part.capitalize())
    axes.set(xlabel="Seeds for each scenario", ylabel="R²", xticks=table["seeds"])
    axes.legend()
    return figure


def _made(table: pd.DataFrame, svr: float) -> Figure:
    figure, (accuracy, rate) = panels(1, 2, height=3.2)
    accuracy.plot(table["switch_day"], table["r2"], ".-", label="MADE")
    accuracy.axhline(svr, linestyle="--", color=INK, label=SVR)
    accuracy.set(title="R² of the final number infected", ylim=(_LOWEST_R2_DRAWN, 1.05))
    accuracy.legend(loc="lower right")
    rate.plot(table["switch_day"], table["infection_rate"], ".-")
    rate.set(title="Mean estimate of λ, per person and day", ylim=(0, None))
    for axes in (accuracy, rate):
        axes.set_xlabel("Day of the switch")
    return figure


def _orders(table: pd.DataFrame) -> Figure:
    figure, (axes,) = panels(height=3.6)
    for (reduction, rows), color in zip(table.groupby(REDUCTION), SERIES, strict=False):
        line = "-" if reduction in LEVELS[REDUCTION] else "--"
        axes.plot(rows[START_AT], rows["predicted"], line, color=color, label=f"{reduction:.0%}")
        axes.plot(rows[START_AT], rows["simulated"], "o", color=color)
    axes.set(xlabel="People infected when the order starts", ylabel="Infections", ylim=(0, None))
    figure.legend(title="Trips given up", loc="outside right center")
    return figure
