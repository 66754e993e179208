"""Components for a user's own `mesa.visualization.SolaraViz` page.

SolaraViz(CityModel("oshima"), components=[Space, Curves, Details])
"""

# ruff: noqa: N802 - Solara's components are named like classes

import solara
from mesa.visualization.utils import update_counter

from ...models.base import EpidemicModel
from . import widgets
from .scenes.curves import states_chart
from .state.live import equations_of
from .views.panes import DetailsView, SpaceView
from .views.parts import box


@solara.component
def Space(model: EpidemicModel) -> solara.Element:
    """The particles, the graph of regions, or the city's map with its drill-down."""
    return _in_mesa(SpaceView(model, update_counter.get()))


@solara.component
def Curves(model: EpidemicModel) -> solara.Element:
    """The people in each state, beside the matching ODE, with policies' active periods shaded."""
    update_counter.get()
    equations = solara.use_memo(lambda: equations_of(model), [model])
    return _in_mesa(widgets.canvas(states_chart(model, equations)))


@solara.component
def Details(model: EpidemicModel) -> solara.Element:
    """A choice of charts: districts or regions, new infections, and a city's R and tree."""
    update_counter.get()
    equations = solara.use_memo(lambda: equations_of(model), [model])
    return _in_mesa(DetailsView(model, equations, model.day))


def _in_mesa(element: solara.Element) -> solara.Element:
    return box("hayari alone", solara.Style(widgets.BROWSER / "parts.css"), element)
