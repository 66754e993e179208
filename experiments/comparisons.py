"""Paired comparisons: every arm runs on the same seeds, and is judged by its differences."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..core.caveats import gathering, warn
from ..core.errors import HayariError, unknown
from ..core.notebooks import Displayed, with_progress_bar
from ..core.progress import Progress, part_of, silent
from ..core.quantiles import quantiles
from ..data.writing import csv_bytes
from ..models.arm_files import laid_over
from ..models.keys import walk
from ..models.loading import ScenarioSource
from ..models.prices import prices_of
from ..models.saving import scenario_files
from ..models.scenario import Scenario
from .comparison_checks import by_arm, caveats_of
from .cost_effectiveness import HARMS, cost_effectiveness
from .customization import AGENTS, Customization, Reporters
from .designs import scenario_at
from .ensembles import Ensemble, drawn, run_ensemble, settle
from .estimates import Estimate, estimate, paired_effect
from .outcomes import outcomes_in, own_outcomes

_DESCRIPTIVE = {"name", "description", "sources"}


@dataclass(frozen=True)
class Comparison(Displayed):
    """Scenarios that were run on the same seeds.

    Attributes:
        ensembles: Each scenario's runs by its name, the baseline first.
    """

    ensembles: Mapping[str, Ensemble]

    @property
    def baseline(self) -> str:
        """The baseline's name."""
        return next(iter(self.ensembles))

    @property
    def arms(self) -> list[str]:
        """The names of the other scenarios."""
        return list(self.ensembles)[1:]

    @property
    def caveats(self) -> list[str]:
        """What a reader must know before quoting its numbers, led by the arms that it concerns."""
        return caveats_of(self.ensembles)

    @property
    def scale_notes(self) -> list[str]:
        """How its counts were scaled up from samples, led by the arms if they differ in that."""
        return list(by_arm({n: each.scenario.scale_notes() for n, each in self.ensembles.items()}))

    @property
    def draws(self) -> pd.DataFrame | None:
        """The parameter sets from which each pair of runs drew one, if any."""
        return self.ensembles[self.baseline].draws

    @property
    def runs(self) -> pd.DataFrame:
        """A row for each `arm` and `run`. Rows with the same `run` are a pair."""
        return pd.concat(self.runs_by_arm, names=["arm"]).reset_index("arm").reset_index(drop=True)

    @property
    def runs_by_arm(self) -> dict[str, pd.DataFrame]:
        """Each scenario's table of runs, the baseline first."""
        return {name: ensemble.runs for name, ensemble in self.ensembles.items()}

    @property
    def is_priced(self) -> bool:
        """Whether every scenario has a `cost` in money."""
        return all("cost" in runs for runs in self.runs_by_arm.values())

    @property
    def currency(self) -> str:
        """The unit of its money, if it has one."""
        return getattr(prices_of(self.ensembles[self.baseline].scenario), "currency", "")

    @property
    def willingness_to_pay(self) -> float | None:
        """What one QALY is worth, if its prices say."""
        return getattr(
            prices_of(self.ensembles[self.baseline].scenario), "willingness_to_pay", None
        )

    @property
    def beds_ran_short(self) -> bool:
        """Whether demand passed capacity in any run, so that admissions do not measure the harm."""
        tables = self.runs_by_arm.values()
        return any(np.any(runs.get("days_over_capacity", 0)) for runs in tables)

    @property
    def harms(self) -> list[str]:
        """The harms that arose and that every scenario counts in full, from infections to QALYs."""
        tables, capped = self.runs_by_arm.values(), ["admissions"] * self.beds_ran_short
        shared = [n for n in HARMS if n not in capped and all(n in runs for runs in tables)]
        return [name for name in shared if name == HARMS[0] or any(t[name].any() for t in tables)]

    @property
    def main_harm(self) -> str:
        """What dominance is judged by: QALYs lost where they are counted, and else infections."""
        return HARMS[-1] if HARMS[-1] in self.harms else HARMS[0]

    @property
    def daily(self) -> pd.DataFrame:
        """A row for each arm, run and day, with `arm` as the last column."""
        tables = {name: ensemble.daily for name, ensemble in self.ensembles.items()}
        stacked = pd.concat(tables)
        return stacked.assign(arm=stacked.index.get_level_values(0)).reset_index(drop=True)

    @property
    def agents(self) -> pd.DataFrame:
        """A row for each `arm`, `run`, `day` and `agent`, with the agent reporters' columns."""
        tables = {name: ensemble.agents for name, ensemble in self.ensembles.items()}
        return pd.concat(tables, names=["arm"]).reset_index("arm").reset_index(drop=True)

    def summary(self) -> pd.DataFrame:
        """Return each arm's effect on each outcome and cost, indexed by `arm` and `outcome`.

        `baseline` and `mean` are the two means, and `difference` is the arm's less the baseline's,
        with its 95% confidence interval from `low` to `high`. `percent`, `percent_low` and
        `percent_high` give it as a share of the baseline. 90% of the single pairs lie between
        `pairs_low` and `pairs_high`. Independent seeds would need `pairing_gain` times the runs.
        """
        before = self.ensembles[self.baseline].runs
        rows = {
            (arm, outcome): paired_effect(
                before[outcome].to_numpy(float), after[outcome].to_numpy(float)
            )
            for arm in self.arms
            for after in [self.ensembles[arm].runs]
            for outcome in outcomes_in(before)
            if outcome in after
        }
        return pd.DataFrame(
            rows.values(), pd.MultiIndex.from_tuples(rows, names=["arm", "outcome"])
        )

    def averted(self, outcome: str = "total_infections") -> pd.DataFrame:
        """Return how much of an outcome each arm prevents, such as `deaths`. Harm is negative.

        `low` to `high` is the range of `averted_so_far`, which the terminal and the report show.
        """
        summary = self.summary()
        if self.draws is not None:
            level = summary["baseline"].where(summary["baseline"] != 0)
            for end in ("low", "high"):
                summary[end] = summary[f"pairs_{end}"]
                summary[f"percent_{end}"] = 100 * summary[end] / level
        if outcome not in (known := summary.index.unique("outcome")):
            raise unknown("outcome", outcome, known)
        mirrored = {
            "difference": "averted",
            "high": "low",
            "low": "high",
            "percent": "percent",
            "percent_high": "percent_low",
            "percent_low": "percent_high",
        }
        return 0 - summary.xs(outcome, level="outcome")[list(mirrored)].rename(columns=mirrored)

    def cost_effectiveness(self, outcome: str | None = None, cost: str = "cost") -> pd.DataFrame:
        """Return what each scenario pays to avert an outcome, by default the `main_harm`.

        `extra_cost` and `averted` are means against the baseline, and `cost_each` is their ratio,
        with its range from `low` to `high`. `verdict` is efficient, dominated or extendedly
        dominated, and `against` names the arms that it rests on. An efficient arm's `icer` is the
        cost of each further one averted over the efficient arm before it. `chance_efficient` says
        how sure that is. QALYs with a willingness to pay add `net_benefit` and `chance_best`.

        Args:
            outcome: A column of `runs` of which less is better, such as `symptomatic_cases`.
            cost: The column that pays for it: money, or one such as `workdays_lost`.
        """
        outcome, runs = outcome or self.main_harm, self.runs_by_arm
        if cost == "cost" and not self.is_priced:
            raise HayariError(
                "there is no cost in money unless every scenario has prices; give them, or name "
                'another cost, such as cost="workdays_lost"'
            )
        shared = [n for n in outcomes_in(runs[self.baseline]) if all(n in t for t in runs.values())]
        for name in (name for name in (outcome, cost) if name not in shared):
            raise unknown("outcome", name, shared)
        worth = self.willingness_to_pay if (outcome, cost) == ("qalys_lost", "cost") else None
        drawn = self.draws is not None
        return cost_effectiveness(runs, outcome, cost, willingness_to_pay=worth, drawn=drawn)

    def cost_files(self) -> dict[str, bytes]:
        """Return `cost_effectiveness.csv`, with the rows of each harm, if there are prices."""
        if not self.is_priced:
            return {}
        tables = {harm: self.cost_effectiveness(harm) for harm in self.harms}
        stacked = pd.concat(tables, names=["outcome"]).swaplevel().reset_index()
        return {"cost_effectiveness.csv": csv_bytes(stacked)}

    def averted_so_far(self, arm: str) -> Estimate:
        """Return the mean infections that an arm has averted by each day, with a range.

        That is the mean's 95% confidence interval. With `draws` it holds 90% of the pairs of runs
        instead, since the mean's interval shrinks with more runs however unsure the fit is.
        """
        before, after = (self.ensembles[n].curves("new_infections") for n in (self.baseline, arm))
        differences = (after - before).cumsum(axis=1)
        mean, low, high = estimate(differences)
        if self.draws is not None:
            low, _, high = quantiles(differences)
        return Estimate(0 - mean, 0 - high, 0 - low)

    def changes(self) -> pd.DataFrame:
        """Return the settings in which arms differ from the baseline, as objects."""
        before = _settings(self.ensembles[self.baseline].scenario)
        rows = [
            (arm, key, before.get(key), after.get(key))
            for arm in self.arms
            for after in [_settings(self.ensembles[arm].scenario)]
            for key in before | after
            if before.get(key) != after.get(key)
        ]
        return pd.DataFrame(rows, columns=["arm", "key", "baseline", "value"], dtype=object)

    def files(self) -> dict[str, bytes]:
        """Return the files of its result folder, but for the report and the manifest."""
        tables = {
            "comparison": self.summary().reset_index(),
            "runs": self.runs,
            "daily": self.daily,
        }
        if self.draws is not None:
            tables["posterior"] = self.draws
        if AGENTS in self.ensembles[self.baseline].breakdowns:
            tables[AGENTS] = self.agents
        by_attribute = [
            each.breakdowns["attributes"].assign(arm=name)
            for name, each in self.ensembles.items()
            if "attributes" in each.breakdowns
        ]
        if by_attribute:
            tables["attributes"] = pd.concat(by_attribute)
        files = {f"{name}.csv": csv_bytes(table) for name, table in tables.items()}
        files |= self.cost_files()
        for number, ensemble in enumerate(self.ensembles.values()):
            files |= scenario_files(ensemble.scenario, f"arm-{number}" if number else "scenario")
        return files


@with_progress_bar("Comparing")
def compare(
    baseline: ScenarioSource,
    *arms: ScenarioSource,
    names: Sequence[str] | None = None,
    overrides: Mapping[str, Any] | None = None,
    runs: int | None = None,
    seed: int | None = None,
    draws: pd.DataFrame | None = None,
    model_type: type[Any] | None = None,
    agent_type: type[Any] | None = None,
    model_reporters: Reporters | None = None,
    agent_reporters: Reporters | None = None,
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: Progress = silent,
) -> Comparison:
    """Run scenarios on the same seeds, so that each pair differs only by what an arm changes.

    Args:
        baseline: A preset's name, a scenario file, a dictionary shaped like one, or a scenario.
        *arms: The scenarios to set against it, in any of those forms. A file or a dictionary
            that holds only `policies` is laid over the baseline.
        names: For the baseline and then each arm, if not their own. A repeated one is numbered.
        overrides: Settings by dotted key, for the baseline and every arm.
        runs: The number of runs of each, if not the baseline's.
        seed: The seed, if not the baseline's.
        draws: Parameter sets, such as a posterior, with a column for each dotted key. Each pair
            of runs takes one row at random.
        model_type: A subclass of the scenario's model, to run in its place.
        agent_type: A subclass of `Person` or `Particle`, for the agents of the model's people.
        model_reporters: More columns for `daily`, in Mesa's forms. Each gives a number.
        agent_reporters: Columns for the table `agents`, which has a row for each agent and day.
        jobs: The number of worker processes. By default, all cores once that pays.
        executor: Any `concurrent.futures` executor, in place of local workers.
        progress: Called with (done, total) after each run.

    Examples:
        >>> import hayari
        >>> masks = {"extends": "oshima", "name": "masks", "policies": {"masks": {}}}
        >>> comparison = hayari.compare("oshima", masks, runs=10)
        >>> print(comparison.averted().at["masks", "averted"] > 0)
        True
    """
    if not arms:
        raise HayariError("a comparison needs at least one arm beside the baseline")
    if names is not None and len(names) != len(arms) + 1:
        raise HayariError(f"names: needs {len(arms) + 1}, for the baseline and each arm")
    custom = Customization(model_type, agent_type, model_reporters, agent_reporters)
    settled: list[Scenario] = []
    loading = []
    for source in (baseline, *arms):
        with gathering(quiet=True) as raised:
            whole = laid_over(settled[0], source) if settled else source
            settled.append(settle(whole, overrides, runs=runs, seed=seed))
        loading.append(raised)
        first = settled[0]
        runs, seed = first.runs, first.seed
    scenarios = dict(zip(_distinct(names or [each.name for each in settled]), settled, strict=True))
    for name, scenario in scenarios.items():
        try:
            custom.check(scenario)
            _check_comparable(first, scenario, drawn(draws, first.seed or 0))
        except HayariError as error:
            raise HayariError(f"{name}: {error}") from None
    ensembles = {}
    for part, (name, scenario) in enumerate(scenarios.items()):
        share = part_of(progress, part, len(scenarios))
        ensembles[name] = run_ensemble(
            scenario, loading[part], draws, jobs, executor, share, custom
        )
    comparison = Comparison(with_the_same_costs(ensembles))
    warn(*comparison.caveats)
    return comparison


def with_the_same_costs(ensembles: Mapping[str, Ensemble]) -> dict[str, Ensemble]:
    """Give each arm, as zeros, the costs that only others booked, and their count of `removed`."""
    costs = dict.fromkeys(name for each in ensembles.values() for name in own_outcomes(each.runs))
    daily = [n for n in (*costs, "removed") if any(n in each.daily for each in ensembles.values())]
    filled = {}
    for arm, ensemble in ensembles.items():
        runs = ensemble.runs.copy()
        for cost in (name for name in costs if name not in runs):
            runs.insert(runs.columns.get_loc("seed"), cost, 0)
        zeros = {name: 0 for name in daily if name not in ensemble.daily}
        filled[arm] = replace(ensemble, runs=runs, daily=ensemble.daily.assign(**zeros))
    return filled


def _distinct(names: Sequence[str]) -> Iterator[str]:
    taken = set(names)
    for position, name in enumerate(names):
        if name in names[:position]:
            numbered = (f"{name} ({number})" for number in itertools.count(2))
            name = next(each for each in numbered if each not in taken)
            taken.add(name)
        yield name


def _check_comparable(baseline: Scenario, arm: Scenario, draw: Mapping[str, Any]) -> None:
    if arm.days != baseline.days:
        raise HayariError(
            f"runs for {arm.days} days and the baseline for {baseline.days}, so their totals "
            "cannot be compared; --set days=N gives all the same length"
        )
    ours, theirs = prices_of(arm), prices_of(baseline)
    for key in ("currency", "willingness_to_pay") if ours and theirs else ():
        if getattr(ours, key) != getattr(theirs, key):
            raise HayariError(
                f"prices.{key}: differs from the baseline's, so their money cannot be compared"
            )
    if draw:
        scenario_at(arm, draw)
        before, after = _settings(baseline), _settings(arm)
        for key in draw:
            if before.get(key) != after.get(key):
                raise HayariError(
                    f"{key}: differs from the baseline's, and the posterior would replace both"
                )


def _settings(scenario: Scenario) -> dict[str, Any]:
    return {
        setting.key: setting.value
        for setting in walk(scenario)
        if setting.path[-1] not in _DESCRIPTIVE
    }
