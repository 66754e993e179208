"""The published figures that ship with Hayari. docs/data.md gives their sources and terms."""

from pathlib import Path

import pandas as pd

_FIGURES = Path(__file__).parent / "figures"

TOKYO_INFLUENZA = _FIGURES / "tokyo_influenza_weekly.csv"
KANSAI_KANTO_COVID = _FIGURES / "kansai_kanto_covid_daily_2020.csv"
BOARDING_SCHOOL = _FIGURES / "boarding_school_1978.csv"


def tokyo_influenza() -> pd.Series:
    """Return Tokyo's weekly influenza cases per sentinel site, by ISO Monday, with NaN gaps."""
    series = _load(TOKYO_INFLUENZA, period_days=7)["per_sentinel"]
    series.attrs["location"] = "Tokyo"
    return series


def kansai_kanto_covid() -> pd.DataFrame:
    """Return the daily confirmed COVID-19 cases of 2020, in the columns `kansai` and `kanto`."""
    return _load(KANSAI_KANTO_COVID, period_days=1)


def boarding_school() -> pd.DataFrame:
    """Return the boys `in_bed` and `convalescent` on each day of a 1978 influenza outbreak."""
    return _load(BOARDING_SCHOOL, period_days=1)


def _load(path: Path, period_days: int) -> pd.DataFrame:
    """Give the table the index and attributes of a series from `read_surveillance`."""
    frame = pd.read_csv(path, index_col=0, parse_dates=True, encoding="utf-8")
    frame = frame.rename_axis("date").asfreq(f"{period_days}D").astype(float)
    frame.attrs.update(period_days=period_days, location=None, understood=[])
    return frame
