import numpy as np
import pandas as pd
import pytest
from scipy import stats

from hayari import HayariError, load_scenario, simulate
from hayari.experiments.comparisons import Comparison, compare
from hayari.experiments.ensembles import Ensemble
from hayari.experiments.estimates import estimate

TOWN = load_scenario("covid-town", {"city.houses": 100, "days": 20, "runs": 12, "policies": None})
MASKS = load_scenario(TOWN, {"name": "masks", "policies.masks.start_day": 8})


@pytest.fixture(scope="module")
def comparison():
    return compare(TOWN, MASKS, load_scenario(TOWN, {"seed": 99, "runs": 3}), jobs=1)


def of_totals(before, after):
    totals = {"before": before, "after": after}
    return Comparison(
        {
            name: Ensemble(TOWN, pd.DataFrame(), pd.DataFrame({"total_infections": values}), {})
            for name, values in totals.items()
        }
    )


def test_arms_are_plain_ensembles_on_the_baseline_s_seeds(comparison):
    assert comparison.ensembles["masks"].runs.equals(simulate(MASKS, jobs=1).runs)
    assert (comparison.runs.groupby("run")["seed"].nunique() == 1).all()
    assert comparison.runs["seed"].nunique() == 12
    same = comparison.summary().loc["covid-town (2)", ["difference", "low", "high"]]
    assert (same == 0).all(axis=None)


def test_arms_are_identical_until_the_policy_s_first_day(comparison):
    before, after = (comparison.ensembles[name].curves("S") for name in ("covid-town", "masks"))
    assert (before[:, :8] == after[:, :8]).all()
    assert (before[:, 8] != after[:, 8]).any()


def test_the_interval_is_that_of_the_paired_t_test(comparison):
    runs = comparison.runs.pivot(index="run", columns="arm", values="total_infections")
    low, high = stats.ttest_rel(runs["covid-town"], runs["masks"]).confidence_interval(0.95)
    averted = comparison.averted().loc["masks"]
    assert averted[["averted", "low", "high"]].tolist() == pytest.approx(
        [(low + high) / 2, low, high]
    )
    assert averted["percent"] == pytest.approx(
        100 * (1 - runs["masks"].sum() / runs["covid-town"].sum())
    )
    assert 0 < averted["percent_low"] < averted["percent"] < averted["percent_high"]


def test_the_percentage_s_interval_covers_the_truth_and_the_gain_is_right():
    rng, rows = np.random.default_rng(1), []
    for _ in range(300):
        before = rng.normal(1000, 200, 40)
        rows.append(of_totals(before, 0.6 * before + rng.normal(0, 30, 40)).summary().iloc[0])
    effects = pd.DataFrame(rows)
    covered = (effects["percent_low"] < -40) & (effects["percent_high"] > -40)
    assert 0.912 < covered.mean() < 0.988  # 0.95, within three standard errors
    gain = (200**2 + 120**2 + 30**2) / (80**2 + 30**2)
    assert effects["pairing_gain"].median() == pytest.approx(gain, rel=0.05)


@pytest.mark.filterwarnings("error")
def test_one_pair_has_no_interval_and_nothing_has_no_percentage():
    assert of_totals([5], [3]).averted().iloc[0].isna().tolist() == [0, 1, 1, 0, 1, 1]
    assert np.isnan(of_totals([0, 0], [1, 2]).averted()["percent"].item())


def test_equal_names_do_not_collide(tmp_path):
    path = tmp_path / "covid-town (2).toml"
    path.write_text('extends = "covid-town"', encoding="utf-8")
    arms = ["covid-town", path, {"extends": "covid-town"}]
    result = compare("covid-town", *arms, overrides={"days": 1}, runs=1)
    assert result.arms == ["covid-town (3)", "covid-town (2)", "covid-town (4)"]


def test_pairs_share_their_draw_from_a_posterior():
    draws = pd.DataFrame({"transmission.rate_per_minute": np.linspace(0.0002, 0.001, 50)})
    runs = compare(TOWN, MASKS, draws=draws, runs=6, jobs=1).runs
    rates = runs.pivot(index="run", columns="arm", values="transmission.rate_per_minute")
    assert rates["masks"].equals(rates["covid-town"])
    assert rates["masks"].nunique() > 1


def test_the_saved_arms_load_again_and_their_changes_are_listed(comparison, tmp_path):
    for name, content in comparison.files().items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(content)
    again = compare(tmp_path / "scenario.toml", tmp_path / "arm-1.toml", jobs=1)
    pd.testing.assert_frame_equal(again.summary(), comparison.summary().loc[["masks"]])
    changes = comparison.changes().set_index("key")
    assert changes.index.str.startswith("policies.masks.").all()
    assert changes.loc["policies.masks.start_day"].tolist() == ["masks", None, 8]


@pytest.mark.parametrize(
    ("arms", "options", "message"),
    [
        ([], {}, "at least one arm"),
        ([MASKS], {"names": ["a"]}, "names: needs 2"),
        ([load_scenario(MASKS, {"days": 9})], {}, "masks: runs for 9 days and the baseline for 20"),
        (
            [load_scenario(MASKS, {"initial.infected": 3})],
            {"draws": pd.DataFrame({"initial.infected": [5]})},
            "masks: initial.infected: differs from the baseline's",
        ),
        (
            [load_scenario(MASKS, {"transmission.r0": 2})],
            {"draws": pd.DataFrame({"transmission.rate_per_minute": [0.001]})},
            "the posterior would replace both",
        ),
    ],
)
def test_a_meaningless_comparison_is_refused_before_any_run(arms, options, message):
    with pytest.raises(HayariError, match=message):
        compare(TOWN, *arms, progress=lambda *_: pytest.fail("a run began"), **options)


def test_with_a_posterior_what_is_averted_has_the_range_of_the_pairs():
    draws = pd.DataFrame({"transmission.rate_per_minute": [0.0002, 0.0006, 0.001]})
    comparison = compare(TOWN, MASKS, draws=draws, runs=9, jobs=1)
    runs = comparison.runs.pivot(index="run", columns="arm", values="total_infections")
    pairs = runs["covid-town"] - runs["masks"]
    ends, averted = [pairs.min(), pairs.max()], comparison.averted().loc["masks"]
    assert averted[["low", "high"]].tolist() == ends
    assert [end[-1] for end in comparison.averted_so_far("masks")[1:]] == ends
    assert averted[["percent_low", "percent_high"]].tolist() == pytest.approx(
        100 * np.array(ends) / runs["covid-town"].mean()
    )


def test_scaled_differences_that_cancel_have_a_mean_of_exactly_zero():
    scale = 8_837_685 / 30_000
    differences = np.array([167, 40, 3]) * scale - np.array([166, 42, 2]) * scale
    assert differences.mean() != 0
    assert estimate(differences).mean == 0
