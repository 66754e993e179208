"""What a policy sees and may do on one day."""

import datetime
from collections.abc import Iterable, Mapping
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..core.days import DayType
from ..core.scaling import scaled_down
from ..disease.strains import ORIGINAL
from ..spaces.activities import Where
from .selection import NOBODY, Indices, Mask, Selection, as_indices

if TYPE_CHECKING:  # it loads the compiler, which reading a scenario should not wait for
    from .actor import Actor


class Today:
    """What one policy sees and may do on one day.

    `people` arguments take a boolean mask over everyone, an array of indices, or `EVERYONE`.
    Whoever the policy does not reach, or does not comply, is left out automatically. A factor is
    a number, or an array with one value for each person in the population; it lasts for today.

    Where a sample stands for a place, `counts` and the supplies given to `pick`, `allot` and
    `free_beds` are the place's. Arrays of people, and what is spent or recorded, are the sample's.

    Attributes:
        day: Today's number, from 1.
        people: Everyone's state at the end of yesterday, read-only.
        counts: Yesterday's row of the DataCollector, such as `counts["new_infections"]`.
    """

    def __init__(self, actor: "Actor", counts: Mapping[str, float]) -> None:
        self.day, self.people, self.counts = actor.people.day, actor.people, counts
        self._actor, self._ledger = actor, actor.ledger

    @property
    def weekday(self) -> int:
        """Today's day of the week, from 0 for Monday. Without a calendar, day 1 is a Monday."""
        return self.people.calendar.weekday(self.day)

    @property
    def date(self) -> datetime.date | None:
        """Today's date, if the scenario has a `start_date`."""
        return self.people.calendar.date(self.day)

    @property
    def is_workday(self) -> bool:
        """Whether today is neither a weekend nor a public holiday."""
        return bool(self.people.calendar.type[self.day] != DayType.DAY_OFF)

    @property
    def is_school_day(self) -> bool:
        """Whether today is a workday in a school term."""
        return bool(self.people.calendar.type[self.day] == DayType.WORKDAY)

    @property
    def scale(self) -> float:
        """The number of real people for whom each simulated person stands."""
        return self.people.scale

    @property
    def confirmed(self) -> Indices:
        """The cases that any policy confirmed yesterday."""
        return self._ledger.confirmed.copy()

    def reached(self, people: Selection) -> Indices:
        """Return those of `people` whom the policy reaches and who comply, in the order given."""
        return self._among(people, self._actor.reach)

    def eligible(self, people: Selection) -> Indices:
        """Return those of `people` within the policy's limits, whether or not they comply."""
        return self._among(people, self._actor.eligible)

    def choose(self, share: float, tag: str = "") -> Mask:
        """Choose a share of everyone: the same people every day, and others for another `tag`."""
        return self._actor.choose(share, tag)

    def lots(self, people: Selection, tag: str = "", *, daily: bool = False) -> NDArray[np.float64]:
        """Return each person's number from 0 to 1; `choose` takes those below its share.

        All policies of a type see the same numbers. `daily` ones are drawn afresh each day.
        """
        indices = as_indices(people, len(self.people))
        if daily:
            return self._actor.draw_today(indices, tag, shared=True)
        return self._actor.draw(indices, "choose", tag)

    def chance(self, people: Selection, probability: ArrayLike, tag: str = "") -> Indices:
        """Keep each of `people` with a probability, drawn afresh each day and for each `tag`."""
        indices = as_indices(people, len(self.people))
        return indices[self._actor.draw_today(indices, tag) < np.asarray(probability)]

    def shuffle(self, people: Selection, tag: str = "") -> Indices:
        """Return `people` in a random order, so that the first few are a fair pick."""
        indices = as_indices(people, len(self.people))
        return indices[np.argsort(self._actor.draw_today(indices, f"order of {tag}"))]

    def supply(self, count: float) -> int:
        """Return how many simulated people a daily supply for the whole place serves today."""
        return self._in_sample(count, self.day)

    def pick(self, people: Selection, count: float | None, tag: str = "") -> Indices:
        """Share `count` places among `people` by lot. None is a place for everyone."""
        indices = as_indices(people, len(self.people))
        count = None if count is None else self.supply(count)
        return self._first(count, indices, tag, shared=False)

    def allot(
        self,
        resource: str,
        people: Selection,
        count: float | None = None,
        *,
        in_order: bool = False,
        unserved: str = "",
    ) -> Indices:
        """Share `count` of something among `people` by lot, so that nobody gets it twice in a day.

        Whoever another policy has allotted the same `resource` today is passed over, so that two
        supplies add up. `in_order` serves the first in place of a lot. `unserved`
        names a column for the number whom no policy served.
        """
        asking = as_indices(people, len(self.people))
        count = None if count is None else self.supply(count)
        free = self._ledger.without(resource, asking)
        served = free[:count] if in_order else self._first(count, free, "", shared=True)
        self._ledger.allot(resource, served)
        if unserved:
            self.record(unserved, 0)
            left = NOBODY if len(served) == len(asking) else asking
            self._ledger.count_unserved(resource, left, partial(self.record, unserved))
        return served

    def free_beds(self, beds: int) -> float:
        """Return how many of the policy's `beds` are free.

        They hold its own patients, and those whom a policy of its kind has left behind.
        """
        actor = self._actor
        free = self._ledger.free_beds(actor.name, actor.kind, self._in_sample(beds), self.eligible)
        return free if self.scale == 1 else free * self.scale

    def generator(self, tag: str = "") -> np.random.Generator:
        """Return a NumPy generator of the policy's own, seeded by the run, the day and `tag`."""
        return np.random.default_rng(self._actor.seed_of_today("generator", tag))

    def scale_infectiousness(
        self, people: Selection, factor: ArrayLike, where: Where = Where.EVERYWHERE
    ) -> None:
        """Multiply what people shed."""
        self._actor.scale("infectiousness", people, factor, where)

    def scale_susceptibility(
        self, people: Selection, factor: ArrayLike, where: Where = Where.EVERYWHERE
    ) -> None:
        """Multiply people's hazard of infection."""
        self._actor.scale("susceptibility", people, factor, where)

    def scale_attendance(
        self,
        people: Selection,
        factor: ArrayLike,
        where: Where = Where.AWAY,
        *,
        remote: bool = False,
    ) -> None:
        """Multiply, by at most 1, the probability that people make their trips in a city.

        Who does not go stays at home. A day of work or school missed is a cost, unless it is done
        from home: `remote`. Who is kept off the train makes the trip by road.
        """
        self._actor.scale("remote" if remote else "attendance", people, factor, where)

    def shift_departure(
        self, people: Selection, minutes: ArrayLike, where: Where = Where.WORK
    ) -> None:
        """Make people leave home this many minutes later, or earlier if negative. Shifts add up.

        They stay as long as usual. A trip waits for the one before it, and ends by midnight.
        """
        self._actor.scale("departure", people, minutes, where)

    def scale_speed(self, people: Selection, factor: ArrayLike) -> None:
        """Multiply how fast particles move."""
        self._actor.scale("speed", people, factor, Where.EVERYWHERE)

    def at_places(self, places: Iterable[int], where: Where) -> Mask:
        """Select those whose place for an activity is among `places`, to act on them by place."""
        return self.people.members(np.fromiter(places, np.intp), where)

    def isolate(self, people: Selection, days: int, delay_days: int = 0) -> None:
        """Keep people at home for `days`, the first of which is `delay_days` from today."""
        isolations = self._ledger.isolations
        isolations.request(self._affected(people, days), self._after(delay_days), int(days))

    def admit(self, people: Selection, fatality: float = 1.0) -> None:
        """Give infected people a bed until they recover or die.

        They infect nobody there, and their chance of death is multiplied by `fatality`.
        """
        self._ledger.admit(self._affected(people), fatality, self._actor.name, self._actor.kind)

    def vaccinate(
        self,
        people: Selection,
        protection: float,
        delay_days: int = 0,
        *,
        symptoms: float = 0.0,
        severe: float = 0.0,
        half_life_days: float | None = None,
        severe_half_life_days: float | None = None,
        dose: int | None = None,
        against: str = ORIGINAL,
        days_ago: int = 0,
    ) -> None:
        """Give people a dose, which from `delay_days` on removes a share of their hazard.

        Args:
            people: Who gets it.
            protection: The share of the hazard of infection that it removes.
            delay_days: The time until it does.
            symptoms: The share of the chance of symptoms that it removes, once infected.
            severe: The share of the chance of severe illness that it removes, once ill.
            half_life_days: The time in which a person's protection then halves.
            severe_half_life_days: The same against severe illness, if it differs.
            dose: Its number in a course. Such a dose raises protection to its own level, whereas
                doses without a number multiply.
            against: The strain that it is for. It covers all strains of the same disease.
            days_ago: In `before_day_one`, how long before day 0 it was given.
        """
        if days_ago < 0 or (days_ago and self.day):
            raise ValueError("days_ago is 0 or more, and only for before_day_one")
        vaccines, shares = self._ledger.vaccines, (protection, symptoms, severe)
        kind = vaccines.dose(against, dose, shares, half_life_days, severe_half_life_days)
        dosed = self._affected(people)
        vaccines.give(dosed, kind, self.day - days_ago, self._after(delay_days) - days_ago)
        self._ledger.costs["doses"] += len(dosed) if self.day else 0

    def treat(
        self,
        people: Selection,
        duration: float = 1.0,
        risks: Mapping[str, float] | None = None,
        infectiousness: float = 1.0,
    ) -> Indices:
        """Treat the infected among `people` until they recover or die, and return those who start.

        Whoever a policy of this type is already treating is passed over.

        Args:
            people: Whom to treat.
            duration: A factor on the time that is left of their illness.
            risks: By state, a factor on their chance of entering it, such as `{"severe": 0.5}`.
            infectiousness: A factor on what they shed.
        """
        started = self._ledger.treatments.start(
            self.reached(people), self._actor.kind, duration, infectiousness, risks or {}
        )
        self._actor.note(len(started))
        return started

    def confirm(self, people: Selection, delay_days: int = 0) -> None:
        """Report cases in `delay_days`. Every policy finds them in `confirmed` the day after.

        A person is confirmed once for each infection, however many policies report them.
        """
        self._ledger.confirm(self._affected(people), self._after(delay_days))

    def spend(self, cost: str, amount: float) -> None:
        """Add to one of today's costs: `tests`, say, or one of your own naming.

        Requests count their own.
        """
        self._ledger.spend(cost, amount, self.counts)
        self._actor.note(amount)

    def record(self, column: str, value: float) -> None:
        """Set today's value of one of the policy's `columns`. It is 0 on other days.

        An integer is a count, which is scaled to the place. A float, such as a share, is not.
        """
        self._actor.record(column, value)

    def _in_sample(self, count: float, day: int = 1) -> int:
        count = min(count, len(self.people) * self.scale)  # it may be infinite
        if self.scale == 1:
            return int(count)
        return scaled_down(count, self.scale, self._actor.seed, "supply", day)

    def _among(self, people: Selection, mask: Mask | None) -> Indices:
        indices = as_indices(people, len(self.people))
        return indices if mask is None else indices.compress(mask.take(indices))

    def _affected(self, people: Selection, amount: float = 1) -> Indices:
        reached = self.reached(people)
        self._actor.note(len(reached) and amount)
        return reached

    def _first(self, count: int | None, people: Indices, tag: str, *, shared: bool) -> Indices:
        if count is None or count >= len(people):
            return people
        if count <= 0:
            return NOBODY
        lots = self._actor.draw_today(people, f"order of {tag}", shared)
        return people[np.sort(np.argpartition(lots, count)[:count])]

    def _after(self, delay_days: int) -> int:
        if delay_days < 0:
            raise ValueError(f"a delay is 0 days or more, not {delay_days}")
        return self.day + int(delay_days)
