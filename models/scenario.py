"""A scenario: all the settings of a model, validated, with its tables read in."""

from collections.abc import Callable, Collection, Iterable, Mapping
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, model_validator

from ..core.calendar_settings import Calendar
from ..core.dated import Date, Dated, DateOf, on_days
from ..core.days import DayTable
from ..core.limits import MAX_DAYS, MAX_RUNS
from ..core.settings import InertKeys, Seed, because, mistake
from ..core.sources import find_source
from ..disease import omissions
from ..disease.states import State
from ..disease.table import Disease
from .default_r0 import with_default_r0
from .inert import declared_inert, warnings_of
from .keys import value_of
from .layered import Layered
from .registry import built_in_model

_OF_BUILT_IN_MODELS = frozenset(
    {"attributes", "childcare", "hospital", "hybrid", "policies", "prices", "qalys", "strains"}
)


class Scenario(Layered, Dated):
    """What every model's scenario has. It names no file, so it can travel to any worker.

    Attributes:
        setting: What the model offers to a policy's `needs`: "city", "particles" or nothing.
        users_model: The class that runs it, if that is a user's.
    """

    setting: ClassVar[str] = ""
    users_model: ClassVar[type[Any] | None] = None

    description: str = ""
    """One line on what is simulated."""
    days: Annotated[int, Field(ge=0, le=MAX_DAYS)] = 120
    """The number of days to simulate."""
    start_date: Date | None = None
    """The date of day 1. Without it there are no dates, and day 1 is a Monday."""
    end_date: Annotated[Date | None, DateOf("days")] = None
    """The date of the last day, in place of `days`."""
    calendar: Calendar = Field(default_factory=Calendar)
    """Holidays, school breaks and the season. They need `start_date`."""
    runs: Annotated[int, Field(ge=1, le=MAX_RUNS)] = 20
    """The number of runs that a command makes, unless it is told otherwise."""
    seed: Seed | None = None
    """The seed. Without one, a command takes 1 and a model draws its own."""

    @model_validator(mode="before")
    @classmethod
    def _refuse_sections_of_other_models(cls, given: Any) -> Any:
        for key in given if isinstance(given, Mapping) else ():
            if key in _OF_BUILT_IN_MODELS and key not in cls.model_fields:
                cause = f"is a section of some built-in models, and '{given.get('model')}' has none"
                raise mistake(key, cause)
        return given

    @model_validator(mode="after")
    def _follow_dates(self) -> Self:
        dated = on_days(self, self.start_date)
        vars(self).update(vars(dated))
        self.model_fields_set.intersection_update(dated.model_fields_set)
        self.calendar.check(self.start_date, self.days)
        return self

    def model_type(self) -> type[Any]:
        """Return the class of the model that runs this scenario."""
        return self.users_model or built_in_model(self.model)

    def create_model(self, rng: int | None = None, **keywords: Any) -> Any:
        """Return a new model of this scenario, at day 0. It takes a model's keywords too."""
        return self.model_type()(self, rng=rng, **keywords)

    def check_memory(self) -> None:
        """Refuse, before any heavy import or allocation, a scenario that will not fit."""

    @property
    def scale(self) -> float:
        """The number of real people for whom each simulated person stands."""
        return 1

    def scale_notes(self, varied: Collection[str] = ()) -> list[str]:
        """Return the sentence that gives the scale, if its results are scaled up from a sample."""
        return []

    @property
    def too_small_to_scale(self) -> list[str]:
        """A caveat for each setting that comes to few people in its sample."""
        return []

    @property
    def day_table(self) -> DayTable:
        """The kind, the season and any date of each day."""
        return self.calendar.table(self.start_date, self.days)

    def caveats(self) -> list[str]:
        """Return a warning for each setting that cannot take effect."""
        return list(self._caveats)

    @cached_property
    def _caveats(self) -> list[str]:
        return warnings_of(self, declared_inert(self))

    def inert_keys(self) -> InertKeys:
        """Yield the keys of the calendar that change none of the run's days."""
        return self.calendar.unused(self.start_date, self.days, routines=self.has_routines)

    @property
    def has_routines(self) -> bool:
        """Whether anything in the model tells a workday from a day off."""
        return self.users_model is not None

    @property
    def states(self) -> Mapping[str, State]:
        """The states of its disease, if it has a table of them."""
        return {}

    @property
    def can_kill(self) -> bool:
        """Whether it is known, before any run, that an infection can end in death."""
        return False

    def source_of(self, key: str) -> str:
        """Return where the value of a dotted key comes from."""
        return find_source(self.sources, key) or "assumed"


class DiseaseScenario(Scenario):
    """A scenario whose disease is a table of states."""

    disease: Disease
    """A bundled disease's name, a disease file's path, or a table."""

    @classmethod
    def completed(
        cls,
        table: dict[str, Any],
        parent: Layered | None,
        keys: set[str],
        find_file: Callable[[str], Path],
    ) -> dict[str, Any]:
        """Take a new disease's R0."""
        return super().completed(with_default_r0(table, keys), parent, keys, find_file)

    def caveats(self) -> list[str]:
        """Return the warnings of settings, and of the parts of the disease that are left out."""
        told = super().caveats()
        untold = (each for each in self.left_out() if not any(each[0] in text for text in told))
        return told + omissions.as_caveats(untold)

    def left_out(self) -> InertKeys:
        """Yield the keys that the model cannot follow, whoever chose them, each with the cause."""
        return ()

    def inert_keys(self) -> InertKeys:
        """Yield the disease's own R0 too, if the scenario has another."""
        yield from super().inert_keys()
        if hasattr(self, "transmission") and value_of(self, "transmission.r0") != self.disease.r0:
            yield "disease.r0", "the scenario gives a rate or an R0 of its own"

    @property
    def states(self) -> Mapping[str, State]:
        """The states of its disease."""
        return self.disease.states

    @property
    def can_kill(self) -> bool:
        """Whether an infection can end in death."""
        reached = self.disease.reached_from([self.disease.entry])
        return any(self.states[name].counts_as == "D" for name in reached)

    def _unused_by_age(self, starts: Iterable[str], oldest: int, cause: str) -> InertKeys:
        """Yield the states that nobody up to an age reaches, and the branches of the older."""
        disease = self.disease
        reached = disease.reached_from([disease.entry, disease.susceptible, *starts], oldest)
        for name, state in disease.states.items():
            if name not in reached:
                yield f"disease.states.{name}", "no branch that anyone can take leads to it"
            older = (age for age in state.next_from_age if int(age) > oldest)
            yield from because(cause, *older, under=f"disease.states.{name}.next_from_age")

    def _cancelled_by_r0(self) -> InertKeys:
        """Yield the infectiousness of the only state that sheds, unless it is the usual 1."""
        states = self.disease.states
        shedding = [name for name, state in states.items() if state.infectiousness]
        if len(shedding) == 1 and states[shedding[0]].infectiousness != 1:
            key = f"disease.states.{shedding[0]}.infectiousness"
            yield key, "no other state sheds, and transmission.r0 fixes the total"

    def source_of(self, key: str) -> str:
        """Return where the value of a dotted key comes from."""
        source = find_source(self.sources, key)
        if source is None and key.startswith("disease."):
            source = find_source(self.disease.sources, key.removeprefix("disease."))
        return source or "assumed"
