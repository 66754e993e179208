"""Working from home."""

from typing import Annotated

from pydantic import Field

from ...core.copying import frozen
from ...core.settings import Probability
from ...spaces.activities import Where
from ..policy import Policy
from ..today import Today

_WORKING_DAYS = 5


class Telework(Policy):
    """A fixed share of workers work from home, and lose no workdays by it."""

    needs = ("city",)

    share: Probability = 0.4
    """The share of workers whose job can be done from home."""
    days_per_week: Annotated[float, Field(ge=0, le=_WORKING_DAYS)] = _WORKING_DAYS
    """How many of five working days they spend at home, on average. The days fall at random."""

    def setup(self, today: Today) -> None:
        """Choose the teleworkers."""
        self._teleworkers = frozen(today.choose(self.share))

    def apply(self, today: Today) -> None:
        """Thin the teleworkers' trips to work."""
        on_site = 1 - self.days_per_week / _WORKING_DAYS
        today.scale_attendance(self._teleworkers, on_site, Where.WORK, remote=True)
