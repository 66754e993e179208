"""All the policies of a run, consulted once each morning."""

from collections.abc import Collection, Mapping
from types import MappingProxyType

from ..agents.people import People
from ..core.copying import Copyable
from ..core.errors import HayariError, unknown
from .active import ActivePolicy
from .actor import Actor
from .factors import Channel, Factors
from .hospital import Beds
from .idleness import cannot_act, never_acted, unused_length
from .ledger import Ledger
from .policy import Policy
from .requests import AgentRequests


class PolicyManager(Copyable):
    """What an agent model talks to: it turns the policies into one day's `Factors`.

    A policy that starts the day after another of its kind has ended, or has been edited away in a
    branch, is its next phase and goes on from its state.

    Attributes:
        caveats: What was plain, when the policies were set, about settings that do nothing.
    """

    def __init__(
        self, people: People, beds: Beds, channels: Collection[Channel], seed: int
    ) -> None:
        self.ledger = Ledger(people, beds, channels)
        self.requests = AgentRequests(Actor("agents", "agents", seed, people, self.ledger))
        self.caveats: list[str] = []
        self._people, self._seed, self._luck = people, seed, seed
        self._active: dict[str, ActivePolicy] = {}
        self._covering: list[ActivePolicy] = []  # those whose days include the latest
        self._ever_governed = False  # what was granted outlasts the policy that asked for it

    def set_policies(self, policies: Mapping[str, Policy]) -> list[str]:
        """Make these the policies, and return the new `caveats`."""
        # In the order of their names, so that not even rounding depends on the order given.
        self._active = {name: self._activated(name, policies) for name in sorted(policies)}
        self._ever_governed |= bool(policies)
        self.caveats = []
        for active in self._active.values():
            if hopeless := cannot_act(active):
                self.caveats.append(hopeless)
            else:
                self.caveats += active.caveats
                self.caveats += unused_length(active, policies.values())
        return self.caveats

    def _activated(self, name: str, policies: Mapping[str, Policy]) -> ActivePolicy:
        earlier, policy = self._active.get(name), policies[name]
        if earlier and earlier.policy == policy:
            return earlier
        try:
            active = ActivePolicy(name, policy, self._seed, self._people, self.ledger)
            policy._check_beside(policies.values(), self._people)
        except HayariError as error:
            raise HayariError(f"policies.{name}: {error}") from None
        active.actor.reseed(self._luck)
        if earlier and type(earlier.policy) is type(policy):
            active.keep_record_of(earlier)
        return active

    def reseed(self, seed: int) -> None:
        """Change the policies' daily draws. Who is willing stays as it is."""
        self._luck = seed
        for active in self._active.values():
            active.actor.reseed(seed)

    def check_watched(self, columns: Collection[str]) -> None:
        """Refuse a threshold on a column that the model does not have."""
        for name, active in self._active.items():
            if active.policy.watch not in columns:
                hint = unknown("column", active.policy.watch, columns)
                raise HayariError(f"policies.{name}.watch: {hint}")

    def decide(self, counts: Mapping[str, float]) -> Factors:
        """Consult every policy on yesterday's `counts`, and return what is in force today."""
        self._ever_governed |= bool(self.requests)
        if not self._ever_governed:
            return self.ledger.in_force()
        day = self._people.day
        if day == 1:
            self._begin_run()
        covering = [active for active in self._active.values() if active.covers(day)]
        if covering != self._covering:
            self._hand_over(covering)
        due = {active.name: active for active in self._covering if active.is_due(counts)}
        self.ledger.open_day(tuple(due))
        for active in self._active.values():
            active.actor.clear_values()
            active.read_attributes()
        ranks: dict[str, int] = {}
        for active in due.values():
            actor = active.actor
            actor.rank = ranks[actor.kind] = ranks.get(actor.kind, -1) + 1
            active.act(MappingProxyType(counts))
        if self.requests:
            self.requests.submit()
        return self.ledger.settle()

    def _begin_run(self) -> None:
        """Act out day 0. It waits for day 1, so that Python can set attributes first."""
        self._people.day = 0
        for active in self._active.values():
            active.read_attributes()
            active.begin_run()
        self.ledger.vaccines.count_doses()
        self._people.day = 1

    def _hand_over(self, covering: list[ActivePolicy]) -> None:
        """Let each policy that starts today follow the most similar one that ended yesterday."""
        ended = [active for active in self._covering if active not in covering]
        for new in (active for active in covering if active not in self._covering):
            if alike := [old for old in ended if type(old.policy) is type(new.policy)]:
                new.follow(
                    min(alike, key=lambda old: (old.name != new.name, len(new.differences(old))))
                )
        self._covering = covering

    def columns(self) -> dict[str, float]:
        """Return today's costs, and each policy's own values."""
        values = dict(self.ledger.costs)
        for active in self._active.values():
            values |= active.actor.values
        return values

    def not_counts(self) -> set[str]:
        """Return the policies' columns that do not grow with the population."""
        return set().union(*(active.actor.not_counts for active in self._active.values()))

    def may_act_later(self, name: str) -> bool:
        """Whether a policy may yet be in force, on a day after the latest."""
        active = self._active[name]
        return not cannot_act(active) and not active.is_over(self._people.day)

    def idle(self, names: Collection[str] | None = None) -> list[str]:
        """Return a caveat for each policy, or each of these, that has done nothing so far."""
        return [
            caveat
            for name, active in self._active.items()
            if (names is None or name in names) and not cannot_act(active)
            if (caveat := never_acted(active))
        ]
