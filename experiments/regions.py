"""An outbreak region by region, in a city of several."""

from typing import cast

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..agents.regions import commuters_between
from ..models.city.scenario import CityScenario
from .ensembles import Ensemble


def infected_by_region(ensemble: Ensemble) -> dict[str, NDArray[np.float64]]:
    """Return each region's infected as [run, day]. A hybrid does not count them."""
    regions = getattr(getattr(ensemble.scenario, "city", None), "regions", ())
    columns = {region.name: f"infected.{region.name}" for region in regions}
    return {
        name: ensemble.curves(column)
        for name, column in columns.items()
        if column in ensemble.daily
    }


def by_region(ensemble: Ensemble) -> pd.DataFrame:
    """Return each region's commuters and outbreak, the earliest first.

    The days are medians over the runs that reach the region, and the attack rate is a mean of all.
    """
    city, rows = cast(CityScenario, ensemble.scenario).city, {}
    flows = commuters_between(city.regions, city.commuting)
    areas = ensemble.breakdowns["areas"].groupby("area")[["infections", "population"]].sum()
    for number, (name, infected) in enumerate(infected_by_region(ensemble).items()):
        reached = infected[infected.any(axis=1)]
        rows[name] = {
            "population": city.regions[number].population,
            "commuters_out": flows[number].sum(),
            "commuters_in": flows[:, number].sum(),
            "runs_reached": len(reached),
            "arrival_day": pd.Series((reached > 0).argmax(axis=1)).median(),
            "peak_day": pd.Series(reached.argmax(axis=1)).median(),
            "attack_rate": areas.at[name, "infections"] / areas.at[name, "population"],
        }
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("region")
    return table.sort_values(["arrival_day", "peak_day"], kind="stable")
