"""One particle: an outbreak in a city, which can be lived again from a short history."""

import copy
import math
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ...core.copying import frozen
from ...core.garbage import Lease
from ...core.seeds import derive_seed
from ...models.city.model import CityModel
from ...models.city.scenario import CityScenario


class Week(NamedTuple):
    """All that the filter chose for one week of an outbreak.

    Attributes:
        log_rate: The log of the transmission rate, before the allowance for immunity.
        immune_share: The share who were immune before the wave, of those whom the scenario leaves.
        imports: The mean number of people who are infected from outside each day.
        seed: A new seed, if the outbreak parts from its parent here.
    """

    log_rate: float
    immune_share: float
    imports: float = 0
    seed: int | None = None


class Outbreak:
    """A city that follows a list of weeks, and repeats the last after them.

    A change in the immune share comes with the change in the rate that keeps the reproduction
    number as it is. So the data cannot tell the two outbreaks apart at once, but only by how fast
    each then runs out of people.

    The copies that it makes of its `model` last only as long as some outbreak uses them.

    Args:
        model: The city on the eve of the first week, with nobody infected.
        allowance: The rate varies as the number of susceptible people to the power of minus this.
    """

    def __init__(self, model: CityModel, allowance: float = 1.0) -> None:
        self.model, self.allowance, self.eve = model, allowance, model.day
        self.weeks: tuple[Week, ...] = ()
        rng = np.random.default_rng(derive_seed(model.seed, "immunity"))
        self._queue = frozen(rng.permutation(np.flatnonzero(model.people.susceptible)))
        self._immune, self._log_kept = 0, 0.0
        shows = any(state.symptomatic for state in model.config.states.values())
        self._columns = ("new_symptomatic" if shows else "new_infections", "admissions")

    def after(self, *weeks: Week) -> Self:
        """Return the outbreak some weeks on. Unless the first has a seed, this one is used up."""
        later = self.heading_for(weeks)
        later.run_to(self.eve + 7 * len(later.weeks))
        return later

    def heading_for(self, weeks: Sequence[Week]) -> Self:
        """Return the outbreak with more weeks before it."""
        later = copy.copy(self)
        later.weeks += tuple(weeks)
        return later

    def branch(self, scenario: CityScenario) -> Self:
        """Return a copy that goes on under another scenario's policies, with the same luck."""
        other = copy.copy(self)
        other._take(self.model.branch_to(scenario))
        return other

    def run_to(self, last_day: int) -> None:
        """Simulate up to the end of a day."""
        for day in range(self.model.day, last_day):
            number, weekday = divmod(day - self.eve, 7)
            if not weekday and number < len(self.weeks):
                self._begin(self.weeks[number])
            self._import(self.weeks[min(number, len(self.weeks) - 1)].imports)
            self.model.step()

    def counts(self, series: int, weeks: int = 1) -> NDArray[np.float64]:
        """Return [week, series]: the whole place's cases and admissions in the last weeks."""
        columns = self.model.datacollector.model_vars
        days = [columns[name][-7 * weeks :] for name in self._columns[:series]]
        return np.array(days, float).reshape(series, weeks, 7).sum(axis=2).T

    def _take(self, model: CityModel) -> None:
        self.model, self._lease = model, Lease(model)

    def _begin(self, week: Week) -> None:
        if week.seed is not None:
            self._take(self.model.copy(rng=week.seed))
        self._set_immunity(round(week.immune_share * len(self._queue)))
        self.model.rate_per_minute = math.exp(week.log_rate - self.allowance * self._log_kept)

    def _set_immunity(self, immune: int) -> None:
        if immune != self._immune:
            before = np.count_nonzero(self.model.people.susceptible)
            if immune > self._immune:
                gained = -self.model.make_immune(self._queue[self._immune : immune])
            else:
                gained = self.model.make_susceptible(self._queue[immune : self._immune])
            self._immune = immune
            self._log_kept += math.log((before + gained + 1) / (before + 1))

    def _import(self, mean: float) -> None:
        if count := self.model.rng.poisson(mean):
            exposed = self._queue[self._immune :]
            self.model.infect(self.model.rng.choice(exposed, min(count, len(exposed))))
