"""Masks."""

from ...core.copying import frozen
from ...core.settings import Probability
from ...spaces.activities import Where
from ..policy import Policy
from ..today import Today


class Masks(Policy):
    """A fixed share of people wear masks away from home."""

    coverage: Probability = 0.7
    """The share of people who wear one."""
    outward_protection: Probability = 0.5
    """The share of a wearer's shedding that the mask stops."""
    inward_protection: Probability = 0.3
    """The share of a wearer's hazard that the mask stops."""

    def setup(self, today: Today) -> None:
        """Choose the wearers."""
        self._wearers = frozen(today.choose(self.coverage))

    def apply(self, today: Today) -> None:
        """Protect the wearers, and those around them."""
        wearers = self._wearers
        today.scale_infectiousness(wearers, 1 - self.outward_protection, where=Where.AWAY)
        today.scale_susceptibility(wearers, 1 - self.inward_protection, where=Where.AWAY)
