import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from towns import finished, village

from hayari import HayariError
from hayari.disease.table import load_disease
from hayari.models import CityModel

NAMES = st.sampled_from("ABC")
SHARES = st.floats(0, 1).map(lambda share: round(share, 1))
BRANCHES = st.sampled_from("SABCRD") | st.builds(
    lambda name, share, other: {name: share, other: "rest"}, NAMES, SHARES, st.sampled_from("SRD")
)
PASSING = st.fixed_dictionaries(
    {
        "counts_as": st.sampled_from("EIIR"),
        "mean_days": st.floats(0.001, 50),
        "sd_days": st.floats(0.001, 50),
        "duration": st.sampled_from(["fixed", "exponential", "gamma", "lognormal"]),
        "next": BRANCHES,
    },
    optional={"infectiousness": st.floats(0, 20), "confined": st.booleans()},
)


@given(passing=st.dictionaries(NAMES, PASSING, min_size=1), seed=st.integers(0, 9))
@settings(max_examples=300, deadline=None, derandomize=True)
def test_any_table_runs_and_keeps_its_people_or_is_refused_by_key(passing, seed):
    named = {name for row in passing.values() for name in row["next"]}
    ends = {name: {"counts_as": name} for name in "SRD" if name in named | {"S"}}
    disease = {"entry": next(iter(passing)), "states": ends | passing}
    try:
        daily = finished(CityModel(village("contact") | {"disease": disease}, rng=seed))
    except HayariError as error:
        assert str(error).startswith("disease.")
    else:
        assert np.all(daily[list("SEIRD")].sum(axis=1) == 40)
        assert np.all(daily[list("SEIRD")] >= 0)


def test_influenza_has_the_papers_states_and_branches():
    states = load_disease("influenza").states
    assert set(states) == {"0", "1", "2", "2m", "3", "3m", "3s", "5", "0i", "D"}
    assert states["1"].branches() == pytest.approx({"2": 0.8, "2m": 0.2})
    assert [states[name].mean_days for name in ("1", "2", "3", "5")] == [3, 2, 1, 2]
