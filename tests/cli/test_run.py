import os
import subprocess
import sys

import pytest
from commands import hayari

from hayari import open_results
from hayari.models.loading import preset_names

QUICK = ("--runs", 2, "--set", "days=20")


def test_run_prints_the_headlines_and_its_scenario_repeats_it(tmp_path):
    first = hayari("run", "oshima", *QUICK, "--seed", 9, "--out", tmp_path / "a")
    assert (first.status, first.out.split()[-1]) == (0, str(tmp_path / "a" / "report.html"))
    assert "Infected at the peak" in first.out
    assert "the totals are not final" in first.out
    results = open_results(tmp_path / "a")
    daily = results.table("daily")
    assert list(daily)[:8] == ["run", "day", *"SEIRD", "new_infections"]
    assert daily["day"].tolist() == [*range(21)] * 2
    assert (results.manifest["seed"], results.manifest["command"][1]) == (9, "run")
    assert hayari("run", tmp_path / "a" / "scenario.toml", "--out", tmp_path / "b").status == 0
    for name in ("daily.csv", "runs.csv", "scenario.toml"):
        assert (tmp_path / "a" / name).read_bytes() == (tmp_path / "b" / name).read_bytes()


@pytest.mark.parametrize("preset", preset_names())
def test_every_preset_runs_from_its_editable_copy(preset, tmp_path):
    assert hayari("init", preset, tmp_path / "copy").status == 0
    assert hayari("run", tmp_path / "copy", *QUICK, "--out", tmp_path / "out").status == 0
    assert b"<figure>" in (tmp_path / "out" / "report.html").read_bytes()


def test_init_never_replaces_a_users_edits(tmp_path):
    (tmp_path / "scenario.toml").write_text("mine")
    assert hayari("init", "oshima", tmp_path).status == 2
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_list_names_each_kind_of_thing():
    words = hayari("list").out.split()
    assert {"oshima", "metropolis", "seirs", "school-closure", "screening"} <= set(words)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "osima"], "Did you mean 'oshima'?"),
        (["run", "oshima", "--set", "days"], "should be KEY=VALUE"),
        (["run", "oshima", "--set", "days=many"], "days: should be a valid integer"),
        (["run", "oshima", "--runs", 0], "runs: should be greater than or equal to 1"),
        (["run", "oshima", "--plugin", "absent.py"], "absent.py: cannot be read"),
        (["reproduce", "tokio"], "Did you mean 'tokyo'?"),
    ],
)
def test_a_mistake_exits_with_2_and_leaves_nothing(arguments, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    status, out, err = hayari(*arguments)
    assert (status, out) == (2, "")
    assert message in err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("arguments", "heavy"),
    [
        (["--help"], {"numpy", "pandas", "pydantic", "mesa", "numba", "matplotlib"}),
        (["run", "oshima", "--set", "dayz=1"], {"mesa", "numba", "matplotlib"}),
    ],
)
def test_help_and_mistakes_do_not_wait_for_heavy_imports(arguments, heavy):
    script = (
        "import atexit, sys; atexit.register(lambda: print(*sys.modules))\n"
        "from hayari.cli.main import main; main()"
    )
    done = subprocess.run([sys.executable, "-c", script, *arguments], capture_output=True)
    loaded = set(done.stdout.decode().split())
    assert "typer" in loaded
    assert not heavy & loaded


@pytest.mark.parametrize("excel", [[], ["--excel"]])
def test_an_editable_copy_s_tables_are_marked_for_excel_only_if_asked(excel, tmp_path):
    assert hayari("init", "oshima", tmp_path, *excel).status == 0
    areas = (tmp_path / "tables" / "areas.csv").read_text("utf-8")
    assert areas.startswith("\ufeff") == bool(excel)
    assert hayari("init", tmp_path, tmp_path / "again").status == 0
    assert (tmp_path / "again" / "tables" / "areas.csv").read_text("utf-8") == areas.lstrip(
        "\ufeff"
    )


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")
def test_a_second_core_draws_the_same_report_and_spares_the_first_its_libraries(tmp_path):
    script = (
        "import atexit, sys; atexit.register(lambda: print(*sys.modules))\n"
        "from hayari.cli.main import main; main()"
    )
    loaded = {}
    for cores in "12":
        command = [sys.executable, "-c", script, "run", "oshima", "--runs", "3", "--out", cores]
        environment = os.environ | {"NUMBA_NUM_THREADS": cores}
        printed = subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)
        loaded[cores] = {"matplotlib", "scipy.integrate"} & set(printed.split())
    assert loaded == {"1": {"matplotlib", "scipy.integrate"}, "2": set()}
    assert (tmp_path / "1/report.html").read_bytes() == (tmp_path / "2/report.html").read_bytes()
