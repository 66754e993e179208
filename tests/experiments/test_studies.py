import math

import pytest

from hayari import HayariError, reproduce
from hayari.experiments.studies.study import Finding
from hayari.viz.studies.findings import study_report


@pytest.mark.parametrize(
    ("finding", "verdict"),
    [
        (Finding("", 5, 4, 3, 6), "agrees"),
        (Finding("", 7, 4, 3, 6), "differs"),
        (Finding("", 7, 4, 3, 6, tolerance=1), "agrees"),
        (Finding("", 4.1, 4), "differs"),
        (Finding("", 4, 4, fitted=True), "fitted"),
        (Finding("", None, 4), "not comparable"),
        (Finding("", 4, math.nan), "not comparable"),
        (Finding("", 4, 4, comparable=False), "not comparable"),
    ],
)
def test_verdicts_are_computed(finding, verdict):
    assert finding.verdict == verdict


def test_the_island_keeps_its_one_fit_and_case_2_is_not_fitted():
    study = reproduce("oshima", runs=16, jobs=1)
    (fitted,) = study.results.query("verdict == 'fitted'").itertuples()
    assert fitted.quantity.startswith("Case 1")
    assert fitted.ours == pytest.approx(400, rel=0.15)
    assert study.results["quantity"].str.startswith("Case 2").sum() == 5
    assert study_report("oshima", study).html().count(b"<figure>") == 2


def test_an_option_that_a_study_lacks_is_refused():
    with pytest.raises(HayariError, match="--data: the study 'oshima' does not take it"):
        reproduce("oshima", data="counts.csv")
