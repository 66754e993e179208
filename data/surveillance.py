"""Surveillance files as one regular series."""

import os
from collections.abc import Iterable, Mapping

import pandas as pd

Files = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]


def read_surveillance(
    files: Files,
    *,
    column: str | None = None,
    region: str | None = None,
    where: Mapping[str, str] | None = None,
) -> pd.Series:
    """Read tidy CSV files, whose first column is an ISO date, as one regular series."""
    paths = [files] if isinstance(files, str | os.PathLike) else files
    frame = pd.concat(pd.read_csv(path, index_col=0, parse_dates=True) for path in paths)
    for name, wanted in (where or {}).items():
        frame = frame[frame[name].astype(str) == wanted]
    if region is not None and region not in frame:
        frame = frame[(frame == region).any(axis="columns")]
    series = frame[column or (region if region in frame else frame.columns[-1])].sort_index()
    period_days = series.index.to_series().diff().min().days
    series = series.rename_axis("date").asfreq(f"{period_days}D").astype(float)
    series.attrs.update(period_days=period_days, location=region, understood=[])
    return series
