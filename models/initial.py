"""The section `initial`: first cases and the immune."""

from typing import Self

from pydantic import model_validator

from ..core.errors import unknown
from ..core.scaling import seeds_in_sample
from ..core.settings import Count, InertKeys, Probability, Settings, because, mistake
from ..disease.table import Disease


class Initial(Settings):
    """Who is infected or immune at day 0."""

    infected: Count | None = None
    """The number of first cases."""
    infected_share: Probability | None = None
    """The first cases as a share of the population, in place of `infected`."""
    state: str | None = None
    """The state in which first cases start, if not the disease's entry."""
    immune_share: Probability = 0
    """The share who start in the disease's first R state that leads to no illness or death."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.infected is not None and self.infected_share is not None:
            raise ValueError("give only one of infected and infected_share")
        return self

    def inert_keys(self) -> InertKeys:
        """Yield the keys that describe first cases, if there are none."""
        if 0 in (self.infected, self.infected_share):
            yield from because("there are no first cases", "state", "area")

    def unfilled(self, population: int, scale: float = 1) -> InertKeys:
        """Yield the scenario's immune share, if it comes to nobody."""
        if not self.immune(population) or self.first_cases(population, scale) == population:
            yield "initial.immune_share", "it comes to less than one person"

    def first_cases(self, population: int, scale: float = 1) -> int:
        """Return the number of simulated first cases. A share above 0 gives at least one."""
        if self.infected_share is None:
            count = 1 if self.infected is None else self.infected
            if count > (residents := round(population * scale)):
                raise mistake("initial.infected", f"{count} is more than the {residents} people")
            return min(seeds_in_sample(count, scale), population)
        return max(round(self.infected_share * population), int(self.infected_share > 0))

    def immune(self, population: int) -> int:
        """Return the number who start immune, if the first cases leave room."""
        return round(self.immune_share * population)

    def people_by_state(
        self, disease: Disease, population: int, infected: int, immune: int
    ) -> dict[str, int]:
        """Return how many start in each state: first cases, the immune, then the rest."""
        if infected > population:
            raise mistake("initial.infected", f"{infected} is more than the {population} people")
        state = self.state or disease.entry
        infected_states = [name for name, row in disease.states.items() if row.infected]
        if state not in infected_states:
            raise mistake("initial.state", str(unknown("infected state", state, infected_states)))
        people = {state: infected}
        if self.immune_share:
            if (refuge := disease.immune) is None:
                raise mistake(
                    "initial.immune_share",
                    "the disease has no state that counts as R from which nobody falls ill or dies "
                    "without a new infection; add one for the immune to start in",
                )
            people[refuge] = min(immune, population - infected)
        return people | {disease.susceptible: population - sum(people.values())}
