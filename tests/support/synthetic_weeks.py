"""Synthetic weekly series whose truth is known."""

import numpy as np
import pandas as pd


def weeks_of(values, start="2010-07-05"):
    dates = pd.date_range(start, periods=len(values), freq="7D", name="date")
    return pd.Series(np.asarray(values, float), dates)


def seasonal_weeks(years=6, *, start="2010-07-05", noise=0.1, jitter_weeks=2, seed=0):
    """Bell-shaped epidemics of about 100, which peak about 30 weeks into each year."""
    rng = np.random.default_rng(seed)
    week = np.arange(52 * years)
    peaks = 30 + 52.18 * np.arange(years) + rng.normal(0, jitter_weeks, years)
    bells = np.exp(-(((week[:, None] - peaks) / 4) ** 2) / 2) @ rng.lognormal(0, 2 * noise, years)
    return weeks_of((0.5 + 100 * bells) * rng.lognormal(0, noise, len(week)), start)
