"""`hayari calibrate`, and the example that leads from it to a comparison."""

import json
import re
import shlex
from pathlib import Path

import pandas as pd
import pytest
from commands import hayari, hayari_process

from hayari.data.bundled import BOARDING_SCHOOL, KANSAI_KANTO_COVID

EXAMPLE = Path(__file__).parents[2] / "examples" / "boarding_school"
KANSAI = "calibrate", "two-regions", KANSAI_KANTO_COVID, "--column", "kansai"

PLUGIN = '''
from hayari.policies.policy import Policy
from hayari.policies.selection import EVERYONE


class Gargling(Policy):
    """Each gargle halves the risk."""

    gargles: int = 0

    def apply(self, today):
        today.scale_susceptibility(EVERYONE, 0.5**self.gargles)
'''


def test_the_boarding_school_example_runs_as_its_page_says(tmp_path, monkeypatch):
    monkeypatch.chdir(EXAMPLE)
    block = re.search(r"```sh\n(.*?)```", (EXAMPLE / "README.md").read_text("utf-8"), re.DOTALL)[1]
    block = block.replace("\\\n", " ").replace("results/", f"{tmp_path.as_posix()}/")
    fit, compare = (shlex.split(line)[1:] for line in block.splitlines() if line)
    fitted = hayari(*fit, "--draws", 50, "--simulations", 1500, "--jobs", 1)
    assert fitted.status == 0, fitted.err
    assert "state.in_bed, as prevalence" in fitted.err
    assert "day 0 is 1978-01-20" in fitted.err
    days = pd.read_csv(tmp_path / "fit" / "fit.csv")
    assert days["observed"].between(days["predicted_low"], days["predicted_high"]).sum() >= 12
    assert days["matched_median"].max() == pytest.approx(298, rel=0.15)

    compared = hayari(*compare, "--runs", 20, "--jobs", 1)
    assert compared.status == 0, compared.err
    runs = pd.read_csv(tmp_path / "policies" / "runs.csv")
    posterior = pd.read_csv(tmp_path / "fit" / "posterior.csv")
    assert len(runs.merge(posterior.drop_duplicates())) == len(runs) == 60
    assert runs["transmission.rate_per_minute"].nunique() > 10
    infections = runs.groupby("arm")["total_infections"].mean()
    assert infections["dormitories"] < infections["no-lessons"] < infections["boarding-school"]
    page = (tmp_path / "policies" / "report.html").read_text("utf-8")
    assert "a first guess" not in page  # no run used those values
    by_arm = runs.pivot(index="run", columns="arm", values="total_infections")
    averted = by_arm["boarding-school"] - by_arm["dormitories"]
    least, most = map(float, re.findall(r"90% of runs: (\S+) to ([\d.]+)", page)[1])
    assert (averted < least).mean() <= 0.05 <= (averted <= least).mean()
    assert (averted > most).mean() <= 0.05 <= (averted >= most).mean()


@pytest.mark.long
def test_a_plugins_whole_key_is_fitted_alike_by_one_process_and_by_two(tmp_path):
    (tmp_path / "gargling.py").write_text(PLUGIN, "utf-8")
    command = (
        *("calibrate", EXAMPLE / "school.toml", BOARDING_SCHOOL, "--column", "in_bed"),
        *("--plugin", "gargling.py", "--fit", "policies.gargling.gargles=0:5"),
        *("--set", "transmission.rate_per_minute=0.002", "--day-zero", "1978-01-20"),
        *("--draws", 50, "--simulations", 300),
    )
    for jobs in (1, 2):
        done = hayari_process(*command, "--jobs", jobs, "--out", str(jobs), cwd=tmp_path)
        assert done.status == 0, done.err
    for name in ("posterior.csv", "fit.csv", "generations.csv"):
        assert (tmp_path / "1" / name).read_bytes() == (tmp_path / "2" / name).read_bytes()
    # Two gargles bring the rate down to the example's own.
    assert pd.read_csv(tmp_path / "1" / "posterior.csv").squeeze().mode().tolist() == [2]


def test_short_chains_are_reported_with_a_warning_and_feed_a_run(tmp_path):
    window = "--from", "2020-03-25", "--to", "2020-03-31"
    fit = "--fit", "transmission.r0=1:3", "--fit", "observation.reporting_fraction=0:1"
    done = hayari(*KANSAI, *window, *fit, "--draws", 80, "--jobs", 1, "--out", tmp_path / "fit")
    assert done.status == 0, done.err
    assert "7 days from 2020-03-25 to the model's new_cases.kansai" in done.err
    assert "R-hat" in done.out
    assert "warning: The chains" in done.err
    assert 'class="warning">The chains' in (tmp_path / "fit" / "report.html").read_text("utf-8")
    assert json.loads((tmp_path / "fit" / "manifest.json").read_bytes())["method"] == "pmcmc"
    assert pd.read_csv(tmp_path / "fit" / "chains.csv").groupby("chain").size().tolist() == [20] * 4
    again = "run", tmp_path / "fit", "--posterior", tmp_path / "fit", "--runs", 3
    assert hayari(*again, "--out", tmp_path / "run").status == 0
    assert list(pd.read_csv(tmp_path / "run" / "posterior.csv")) == ["transmission.r0"]


def test_a_file_with_no_count_is_said_to_have_none(tmp_path):
    (file := tmp_path / "empty.csv").write_text("date,cases\n2024-01-01,NA\n2024-01-02,NA\n")
    fit = "--fit", "transmission.r0=1:2"
    done = hayari("calibrate", "two-regions", file, *fit, "--out", tmp_path / "out")
    assert done.status == 2
    assert "missing" in done.err.partition("error:")[2]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--fit", "transmission.r0=2"), "should be KEY=LOW:HIGH"),
        (("--from", "2021-01-01"), "the file runs from 2020-01-16 to 2020-06-30"),
        (("--to", "March"), "--to: should be a date"),
        (("--observe", "new_case"), "Did you mean 'new_cases'"),
        (("--observe", "I", "--set", "observation.column=E"), "different columns"),
    ],
)
def test_a_mistake_leaves_no_folder(tmp_path, arguments, message):
    fit = "--fit", "migration.rate_per_day=0:0.1"
    done = hayari(*KANSAI, *fit, *arguments, "--out", tmp_path / "out")
    assert done.status == 2
    assert message in done.err
    assert not (tmp_path / "out").exists()
