import numpy as np
import pandas as pd
import pytest

from hayari.analysis.onset import find_onset, season_of
from hayari.core.errors import HayariError
from hayari.data.bundled import tokyo_influenza


def test_tokyo_onsets_and_peak_weeks_are_the_papers():
    seasons = [season_of(tokyo_influenza(), year) for year in range(2014, 2019)]
    onsets = [find_onset(season) for season in seasons]
    assert [onset.week for onset in onsets] == [47, 1, 46, 47, 49]
    peaks = [season[onset:].argmax() for season, onset in zip(seasons, onsets, strict=True)]
    assert peaks == [5, 4, 10, 9, 7]


def test_neither_the_threshold_itself_nor_a_gap_counts():
    series = pd.Series([1, 2, np.nan, 2, 2], index=list("abcde"))
    assert find_onset(series) == "b"
    assert find_onset(series, periods=2) == "d"


def test_no_onset_and_no_season_are_explained():
    with pytest.raises(HayariError, match=r"never above 1; its highest value is 0.5"):
        find_onset(pd.Series([0.5, np.nan]))
    with pytest.raises(HayariError, match="nothing in the season"):
        season_of(tokyo_influenza(), 1990)
