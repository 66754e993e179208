"""The counts on which the two-regions study runs: synthetic twins, 2020, and a user's 2009."""

import os
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ....analysis.filtering.observation import Observation
from ....core.errors import HayariError
from ....core.seeds import derive_seed
from ....data.bundled import kansai_kanto_covid
from ....data.surveillance import read_surveillance
from ....models.loading import load_scenario
from ....models.scenario import Scenario

REGIONS = ["kansai", "kanto"]
TWIN_KANSAI_R = 1.0  # assumed: the paper's scores are flat from about here upward
POISSON = Observation(distribution="poisson")

_DAYS = 66
_FIRST_DAY_2009, _LAST_DAY_2009 = pd.Timestamp("2009-05-21"), pd.Timestamp("2009-07-25")


@dataclass(frozen=True)
class Counts:
    """Daily cases in Kansai and Kanto, and the model to fit to them.

    Attributes:
        name: The label in tables, which says whether they are synthetic.
        daily: A column for each region.
        scenario: The model, before an experiment changes it.
        observation: How cases are reported.
        are_the_papers: Whether they cover the paper's 66 days, so that verdicts apply.
    """

    name: str
    daily: pd.DataFrame
    scenario: Scenario
    observation: Observation
    are_the_papers: bool = False


def twin(migration: float, seed: int) -> Counts:
    """Simulate an outbreak and its reports with the paper's parameters."""
    truth = {"migration.rate_per_day": migration, "regions.kansai.r0": TWIN_KANSAI_R}
    model = load_scenario("two-regions", truth).create_model(derive_seed(seed, f"twin {migration}"))
    model.run_model()
    cases = model.datacollector.get_model_vars_dataframe().set_index("day").iloc[1:]
    cases = cases[[f"new_cases.{region}" for region in REGIONS]]
    rng = np.random.default_rng(derive_seed(model.seed, "reports"))
    daily = pd.DataFrame(POISSON.sample(cases, rng), cases.index, REGIONS)
    return Counts(f"Synthetic, ε = {migration:g}", daily, load_scenario("two-regions"), POISSON)


def spring_2020() -> Counts:
    """Return the COVID-19 cases of the 66 days from 15 February 2020.

    Both regions start with few cases. Reports come in weekly bursts, which collapse a filter with
    Poisson observations, so these are negative binomial.
    """
    few = {state: {"mean": 0, "sd": 10} for state in "EI"}
    scenario = load_scenario("two-regions", {"initial.priors": dict.fromkeys(REGIONS, few)})
    daily = kansai_kanto_covid().loc["2020-02-15":].iloc[:_DAYS]
    return Counts("COVID-19, spring 2020", daily, scenario, Observation(dispersion=8))


def from_file(path: str | os.PathLike[str]) -> Counts:
    """Read the daily columns `kansai` and `kanto`: the paper's 66 days, or else the first 66."""
    columns = {region: read_surveillance(path, column=region) for region in REGIONS}
    if any(series.attrs["period_days"] != 1 for series in columns.values()):
        raise HayariError(f"{path}: holds weekly counts, and the study needs daily ones")
    daily = pd.DataFrame(columns)
    are_the_papers = _FIRST_DAY_2009 in daily.index and _LAST_DAY_2009 in daily.index
    daily = (daily.loc[_FIRST_DAY_2009:] if are_the_papers else daily).iloc[:_DAYS]
    name = "Your counts of 2009" if are_the_papers else "Your counts"
    return Counts(name, daily, load_scenario("two-regions"), POISSON, are_the_papers)
