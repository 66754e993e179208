import numpy as np
import pandas as pd
import pytest

from hayari.analysis.selection import select_runs
from hayari.core.errors import HayariError

RUNS = pd.DataFrame({2: [2, 3, 7, 8], 4: [10, 30, 10, 10], 6: [1, 1, 1, 1]}, index=list("abcd"))
OBSERVED = pd.Series({2: 5, 4: 10, 6: np.nan})


@pytest.mark.parametrize(("checkpoints", "kept"), [([], "abcd"), ([2], "bc"), ([2, 4], "c")])
def test_runs_must_pass_every_checkpoint_bounds_included(checkpoints, kept):
    assert list(select_runs(RUNS, OBSERVED, checkpoints).index) == list(kept)


def test_no_survivor_is_explained():
    with pytest.raises(HayariError, match=r"checkpoint 2: it keeps 4.5 to 5.5.*have 2 to 8"):
        select_runs(RUNS, OBSERVED, [4, 2], tolerance=0.1)


@pytest.mark.parametrize(("checkpoint", "cause"), [(6, "no observation"), (9, "not a period")])
def test_a_checkpoint_needs_both_sides(checkpoint, cause):
    with pytest.raises(HayariError, match=cause):
        select_runs(RUNS, OBSERVED, [checkpoint])
