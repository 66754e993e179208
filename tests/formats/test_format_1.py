"""What the first release stored still opens, whole. The files under `1/` must never change."""

import csv
import json
from pathlib import Path

import pandas as pd
import pytest

from hayari import load_scenario, load_surrogate, open_results, screen, simulate

STORED = Path(__file__).parent / "1"
VILLAGE = STORED / "scenario" / "village.toml"
KEY = "policies.masks.coverage"


def test_a_scenario_file_still_means_what_was_resolved_from_it():
    written, resolved = load_scenario(VILLAGE), open_results(STORED / "run").scenario()
    assert written.policies["masks"].coverage == 0.5
    ours, theirs = (simulate(scenario, jobs=1).daily for scenario in (written, resolved))
    pd.testing.assert_frame_equal(ours, theirs)
    assert set(open_results(STORED / "run").table("daily")) <= set(ours)


@pytest.mark.parametrize("name", ["run", "sweep"])
def test_a_folder_gives_every_cell_of_every_table(name):
    results = open_results(STORED / name)
    assert results.scenario().seed == results.manifest["seed"] == 5
    assert {"daily", "runs"} <= set(results.tables)
    for table in results.tables:
        with (STORED / name / f"{table}.csv").open(encoding="utf-8-sig", newline="") as file:
            header, *rows = csv.reader(file)
        opened = results.table(table)
        assert list(opened) == header
        for row, values in zip(rows, opened.itertuples(index=False), strict=True):
            for text, value in zip(row, values, strict=True):
                if not text or isinstance(value, str | bool):
                    assert ("" if pd.isna(value) else str(value)) == text
                else:
                    assert value == pytest.approx(float(text), rel=1e-12)


def test_a_surrogate_predicts_what_it_did():
    surrogate = load_surrogate(STORED / "surrogate.json")
    for method, then in json.loads((STORED / "predictions.json").read_bytes()).items():
        now = surrogate.predict({KEY: [0.1, 0.5, 0.9]}, method=method)
        for column, values in then.items():
            assert now[column].tolist() == pytest.approx(values, rel=1e-6), column


@pytest.mark.filterwarnings("ignore::hayari.HayariWarning")  # 40 runs train a poor surrogate
@pytest.mark.parametrize("source", ["sweep", "surrogate.json"])
def test_a_screening_starts_from_what_was_stored(source):
    screening = screen(VILLAGE, source=STORED / source, candidates=100, check_runs=2, jobs=1)
    assert list(screening.recommended) == [KEY]
