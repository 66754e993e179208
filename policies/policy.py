"""The contract for policies: subclass `Policy`, and act through `Today`.

Policies contribute and never overwrite. Each reads yesterday's state and adds factors, which the
engine multiplies, or requests, which it grants after every policy has spoken. So no policy can
undo another, and their order does not matter.
"""

import re
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import Field, model_validator

from ..core.limits import MAX_AGE, MAX_DAYS
from ..core.seeds import derive_seed
from ..core.settings import NonNegative, Probability, Settings, mistake
from ..spaces.activities import Where
from .faults import Listing
from .selection import NOBODY, Indices, Mask, Selection, as_indices

if TYPE_CHECKING:
    from ..agents.people import People
    from .mandate import Mandate

Day = Annotated[int, Field(ge=0, le=MAX_DAYS)]
Age = Annotated[int, Field(ge=0, le=MAX_AGE)]

DEFINED: list[type["Policy"]] = []
"""Every policy class so far, oldest first.

It is not keyed by name, since a class that is being unpickled gets its `type_name` only later.
"""


class Policy(Settings):
    """A measure against an outbreak. Declare settings as fields, and write `apply`.

    Defining a subclass makes it available by name: `MaskMandate` becomes the `type`
    "mask-mandate". Each run works on its own copy, so a policy may keep state in attributes whose
    names start with an underscore.

    Attributes:
        type_name: The name in scenario files, if the class's own does not suit.
        columns: The values that `Today.record` adds to the DataCollector.
        needs: What the policy cannot work without: "city", "particles", "symptoms", or anything
            that another policy `provides`. A scenario that lacks one is refused.
        provides: What it offers to other policies, such as "confirmed cases".
    """

    type_name: ClassVar[str] = ""
    columns: ClassVar[tuple[str, ...]] = ()
    needs: ClassVar[tuple[str, ...]] = ()
    provides: ClassVar[tuple[str, ...]] = ()
    __listing__: ClassVar[Listing | None] = None

    start_day: Day = 0
    """The first day on which it may act. The first simulated day is day 1."""
    end_day: Day | None = None
    """The last day on which it may act."""
    start_at: NonNegative | None = None
    """Act only once the watched count has reached this level."""
    lift_below: NonNegative | None = None
    """Stop when the watched count falls below this level, until it reaches `start_at` again."""
    watch: str = "infected"
    """The daily column that the thresholds follow; `infected` is E plus I."""
    delay_days: Day = 0
    """The time from crossing a threshold to starting or stopping."""
    districts: tuple[str, ...] = ()
    """Reach only those who live in these districts."""
    roles: tuple[str, ...] = ()
    """Reach only those with these roles."""
    min_age: Age = 0
    """Reach only those of at least this age."""
    max_age: Age = MAX_AGE
    """Reach only those of at most this age."""
    compliance: Probability = 1.0
    """The share of those reached who follow it. They are the same people every day."""

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        if "type_name" not in vars(cls):
            cls.type_name = re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "-", cls.__name__).lower()
        for name in ("columns", "needs", "provides"):
            if isinstance(given := getattr(cls, name), str):
                raise TypeError(f'{name} must be a tuple; write {name} = ("{given}",)')
        cls.__listing__ = Listing.of(cls.__module__)
        if not cls.__name__.startswith("_"):
            DEFINED.append(cls)

    def __eq__(self, other: object) -> bool:
        # The settings alone, since private state may hold arrays.
        return type(other) is type(self) and all(
            getattr(self, name) == getattr(other, name) for name in type(self).model_fields
        )

    def __setattr__(self, name: str, value: Any) -> None:
        if not name.startswith("_"):
            raise AttributeError(f"a policy's settings are fixed; keep state in self._{name}")
        super().__setattr__(name, value)

    @model_validator(mode="after")
    def _check_timing_and_reach(self) -> Self:
        if type(self).apply is Policy.apply:
            raise ValueError(f"{type(self).__name__} must define apply(self, today)")
        if self.end_day is not None and self.end_day < self.start_day:
            raise mistake("end_day", f"{self.end_day} is before start_day, {self.start_day}")
        if self.lift_below is not None and self.start_at is None:
            raise mistake("lift_below", "needs start_at, the level at which the policy starts")
        if (self.lift_below or 0) > (self.start_at or 0):
            raise mistake("lift_below", f"is above start_at, {self.start_at:g}")
        if self.delay_days and self.start_at is None:
            raise mistake("delay_days", "delays a threshold, so it needs start_at")
        if self.max_age < self.min_age:
            raise mistake("max_age", f"{self.max_age} is below min_age, {self.min_age}")
        return self

    def check(self, people: "People") -> None:
        """Raise `HayariError` if the settings do not suit the model. It is called before day 1."""

    def setup(self, today: "Today") -> None:
        """Prepare for a run. It is called once, before the policy's first day."""

    def apply(self, today: "Today") -> None:
        """Act for one day. It is called each morning while the policy is in force."""
        raise NotImplementedError


class Today:
    """What one policy sees and may do on one day.

    `people` arguments take a boolean mask over everyone, an array of indices, or `EVERYONE`.
    Whoever the policy does not reach, or does not comply, is left out automatically. A factor is
    a number, or an array with one value for each person in the population; it lasts for today.

    Attributes:
        day: Today's number, from 1.
        people: Everyone's state at the end of yesterday, read-only.
        counts: Yesterday's row of the DataCollector, such as `counts["new_infections"]`.
    """

    def __init__(
        self, mandate: "Mandate", day: int, people: "People", counts: Mapping[str, float]
    ) -> None:
        self.day, self.people, self.counts = day, people, counts
        self._mandate, self._measures = mandate, mandate.measures

    @property
    def weekday(self) -> int:
        """Today's day of the week, from 0 for Monday. Day 1 is a Monday."""
        return (self.day - 1) % 7

    @property
    def confirmed(self) -> Indices:
        """The cases that any policy confirmed yesterday."""
        return self._measures.confirmed.copy()

    def reached(self, people: Selection) -> Indices:
        """Return those of `people` whom the policy reaches and who comply, in the order given."""
        indices = as_indices(people, len(self.people))
        return indices if self._mandate.reach is None else indices[self._mandate.reach[indices]]

    def choose(self, share: float, tag: str = "") -> Mask:
        """Choose a share of everyone: the same people every day, and others for another `tag`."""
        return self._mandate.choose(share, tag)

    def lots(self, people: Selection, tag: str = "") -> NDArray[np.float64]:
        """Return each person's number from 0 to 1; `choose` takes those below its share."""
        return self._mandate.draw(as_indices(people, len(self.people)), "choose", tag)

    def chance(self, people: Selection, probability: ArrayLike, tag: str = "") -> Indices:
        """Keep each of `people` with a probability, drawn afresh each day and for each `tag`."""
        indices = as_indices(people, len(self.people))
        return indices[self._mandate.draw(indices, tag, self.day) < np.asarray(probability)]

    def shuffle(self, people: Selection, tag: str = "") -> Indices:
        """Return `people` in a random order, so that the first few are a fair pick."""
        indices = as_indices(people, len(self.people))
        return indices[np.argsort(self._mandate.draw(indices, f"order of {tag}", self.day))]

    def pick(self, people: Selection, count: int | None, tag: str = "") -> Indices:
        """Share `count` places among `people` by lot. None is a place for everyone."""
        indices = as_indices(people, len(self.people))
        if count is None or count >= len(indices):
            return indices
        if count <= 0:
            return NOBODY
        lots = self._mandate.draw(indices, f"order of {tag}", self.day)
        return indices[np.sort(np.argpartition(lots, count)[:count])]

    def generator(self, tag: str = "") -> np.random.Generator:
        """Return a NumPy generator of the policy's own, seeded by the run, the day and `tag`."""
        return np.random.default_rng(derive_seed(self._mandate.seed, "generator", tag, self.day))

    def scale_infectiousness(
        self, people: Selection, factor: ArrayLike, where: Where = Where.EVERYWHERE
    ) -> None:
        """Multiply what people shed."""
        self._mandate.scale("infectiousness", people, factor, where)

    def scale_susceptibility(
        self, people: Selection, factor: ArrayLike, where: Where = Where.EVERYWHERE
    ) -> None:
        """Multiply people's hazard of infection."""
        self._mandate.scale("susceptibility", people, factor, where)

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
        self._mandate.scale("remote" if remote else "attendance", people, factor, where)

    def scale_speed(self, people: Selection, factor: ArrayLike) -> None:
        """Multiply how fast particles move."""
        self._mandate.scale("speed", people, factor, Where.EVERYWHERE)

    def at_places(self, places: Iterable[int], where: Where) -> Mask:
        """Select those whose place for an activity is among `places`, to act on them by place."""
        return self.people.members(np.fromiter(places, np.intp), where)

    def isolate(self, people: Selection, days: int, delay_days: int = 0) -> None:
        """Keep people at home for `days`, the first of which is `delay_days` from today."""
        self._measures.isolate(self.reached(people), self._after(delay_days), int(days))

    def admit(self, people: Selection, fatality: float = 1.0) -> None:
        """Give infected people a bed until they recover or die.

        They infect nobody there, and their chance of death is multiplied by `fatality`.
        """
        self._measures.admit(self.reached(people), fatality)

    def vaccinate(self, people: Selection, protection: float, delay_days: int = 0) -> None:
        """Give people a dose, which from `delay_days` on removes a share of their hazard."""
        self._measures.vaccinate(self.reached(people), protection, self._after(delay_days))

    def confirm(self, people: Selection, delay_days: int = 0) -> None:
        """Report cases in `delay_days`. Every policy finds them in `confirmed` the day after."""
        self._measures.confirm(self.reached(people), self._after(delay_days))

    def spend(self, cost: str, amount: float) -> None:
        """Add to one of today's costs, such as `tests`. Requests count their own."""
        self._measures.spend(cost, amount)

    def record(self, column: str, value: float) -> None:
        """Set today's value of one of the policy's `columns`. It is 0 on other days."""
        self._mandate.record(column, value)

    def _after(self, delay_days: int) -> int:
        if delay_days < 0:
            raise ValueError(f"a delay is 0 days or more, not {delay_days}")
        return self.day + int(delay_days)
