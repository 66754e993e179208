"""One season's results beside the paper's."""

import math
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from ....analysis.accuracy import prediction_errors
from ..study import Finding
from . import published
from .published import OBSERVED, SIR
from .seasons import TAKE_OFF_CASES, TOOK_OFF, Season

Weekly = Mapping[str, pd.DataFrame]
"""The weekly cases of each model's runs. The observations and the SIR model have one row each."""

Z_95 = 1.96

_SIR_TOLERANCE = 0.03  # of the peak; R0 is printed to two decimals, which moves it about this much
_OF_MEANS = "The interval is 95%, for the sampling error of both means."
_R0_NOTES = {
    2015: "Week 53 is missing from our figures, so growth across it is taken as steady.",
    2018: "The paper's value is what a window one week later gives.",
}


def score(season: Season, weekly: Weekly) -> pd.DataFrame:
    """Return the paper's tables 1 and 3 for a season: a row for each model, ours beside theirs."""
    rows = {}
    for model, runs in weekly.items():
        ours = _peaks(runs)
        if model != OBSERVED:
            errors = prediction_errors(runs.mean(), season.observed)
            ours |= {"mae": errors.mae, "rmse": errors.rmse, "mape": errors.mape}
        if model in (OBSERVED, SIR):
            del ours["runs"]
        theirs = published.TABLES_1_AND_3[season.year, "Model 1" if model == TOOK_OFF else model]
        rows[model] = ours | theirs.add_prefix("published_").to_dict()
    return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="model"))


def split_halves(runs: pd.DataFrame) -> pd.DataFrame:
    """Return the peaks of the first half of the runs, of the last half, and of all."""
    middle = len(runs) // 2
    parts = {"first half": runs.iloc[:middle], "last half": runs.iloc[middle:], "all": runs}
    return pd.DataFrame(map(_peaks, parts.values()), pd.Index(list(parts), name="part"))


def _peaks(runs: pd.DataFrame) -> dict[str, float]:
    week = pd.Series(runs.columns[runs.to_numpy().argmax(axis=1)])
    cases = runs.max(axis=1)
    return {
        "peak_week": week.mean(),
        "peak_week_sd": week.std(),
        "peak": cases.mean(),
        "peak_sd": cases.std(),
        "runs": len(runs),
    }


def season_findings(
    season: Season, scores: pd.DataFrame, halves: pd.DataFrame
) -> Iterator[Finding]:
    """Compare a season's R0, its SIR curve, its four models and its two halves with the paper."""
    name, sir = season.name, scores.loc[SIR]
    yield Finding(
        f"{name}: R0 from the weekly ratios",
        published.R0[season.year],
        season.estimated_r0,
        note=_R0_NOTES.get(season.year, ""),
        tolerance=0.005,
    )
    yield Finding(f"{name}: SIR, week of the peak", sir["published_peak_week"], sir["peak_week"])
    yield Finding(
        f"{name}: SIR, cases in the peak week",
        sir["published_peak"],
        sir["peak"],
        note=f"Agreement is to {_SIR_TOLERANCE:.0%}, since the paper rounds R0.",
        tolerance=_SIR_TOLERANCE * sir["published_peak"],
    )
    yield _mean(name, scores.loc["Model 1"], "peak", "Runs that die out at once are included.")
    for model, note in [
        (TOOK_OFF, f"Runs of {TAKE_OFF_CASES} cases or more, though the paper says all runs."),
        ("Model 2", "Ours include runs that die out soon after week 2."),
        ("Model 3", ""),
        ("Model 4", "It selects by the observed peaks, so it is hindsight and no forecast."),
    ]:
        yield _mean(name, scores.loc[model], "peak_week", note)
        yield _mean(name, scores.loc[model], "peak", note)
    first, last = halves.loc["first half"], halves.loc["last half"]
    difference = first["peak"] - last["peak"]
    margin = Z_95 * math.hypot(*(half["peak_sd"] / half["runs"] ** 0.5 for half in (first, last)))
    yield Finding(
        f"{name}: model 1, peak of the first half of the runs less that of the last",
        0,
        difference,
        *_around(difference, margin),
        note=f"The paper finds no difference. {_OF_MEANS}",
    )


def _mean(season: str, row: pd.Series, column: str, note: str) -> Finding:
    """Compare two means over runs. The paper gives its deviation and its number of runs too."""
    variance = sum(
        row[f"{side}{column}_sd"] ** 2 / max(row[f"{side}runs"], 1) for side in ("", "published_")
    )
    what = "week of the peak" if column == "peak_week" else "cases in the peak week"
    return Finding(
        f"{season}: {str(row.name).lower()}, {what}",
        row[f"published_{column}"],
        row[column],
        *_around(row[column], Z_95 * math.sqrt(variance)),
        note=f"Runs kept: {row['runs']:.0f}. {note} {_OF_MEANS}".replace("  ", " "),
        tolerance=0.5 if column == "peak_week" else 0.05,
        comparable=row["runs"] > 1,
    )


def _around(value: float, margin: float) -> tuple[float | None, float | None]:
    return (None, None) if np.isnan(margin) else (value - margin, value + margin)
