"""A sweep with plain `mesa.batch_run`, which gives the same table on Mesa 3.3 and 3.5.

python batch_run.py
"""

import mesa
import pandas as pd

from hayari.models import CityModel

DAY = 29
REDUCTION = "policies.stay-at-home.reduction"


def sweep() -> pd.DataFrame:
    """Return one row for each run, as it stands at the end of `DAY`."""
    rows = mesa.batch_run(
        CityModel,
        {
            "config": "covid-town",
            "city.houses": [250, 500],
            REDUCTION: [0.3, 0.9],
            # The two versions pass `rng` in different ways; the scenario's `seed` suits both.
            "seed": range(5),
            # Mesa 3.3 leaves out the last step, so run one more than is needed.
            "days": DAY + 1,
        },
        data_collection_period=1,
        display_progress=False,
    )
    daily = pd.DataFrame(rows)
    return daily[daily["day"] == DAY]


if __name__ == "__main__":
    runs = sweep()
    runs = runs.assign(ever_infected=runs[["E", "I", "R", "D"]].sum(axis=1))
    print(runs.pivot_table("ever_infected", index="city.houses", columns=REDUCTION))
