"""A policy within one run: when it is in force, whom it reaches, and its random numbers."""

import math
from collections import deque
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..agents.people import People
from ..core.errors import HayariError, unknown
from ..core.limits import MAX_AGE
from ..core.random import stream, uniforms
from ..core.seeds import derive_seed
from ..spaces.activities import Where
from .factors import Channel, Contribution
from .faults import describe_hook_fault
from .measures import Measures
from .policy import Policy, Today
from .selection import Indices, Mask, Selection, as_mask

_LARGEST_FACTOR = 100


class Mandate:
    """Runs one named policy, day by day, on its own copy."""

    def __init__(
        self, name: str, policy: Policy, seed: int, people: People, measures: Measures
    ) -> None:
        self.name = name
        self.policy = policy.model_copy(deep=True)
        self.seed = derive_seed(seed, "policy", name)
        self.measures = measures
        self.values = self._blank_values()
        self._population = len(people)
        self._chosen: dict[str, tuple[float, Mask]] = {}
        self._triggered = False
        self._decisions = deque([False] * policy.delay_days)
        self._set_up = False
        self.reach = self._find_reach(people)
        try:
            self.policy.check(people)
        except HayariError:
            raise
        except Exception as error:
            raise HayariError(describe_hook_fault(error, type(policy), "check")) from error

    def act(self, day: int, people: People, counts: Mapping[str, float]) -> None:
        """Let the policy act, if it is in force. `values` then holds its columns for the day."""
        self.values = self._blank_values()
        if self._in_force(day, counts):
            self.values[f"{self.name}.active"] = 1
            today = Today(self, day, people, counts)
            if not self._set_up:
                self._call("setup", today)
                self._set_up = True
            self._call("apply", today)

    def _blank_values(self) -> dict[str, float]:
        return {f"{self.name}.{column}": 0 for column in ("active", *self.policy.columns)}

    def _in_force(self, day: int, counts: Mapping[str, float]) -> bool:
        policy = self.policy
        if day < policy.start_day or (policy.end_day is not None and day > policy.end_day):
            return False
        if policy.start_at is None:
            return True
        level = counts[policy.watch]
        self._triggered = level >= (
            (policy.lift_below or 0) if self._triggered else policy.start_at
        )
        self._decisions.append(self._triggered)
        return self._decisions.popleft()

    def _call(self, hook: str, today: Today) -> None:
        try:
            getattr(self.policy, hook)(today)
        except Exception as error:
            raise HayariError(
                f"policy '{self.name}' ({self.policy.type_name}) failed on day {today.day}: "
                + describe_hook_fault(error, type(self.policy), hook)
            ) from error

    def _find_reach(self, people: People) -> Mask | None:
        policy, limits = self.policy, []
        if policy.districts:
            limits.append(people.in_district(*policy.districts))
        if policy.roles:
            limits.append(people.has_role(*policy.roles))
        if (policy.min_age, policy.max_age) != (0, MAX_AGE):
            limits.append((people.age >= policy.min_age) & (people.age <= policy.max_age))
        if policy.compliance < 1:
            limits.append(self.draw(np.arange(len(people)), "compliance") < policy.compliance)
        return np.logical_and.reduce(limits) if limits else None

    def draw(self, people: Indices, *purpose: str | int) -> NDArray[np.float64]:
        """Return a uniform number for each of `people`, which only the purpose changes."""
        return uniforms(stream(self.seed, *purpose), people)

    def choose(self, share: float, tag: str) -> Mask:
        """Return a fixed share of everyone; a larger share holds every smaller one."""
        if not 0 <= share <= 1:
            raise ValueError(f"a share runs from 0 to 1, not {share}")
        if tag not in self._chosen or self._chosen[tag][0] != share:
            self._chosen[tag] = share, self.draw(np.arange(self._population), "choose", tag) < share
        return self._chosen[tag][1].copy()

    def scale(self, channel: Channel, people: Selection, factor: ArrayLike, where: Where) -> None:
        """Contribute a factor for those of `people` whom the policy reaches."""
        if not isinstance(where, Where):
            raise TypeError(f"where must be a Where, such as Where.AWAY, not {where!r}")
        mask = as_mask(people, self._population)
        if self.reach is not None:
            mask = self.reach if mask is None else mask & self.reach
        limit = 1 if channel in ("attendance", "remote") else _LARGEST_FACTOR
        checked, largest = self._checked(factor, limit)
        self.measures.contribute(Contribution(channel, mask, checked, where, largest))

    def _checked(
        self, factor: ArrayLike, limit: float
    ) -> tuple[float | NDArray[np.float32], float]:
        """Return a factor as the engine takes it, and its largest value."""
        checked: float | NDArray[np.float32]
        if isinstance(factor, float | int) or np.ndim(factor) == 0:
            low = high = checked = float(np.asarray(factor))
        else:
            checked = np.array(factor, np.float32)
            if checked.shape != (self._population,):
                raise ValueError(
                    f"a factor is one number or one a person, {self._population}, "
                    f"not {checked.shape}"
                )
            low, high = checked.min(), checked.max()
        if not 0 <= low <= high <= limit:
            raise ValueError(f"this factor runs from 0 to {limit}, not {low if low < 0 else high}")
        return checked, float(high)

    def record(self, column: str, value: float) -> None:
        """Set today's value of one of the policy's columns."""
        if column not in self.policy.columns:
            hint = unknown("column", column, self.policy.columns)
            raise HayariError(f'{hint} Declare it in the class: columns = ("{column}",)')
        if not math.isfinite(value):
            raise ValueError(f"a recorded value must be a finite number, not {value}")
        self.values[f"{self.name}.{column}"] = value.item() if hasattr(value, "item") else value
