"""A vaccination campaign."""

from collections.abc import Iterable
from functools import partial
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from ...agents.people import People
from ...core.caveats import warn
from ...core.copying import frozen
from ...core.errors import HayariError
from ...core.scaling import Headcount
from ...core.settings import Count, InertKeys, Positive, Probability, because
from ...disease.strains import ORIGINAL
from ..policy import Day, Policy
from ..selection import EVERYONE, NOBODY, Indices, excluding
from ..today import Today

_TIMING = "start_day", "end_day", "start_date", "end_date", "start_at", "lift_below", "delay_days"
_SUPPLY = "doses_per_day", "priority", "priority_roles", "min_interval_days"


class Vaccination(Policy):
    """One dose each, or a booster, from a daily supply, in an order of priority.

    Nobody knows who is already immune, so the infected and the recovered take doses too.
    """

    doses_per_day: Annotated[Count, Headcount(least=1)] = 100
    """The daily supply."""
    priority: Literal["random", "oldest", "youngest"] = "random"
    """Who goes first. Ties are broken by lot."""
    priority_roles: tuple[str, ...] = ()
    """Roles that go before everyone else, in this order."""
    efficacy: Probability = 0.8
    """The share of each person's hazard removed; if all-or-nothing, the share made immune."""
    mode: Literal["leaky", "all-or-nothing"] = "leaky"
    """Whether a dose protects everyone in part, or some people fully."""
    protection_delay_days: Day = 14
    """The time from a dose to its protection."""
    efficacy_against_symptoms: Probability = 0
    """The share of the chance of symptoms removed, for those who are infected all the same."""
    efficacy_against_severe: Probability = 0
    """The share of the chance of severe illness removed, for those who fall ill all the same."""
    half_life_days: Positive | None = None
    """The time in which protection halves, if it wanes."""
    severe_half_life_days: Positive | None = None
    """The same for protection against severe illness, if it differs."""
    dose: Annotated[int, Field(ge=1, le=100)] = 1
    """Which dose it gives. 2 is a booster, for those who have had exactly one."""
    min_interval_days: Day = 0
    """The least time since a person's last dose."""
    against: str = ORIGINAL
    """The strain that it is for. It covers all strains of the same disease."""
    given_days_ago: Annotated[Day, Field(ge=1)] | None = None
    """Everyone whom it reaches had the dose this long before day 1, at no cost to the run."""

    def inert_keys(self) -> InertKeys:
        """Yield the keys of a campaign that is over before day 1, or that gives first doses."""
        yield from super().inert_keys()
        if self.given_days_ago:
            yield from because("all its doses were given before day 1", *_TIMING, *_SUPPLY)
        if self.dose == 1:
            yield "min_interval_days", "it gives first doses"
        if not self.efficacy_against_severe:
            yield "severe_half_life_days", "efficacy_against_severe is 0"

    def check(self, people: People) -> None:
        """Refuse what the model cannot give, and warn of settings that it ignores."""
        if (self.priority != "random" or self.priority_roles) and not people.in_city:
            raise HayariError("a priority by age or role needs a city")
        if self.priority_roles:
            people.has_role(*self.priority_roles)
        disease = people.strains.diseases[people.strains.index(self.against)]
        for outcome in ("symptoms", "severe"):
            key = f"efficacy_against_{outcome}"
            if getattr(self, key) and not disease.can_avoid(outcome):
                raise HayariError(f"{key}: no branch of the disease decides on that")
        if self.given_days_ago and people.day:
            raise HayariError("given_days_ago: the run has begun, so its past cannot change")
        self._warn_of_the_ignored(people)

    def _warn_of_the_ignored(self, people: People) -> None:
        if self.roles and not set(self.roles) & set(self.priority_roles):
            self._warn_if_set("none of them is among the policy's roles", "priority_roles")
        if self.doses_per_day >= len(people) * people.scale:
            self._warn_if_set("one day's supply covers everyone", "priority", "priority_roles")
        if self.efficacy in (0, 1):
            self._warn_if_set(f"the modes are the same at an efficacy of {self.efficacy:g}", "mode")
        first_dose = 1 - self.given_days_ago if self.given_days_ago else max(self.start_day, 1)
        if not (self.efficacy or self.efficacy_against_symptoms or self.efficacy_against_severe):
            warn("efficacy is 0, so the doses protect nobody")
        elif first_dose + self.protection_delay_days > people.last_day:
            warn("protection_delay_days lets no dose protect anyone before the run ends")

    def _check_beside(self, others: Iterable[Policy], people: People) -> None:
        """Refuse a booster that nobody can come to be due for."""
        taken = people.doses_taken(self.against) if self.dose > 1 else None
        if taken is None or self.given_days_ago or (taken == self.dose - 1).any():
            return
        strains = people.strains
        family = strains.relatives(strains.family[strains.index(self.against)])
        for other in others:
            if not isinstance(other, Vaccination):
                if not type(other).__module__.startswith(__package__):  # a plug-in may give doses
                    return
            elif other.dose == self.dose - 1 and strains.index(other.against) in family:
                return
        raise HayariError(
            f"dose {self.dose} is for those who have had dose {self.dose - 1}, which no policy "
            "gives. Add a vaccination with that dose, and with given_days_ago if it is in the past"
        )

    def before_day_one(self, today: Today) -> None:
        """Give the doses of the past."""
        if self.given_days_ago:
            self._give(today, today.reached(EVERYONE), self.given_days_ago - 1)

    def setup(self, today: Today) -> None:
        """Line people up: by lot, then stably by each priority, the strongest last."""
        people, queue = (
            today.people,
            NOBODY if self.given_days_ago else np.arange(len(today.people)),
        )
        queue = queue if self.having else today.reached(queue)  # attributes may yet change
        queue = queue[np.argsort(today.lots(queue, "queue"))]
        if self.priority != "random":
            age = people.age[queue].astype(np.int16)
            queue = queue[np.argsort(-age if self.priority == "oldest" else age, kind="stable")]
        for role in reversed(self.priority_roles):
            queue = queue[np.argsort(~people.has_role(role)[queue], kind="stable")]
        self._queue = frozen(queue)

    def apply(self, today: Today) -> None:
        """Give today's doses."""
        if not self.given_days_ago:
            self._give(today, self._call_next(today))

    def _give(self, today: Today, called: Indices, days_ago: int = 0) -> None:
        vaccinate = partial(
            today.vaccinate,
            delay_days=self.protection_delay_days,
            symptoms=self.efficacy_against_symptoms,
            severe=self.efficacy_against_severe,
            half_life_days=self.half_life_days,
            severe_half_life_days=self.severe_half_life_days,
            dose=self.dose,
            against=self.against,
            days_ago=days_ago,
        )
        if self.mode == "leaky":
            vaccinate(called, self.efficacy)
        else:
            tag = "takes" if self.dose == 1 else f"takes dose {self.dose}"
            takes = today.lots(called, tag) < self.efficacy
            vaccinate(called[takes], 1)
            vaccinate(called[~takes], 0)

    def _call_next(self, today: Today) -> Indices:
        """Return a day's supply of those who are due. The dead and the dosed leave the queue."""
        people, called, waiting = today.people, NOBODY, NOBODY
        taken = people.doses_taken(self.against)
        family = people.strains.family[people.strains.index(self.against)]
        resource = f"dose {family}" if family else "dose"
        rest, supply = self._queue, today.supply(self.doses_per_day)
        while len(rest) and (wanted := supply - len(called)):
            size = max(wanted, 2 * len(waiting))  # so that a long wait takes few passes
            head, rest = rest[:size], rest[size:]
            due = head = head[people.is_alive(head) & (taken[head] < self.dose)]
            if self.dose > 1:
                since = today.day - people.last_dose_day(self.against)[head]
                due = head[(taken[head] == self.dose - 1) & (since >= self.min_interval_days)]
            due = today.allot(resource, today.reached(due), wanted * today.scale, in_order=True)
            called = np.concatenate([called, due])
            if len(due) < len(head):
                waiting = np.concatenate([waiting, excluding(head, due, len(people))])
        self._queue = frozen(np.concatenate([waiting, rest])) if len(waiting) else rest
        return called
