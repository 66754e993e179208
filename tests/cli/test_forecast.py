import pandas as pd
from commands import hayari

from hayari.data.bundled import KANSAI_KANTO_COVID, TOKYO_INFLUENZA, tokyo_influenza
from hayari.experiments.forecasts import forecast
from hayari.viz.forecast_figures import fan_chart


def test_forecast_writes_what_the_function_returns(tmp_path):
    options = ["--as-of", "2019-01-07", "--location", "<b>Tokyo", "--seed", 5, "--out", tmp_path]
    outcome = hayari("forecast", TOKYO_INFLUENZA, *options)
    assert outcome.status == 0
    assert "2019-02-04" in outcome.out
    expected = forecast(tokyo_influenza(), "2019-01-07", location="<b>Tokyo", seed=5)
    for name, content in expected.files().items():
        assert (tmp_path / name).read_bytes() == content
    assert "Forecast for &lt;b&gt;Tokyo" in (tmp_path / "report.html").read_text("utf-8")


def test_backtest_of_a_daily_file_says_that_it_made_weeks(tmp_path):
    options = ["--from", "2020-03-30", "--to", "2020-04-13", "--out", tmp_path]
    outcome = hayari("backtest", KANSAI_KANTO_COVID, "--column", "kanto", *options)
    assert outcome.status == 0
    assert "summed into weeks" in outcome.err
    assert "baseline" in outcome.out
    assert len(pd.read_csv(tmp_path / "forecast.csv")) == 3 * 4 * 23


def test_both_report_on_a_file_with_no_cases(tmp_path):
    file = tmp_path / "quiet.csv"
    rows = "".join(f"2024-01-{day:02},0\n" for day in (1, 8, 15, 22))
    file.write_text("date,cases\n" + rows, "utf-8")
    assert "no peak" in hayari("forecast", file, "--out", tmp_path / "a").out
    dates = ["--from", "2024-01-01", "--to", "2024-02-01"]
    assert hayari("backtest", file, *dates, "--out", tmp_path / "b").status == 0


def test_a_wrong_date_is_a_plain_error_and_leaves_no_folder(tmp_path):
    outcome = hayari("forecast", TOKYO_INFLUENZA, "--as-of", "1/2/2019", "--out", tmp_path / "x")
    assert outcome.status == 2
    assert "--as-of: should be a date" in outcome.err
    assert not (tmp_path / "x").exists()


def test_the_fan_chart_draws_the_forecast_and_what_happened():
    series = tokyo_influenza()
    result = forecast(series, "2019-01-07")
    (axes,) = fan_chart(result, later=series).axes
    drawn = {line.get_label(): list(line.get_ydata()) for line in axes.lines}
    assert drawn["Forecast median"] == [series["2019-01-07"], *result.intervals()["median"]]
    assert drawn["Observed later"] == series["2019-01-14":"2019-02-04"].tolist()
