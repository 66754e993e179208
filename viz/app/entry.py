"""What Solara's server loads. `serve` sets the scenario first."""

# ruff: noqa: N802 - Solara looks for these names

import solara

from ...models.loading import load_scenario
from ...models.scenario import Scenario
from .page import WorkbenchPage

scenario: Scenario | None = None


@solara.component
def Page() -> None:
    """The workbench."""
    solara.Title("Hayari")
    WorkbenchPage(scenario or load_scenario("oshima"))


@solara.component
def Layout(children: list[solara.Element]) -> solara.Element:
    """Nothing around the page, in place of Solara's bar and margins."""
    return solara.Div(children=children)
