"""Hayari's components in Mesa's own page.

solara run solara_page.py
"""

import solara
from mesa.visualization import Slider, SolaraViz

from hayari.models import CityModel
from hayari.viz.app import Curves, Details, Space

model_params = {
    "config": "oshima",
    "rng": 1,
    "initial.infected": Slider("First cases", 5, 1, 50),
}


@solara.component
def Page() -> None:  # noqa: N802
    """Give each visitor a model of their own."""
    model = solara.use_memo(lambda: CityModel("oshima", rng=1), [])
    SolaraViz(model, components=[Space, Curves, (Details, 1)], model_params=model_params)
