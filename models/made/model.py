"""MADE as a Mesa model."""

from typing import Any

import mesa
import numpy as np
import pandas as pd

from ...core.caveats import RunCaveats, gathering
from ...core.days import DayType
from ...core.errors import HayariError
from ...core.mesa_internals import reseed
from ...core.outcomes import STOP_AT_THE_SWITCH
from ...disease.states import COMPARTMENTS
from ...policies.costs import COSTS
from ..agent_scenario import AgentScenario
from ..base import EpidemicModel
from ..city.scenario import CityScenario
from .estimate import Estimate
from .handover import Handover, handover_of, may_switch
from .settings import Hybrid
from .shape import Shape
from .uneven import Run

BANDED = ("S", "E", "I", "R", "new_infections", "infected")
"""The columns that have a `_low` and a `_high` beside them."""
_TRANSMISSION = ("rate_per_minute", "probability", "r0")

# No text names a day, so that an ensemble says each thing once.
_DIED_OUT = (
    "the outbreak had died out by hybrid.switch_day, so the equations had nothing to continue and "
    "the agents went on"
)
_TOO_EARLY = (
    "by hybrid.switch_day the agents had not shown an infection, an onset and a removal, so they "
    "went on until the rates could be estimated"
)
_UNSETTLED = (
    "the outbreak died out or the days ran out before the estimates had settled, so agents "
    "simulated every day; to switch earlier, raise hybrid.tolerance or give hybrid.switch_day"
)
_TOO_LATE = "hybrid.switch_day is not before the last day, so agents simulated every day"
_NO_PILOTS = (
    "too few pilot runs grew into an outbreak to learn the equations from, so agents simulated "
    "every day"
)
_AS_IN_PILOTS = (
    "after the switch, which the equations follow only as the pilot runs did: by the number "
    "infected, and not by the date"
)
_UNSEEN = "after the switch, which the equations cannot see, since they keep the earlier rates"
_KEPT_ON = (
    "ended before the switch, but the rates were estimated from days under it, so the equations "
    "keep part of its effect for good; hybrid.window_days can leave those days out"
)
_DOSES = (
    "the equations treat all the susceptible alike, so they forget who is vaccinated, and all "
    "protection that begins after the switch; run the agents alone to judge a vaccine"
)


class MadeModel(EpidemicModel[AgentScenario]):
    """Agents simulate the start of an outbreak, and SEIR equations the rest.

    It runs any city or collision scenario, as its `[hybrid]` section says. In the table,
    `by_equations` is 1 after the switch, where `_low` and `_high` columns bound a 90% band from the
    uncertainty of the rates, and where costs are no longer counted.

    Attributes:
        agent_model: The agents' own model, with its detailed columns. It stops at the switch.
        estimate: The equations, from the switch on.
        expected_error: Their mean absolute error in the pilot runs' total infections, as a share.
            It is 0 before the switch, and NaN if there are no pilot runs.
    """

    scenario_type = AgentScenario
    default_preset = "commuter-town"

    def _use_agent_type(self, kind: type[Any] | None) -> None:
        self._agent_type = kind

    def __setattr__(self, name: str, value: Any) -> None:
        if name not in _TRANSMISSION:
            super().__setattr__(name, value)
        elif self.estimate is None and hasattr(type(self.agent_model), name):
            setattr(self.agent_model, name, value)
            self._changes += ((name, value),)
        else:
            raise HayariError(f"{name}: can be set only while the hybrid's agents use it")

    def _reseed(self, seed: int) -> None:
        reseed(self.agent_model, seed)
        self.agent_model.seed = seed
        self.agent_model._reseed(seed)

    @property
    def own_costs(self) -> list[str]:
        """The costs that policies have booked under names of their own."""
        return self.agent_model.own_costs

    def _set_up(self) -> None:
        self._hybrid = self.config.hybrid or Hybrid()
        self.config = self.config.replace(hybrid=self._hybrid)
        Shape.of(self.config.disease)  # refuses a disease whose infections may never end
        with gathering(quiet=True):
            self.agent_model = self.config.create_agent_model(self.seed, self._agent_type)
        self._warn(*self.agent_model.caveats)
        self.estimate: Estimate | None = None
        self.expected_error = 0.0
        self._changes: tuple[tuple[str, float], ...] = ()
        self._projection: dict[str, list[float]] = {}
        # The agents' other columns would read as zeros after the switch, which these truly are.
        self._stopping = [*COSTS, *(f"{name}.active" for name in self.config.policies)]

    def _simulate_day(self) -> None:
        if self.estimate is None:
            self.estimate = self._estimate_if_due()
            if self.estimate is None:
                self._step_agents()
            else:
                self._projection = self._project(self.estimate)
                self._warn_of_the_unseen()

    def _step_agents(self) -> None:
        with gathering(quiet=True) as caveats:
            self.agent_model.step()
        for caveat in caveats:
            self._warn(caveat, idle=caveat in self.agent_model.run_caveats().idle)

    def _count(self) -> dict[str, float]:
        if self.estimate is not None:
            row = self.day - self.agent_model.day - 1
            return {name: column[row] for name, column in self._projection.items()}
        counts = self.agent_model.counts
        return {
            **{name: counts[name] for name in (*COMPARTMENTS, "new_infections", "infected")},
            "by_equations": 0,
            **{f"{name}_{end}": counts[name] for name in BANDED for end in ("low", "high")},
            **{name: counts[name] for name in (*self._stopping, *self.own_costs)},
        }

    def _estimate_if_due(self) -> Estimate | None:
        """Return the equations if they should take over today."""
        hybrid, agents = self._hybrid, self.agent_model
        counts = Run.of(agents.datacollector.model_vars, self.scale).counts
        estimate, has_pilots = None, True
        if may_switch(hybrid, counts):
            handover = handover_of(self.config, self._agent_type, self._changes)
            estimate, has_pilots = handover.estimate(counts), handover.is_possible
            if estimate is not None:
                self._state_accuracy(handover)
        if estimate is None and not has_pilots:
            self._warn(f"hybrid: {_NO_PILOTS}")
        elif estimate is None and hybrid.switch_day and agents.day >= hybrid.switch_day:
            self._warn(f"hybrid: {_TOO_EARLY if agents.counts['infected'] else _DIED_OUT}")
        elif estimate is None and self.day == self.config.days:
            self._warn(f"hybrid: {_TOO_LATE if hybrid.switch_day else _UNSETTLED}")
        return estimate

    def _state_accuracy(self, handover: Handover) -> None:
        self.expected_error = handover.expected_error
        if bias := handover.bias:
            remedy = "a later switch" if self._hybrid.estimator == "pilot" else "estimator 'pilot'"
            self._warn(
                f"hybrid: the equations {'over' if bias > 0 else 'under'}state total infections, "
                f"by {abs(bias):.0%} in {len(handover.errors)} pilot runs of agents; try {remedy}"
            )

    def _project(self, estimate: Estimate) -> dict[str, list[float]]:
        """Return the columns of the days after the switch."""
        agents = self.agent_model
        solutions = estimate.alternatives(self.config.days - agents.day).clip(0) * self.scale
        susceptible, exposed, infectious, removed = solutions[:, 1:].transpose(2, 0, 1)
        # The equations count the dead in R. They die in the pilots' share, or that seen so far.
        dead, removed_so_far = agents.counts["D"], solutions[0, 0, 3]
        removals = removed_so_far - agents.datacollector.model_vars["R"][0]
        fatality = dead / max(removals, 1) if estimate.fatality is None else estimate.fatality
        deaths = dead + (removed - removed_so_far) * fatality
        curves = {
            "S": susceptible,
            "E": exposed,
            "I": infectious,
            "R": removed - deaths,
            "D": deaths,
            "new_infections": solutions[:, :-1, 0] - susceptible,
            "infected": exposed + infectious,
        }
        columns = {name: curve[0] for name, curve in curves.items()}
        columns["by_equations"] = np.ones(susceptible.shape[1], int)
        for name in BANDED:
            columns[f"{name}_low"] = curves[name].min(axis=0)
            columns[f"{name}_high"] = curves[name].max(axis=0)
        columns |= dict.fromkeys(self._stopping, np.zeros(susceptible.shape[1], int))
        return {name: column.tolist() for name, column in columns.items()}

    def _warn_of_the_unseen(self) -> None:
        config, agents = self.config, self.agent_model
        policies, window = agents._policies, self._hybrid.window_days or agents.day
        by_pilots = self._hybrid.estimator == "pilot"
        unseen = _AS_IN_PILOTS if by_pilots else _UNSEEN
        for name in config.policies:
            if policies.may_act_later(name):
                self._warn(
                    f"hybrid: the policy '{name}' may act {unseen}; its costs stop there too"
                )
            elif idle := policies.idle([name]):
                self._warn(*idle, idle=True)
            elif not by_pilots and any(agents.datacollector.model_vars[f"{name}.active"][-window:]):
                self._warn(f"hybrid: the policy '{name}' {_KEPT_ON}")
        if agents._stepper:
            self._warn(f"hybrid: agents stop stepping {unseen}")
        if policies.ledger.vaccines.protects:
            self._warn(f"hybrid: vaccines protect {unseen}" if by_pilots else f"hybrid: {_DOSES}")
        if policies.ledger.holds_anyone:
            self._warn(f"hybrid: isolation or beds that were granted go on {unseen}")
        days = config.day_table
        if days.has_season:
            self._warn(f"hybrid: the season goes on changing {unseen}")
        breaks = days.type == DayType.SCHOOL_BREAK
        if config.has_routines and breaks[self.day - min(window, agents.day) :].any():
            self._warn("hybrid: the equations do not tell a school break from term time")
        imports = config.imports if isinstance(config, CityScenario) else None
        if imports and any(map(imports.on, range(self.day, config.days + 1))):
            self._warn(f"hybrid: cases are imported {unseen}")

    @property
    def switch_day(self) -> int | None:
        """The last day that agents simulated, once the equations have taken over."""
        return None if self.estimate is None else self.agent_model.day

    @property
    def agents(self) -> Any:
        """The agents, in a Mesa AgentSet. After the switch there are none."""
        return self.agent_model.agents if self.estimate is None else super().agents

    @property
    def agents_by_type(self) -> Any:
        """The AgentSet of each type of agent."""
        return self.agent_model.agents_by_type if self.estimate is None else {}

    @property
    def agent_types(self) -> list[type[mesa.Agent]]:
        """The types of agent."""
        return list(self.agents_by_type)

    def summary(self) -> dict[str, float]:
        """Return the usual numbers, `expected_error`, and `agent_days`, for which costs count."""
        summary, prices = super().summary(), self.config.prices
        summary |= prices.money(summary) if prices else {}
        return summary | {"agent_days": self.agent_model.day, "expected_error": self.expected_error}

    def run_caveats(self) -> RunCaveats:
        """Return `caveats` in the form that is pooled, with that of the totals that stop short."""
        own, outbreaks = super().run_caveats(), self.agent_model.run_caveats().outbreaks
        if self.estimate is None:
            return own._replace(outbreaks=outbreaks)
        total = float(sum(self.datacollector.model_vars["new_infections"]))
        grown = tuple(each._replace(infections=total) for each in outbreaks)
        return RunCaveats([*own.raised, STOP_AT_THE_SWITCH], own.idle, grown)

    def breakdowns(self) -> dict[str, pd.DataFrame]:
        """Return the agents' tables, which stop at the switch, with the estimates and caveats."""
        unestimated = pd.DataFrame(columns=["rate", "estimate", "low", "high"], dtype=float)
        own = [
            each.removeprefix("hybrid: ") for each in self.caveats if each.startswith("hybrid: ")
        ]
        return self.agent_model.breakdowns() | {
            "estimates": unestimated if self.estimate is None else self.estimate.table(),
            "caveats": pd.DataFrame({"caveat": own}, dtype=object),
        }

    def equations(self) -> pd.DataFrame:
        """Return the daily curves of the matching ODE: same disease and R0, and no policy."""
        return self.agent_model.equations()
