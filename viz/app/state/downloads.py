"""The files that a tab offers. Each is made only when it is asked for."""

from collections.abc import Callable
from typing import NamedTuple

from ....core.progress import Progress
from ....models.saving import scenario_text
from ....models.scenario import Scenario


class Download(NamedTuple):
    """An entry of the download menu. `make` runs in the background, so it holds no live model."""

    label: str
    name: str
    make: Callable[[Progress], bytes]


def scenario_download(label: str, name: str, scenario: Scenario) -> Download:
    """Offer a scenario."""
    return Download(label, name, lambda _: scenario_bytes(scenario))


def scenario_bytes(scenario: Scenario) -> bytes:
    """Return a scenario as one file, with its tables inside it."""
    return scenario_text(scenario).encode(errors="replace")
