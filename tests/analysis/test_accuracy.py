import numpy as np
import pandas as pd
import pytest

from hayari.analysis.accuracy import prediction_errors
from hayari.core.errors import HayariError


def test_gaps_are_skipped_and_zeros_leave_only_the_percentage():
    errors = prediction_errors([3, 1, 5, np.nan, 6], [2, 0, np.nan, 9, 10])
    assert errors == pytest.approx((2, 6**0.5, 45, 3))


def test_series_are_matched_by_label():
    assert prediction_errors(pd.Series({1: 5, 2: 7}), pd.Series({2: 8, 3: 0})) == (1, 1, 12.5, 1)


@pytest.mark.filterwarnings("error")
def test_nothing_to_go_on_is_nan():
    assert np.isnan(prediction_errors([1], [0]).mape)
    assert np.isnan(prediction_errors([1], [np.nan])[:3]).all()


def test_curves_that_do_not_match_are_refused():
    with pytest.raises(HayariError, match="shape"):
        prediction_errors([1, 2], [1])
    with pytest.raises(HayariError, match="share no period"):
        prediction_errors(pd.Series({1: 5}), pd.Series({2: 5}))
