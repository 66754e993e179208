"""All the policies of a run, consulted once each morning."""

from collections.abc import Collection, Mapping
from types import MappingProxyType

from ..agents.people import People
from ..core.errors import HayariError, unknown
from .factors import Channel, Factors
from .mandate import Mandate
from .measures import Measures
from .policy import Policy


class Authority:
    """What an agent model talks to: it turns the policies into one day's `Factors`."""

    def __init__(self, people: People, channels: Collection[Channel], seed: int) -> None:
        self.measures = Measures(people.care, channels)
        self._people = people
        self._seed = seed
        self._mandates: dict[str, Mandate] = {}
        self._policies: Mapping[str, Policy] = {}
        self._ever_governed = False  # what was granted outlasts the policy that asked for it

    def enact(self, policies: Mapping[str, Policy]) -> None:
        """Make these the policies. One whose settings are unchanged keeps its state."""
        mandates = {}
        # In the order of their names, so that not even rounding depends on the order given.
        for name, policy in sorted(policies.items()):
            if self._policies.get(name) == policy:
                mandates[name] = self._mandates[name]
            else:
                try:
                    mandates[name] = Mandate(name, policy, self._seed, self._people, self.measures)
                except HayariError as error:
                    raise HayariError(f"policies.{name}: {error}") from None
        self._mandates, self._policies = mandates, policies
        self._ever_governed |= bool(mandates)

    def check_watched(self, columns: Collection[str]) -> None:
        """Refuse a threshold on a column that the model does not have."""
        for name, policy in self._policies.items():
            if policy.watch not in columns:
                hint = unknown("column", policy.watch, columns)
                raise HayariError(f"policies.{name}.watch: {hint}")

    def decide(self, day: int, counts: Mapping[str, float]) -> Factors:
        """Consult every policy on yesterday's `counts`, and return what is in force on `day`."""
        self._people.day = day
        if not self._ever_governed:
            return self.measures.nothing
        self.measures.open_day(self._people)
        for mandate in self._mandates.values():
            mandate.act(day, self._people, MappingProxyType(counts))
        return self.measures.settle(day, self._people)

    def columns(self) -> dict[str, float]:
        """Return today's costs, and each policy's own values."""
        values = dict(self.measures.costs)
        for mandate in self._mandates.values():
            values |= mandate.values
        return values
