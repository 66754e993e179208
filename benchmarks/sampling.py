"""What a sample changes: Toyama's million people simulated whole, and by a sample of 100,000.

Usage: sampling.py [RUNS_OF_THE_WHOLE]

The sample, whose runs vary more, makes ten times as many.
"""

import sys

import pandas as pd

from hayari import compare, load_scenario
from hayari.experiments.estimates import estimate

TOWN = {"city.place": "Toyama", "disease": "influenza-2009", "name": "open"}
CLOSURE = {"policies.school-closure": {"start_day": 35, "end_day": 62}, "name": "closed"}
OUTCOMES = ["attack_rate", "peak_infected", "peak_day", "admissions", "peak_ward_demand"]


def measure(sample: int | None, runs: int) -> pd.DataFrame:
    """Return each outcome's mean and the half-width of its 95% interval."""
    town = load_scenario("japan", TOWN | {"city.sample": sample})
    comparison = compare(town, load_scenario(town, CLOSURE), runs=runs, jobs=1)
    before, after = comparison.runs_by_arm.values()
    averted = before["total_infections"] - after["total_infections"]
    table = before[OUTCOMES].assign(averted_by_closure=averted)
    mean, low, _ = estimate(table)
    return pd.DataFrame({"mean": mean, "margin": mean - low}, table.columns)


def main() -> None:
    """Print both, and the ratio of their means."""
    runs = int(sys.argv[1]) if sys.argv[1:] else 3
    table = pd.concat({"whole": measure(None, runs), "sample": measure(100_000, 10 * runs)}, axis=1)
    table["sample", "ratio"] = table["sample", "mean"] / table["whole", "mean"]
    print(table.round(3).to_string())


if __name__ == "__main__":
    main()
