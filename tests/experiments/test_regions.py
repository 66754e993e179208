"""An outbreak region by region. The curves and the flows are synthetic."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from hayari import simulate
from hayari.core.caveats import gathering
from hayari.experiments.comparisons import Comparison
from hayari.experiments.last_day import unfinished
from hayari.experiments.regions import by_region
from hayari.viz.run_report import run_report

QUIET = [0, 0, 0, 0, 0]
EARLY = [9e4, 9e6, 9e4, 0, 0]


@cache
def real_runs():
    flows = [{"home": "Osaka", "work": "Tokyo", "commuters": 700}]
    keys = {"city.place": "Tokyo,Osaka", "city.sample": 3_000, "city.commuting": flows, "days": 4}
    with gathering(quiet=True):
        return simulate("japan", keys, runs=3, jobs=1)


def with_osaka(*runs):
    """Tokyo's wave is early and large in each run."""
    tokyo, osaka = np.tile(EARLY, 3), np.concatenate(runs)
    columns = {"infected.Tokyo": tokyo, "infected.Osaka": osaka, "infected": tokyo + osaka}
    return replace(real_runs(), daily=real_runs().daily.assign(**columns))


def test_days_are_medians_of_the_runs_that_reach_a_region():
    ensemble = with_osaka([0, 1, 5, 2, 0], QUIET, [0, 0, 0, 1, 4])
    table = by_region(ensemble)
    assert table.drop(columns="attack_rate").T.to_dict("list") == {
        "Tokyo": [14_047_594, 0, 700, 3, 0, 1],
        "Osaka": [8_837_685, 700, 0, 2, 2, 3],
    }
    infections = table["attack_rate"] @ table["population"]
    assert infections == pytest.approx(ensemble.runs["total_infections"].mean(), rel=1e-3)


def test_a_region_that_is_never_reached_has_no_days_and_comes_last():
    ensemble = with_osaka(QUIET, QUIET, QUIET)
    assert by_region(ensemble).iloc[-1][["arrival_day", "peak_day"]].isna().all()
    page = run_report(ensemble).html().decode()
    assert "(Tokyo, Osaka)" in page
    assert "Arrival day" in page


def test_a_late_wave_in_one_region_is_noticed_though_the_total_has_fallen():
    over, late = (with_osaka(*[curve] * 3) for curve in ([0, 3e5, 0, 0, 0], [0, 0, 0, 1e5, 3e5]))
    assert not unfinished(over)
    assert unfinished(late).startswith("In Osaka the outbreak is still well under way")
    caveats = Comparison({"open": over, "cordon": late}).caveats
    assert any("still well under way in cordon (Osaka)." in each for each in caveats)
