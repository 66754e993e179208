"""A disease table as ordinary differential equations for one well-mixed population."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from ..core.caveats import ATTRIBUTE, carried_by, warn
from ..core.conditions import selected_by
from ..core.errors import HayariError
from ..core.limits import MAX_DAYS
from ..core.settings import InertKeys, because
from . import omissions
from .stages import MOST_STAGES, Stages
from .states import COMPARTMENTS
from .table import Disease

OverTime = float | Callable[[float], float]
Change = Callable[[NDArray[np.float64], float], NDArray[np.float64]]

_LARGEST_WHOLE_JACOBIAN = 1_000


class _AgeGroup(NamedTuple):
    age: int  # one whose branches they all take
    share: float  # of the population
    susceptibility: float


def solve_equations(
    disease: Disease,
    initial: Mapping[str, float],
    *,
    r0: OverTime,
    days: int,
    imports_per_day: OverTime = 0.0,
    people_by_age: Mapping[int, float] | None = None,
    most_stages: int = MOST_STAGES,
) -> pd.DataFrame:
    """Solve the compartmental form of a disease.

    All ages mix evenly, and R0 is the dominant eigenvalue of their next-generation matrix. What
    the equations leave out of the table draws a warning, which the result keeps in its `attrs`.

    Args:
        disease: The table.
        initial: The people in each state at day 0, the susceptible included.
        r0: The basic reproduction number, or a function of the time in days that gives it.
        days: The last day.
        imports_per_day: Exposures from outside, which infect those still susceptible.
        people_by_age: The weight of each age, for the branches and susceptibility by age.
        most_stages: The most exponential stages for one state; see `Stages`. With 1 these are
            the textbook equations.

    Returns:
        A row for each day from 0: `day`, `S`, `E`, `I`, `R`, `D` and `new_infections`.

    Raises:
        HayariError: If a value is out of range, or the disease can have no R0 above 0.
    """
    if not 0 <= days <= MAX_DAYS:
        raise HayariError(f"days: should be from 0 to {MAX_DAYS:,}, not {days}")
    if not (0 < sum(initial.values()) < math.inf and min(initial.values()) >= 0):
        raise HayariError(f"initial: should hold people, and no negative count, not {initial}")
    groups = _age_groups(disease, people_by_age)
    chains = [Stages.of(disease, {group.age: 1}, most_stages) for group in groups]
    _, shares, factors = np.array(groups).T
    stages, entry = chains[0], chains[0].first(disease.entry)
    start = np.outer(shares, stages.filled(initial))
    population = start.sum()
    susceptibility = np.outer(factors, _open_shares(stages)).ravel()
    progression = sparse.block_diag([_progression(chain) for chain in chains], "csr")
    reach = (shares * factors) @ [chain.infectious_days for chain in chains] if r0 else 1
    if not reach:
        raise HayariError("disease.susceptibility: is 0 for everyone, so there is no R0")
    shedding = np.tile(stages.infectiousness / reach, len(groups))

    def hazard(staged: NDArray[np.float64], time: float) -> float:
        exposures = _at(r0, time, "r0") * shedding.dot(staged)
        return (exposures + _at(imports_per_day, time, "imports_per_day")) / population

    def flows(moves: NDArray[np.float64], infections: NDArray[np.float64]) -> NDArray[np.float64]:
        """Add up the two kinds of flow by stage, or their derivatives along a second axis."""
        columns = moves.shape[1:]
        net = np.empty((len(moves) + 1, *columns))
        np.subtract(moves, infections, out=net[:-1])
        by_group = np.add.reduce(infections.reshape(start.shape + columns), 1)
        net[entry : -1 : start.shape[1]] += by_group
        net[-1] = np.add.reduce(infections)
        return net

    def change(people: NDArray[np.float64], time: float) -> NDArray[np.float64]:
        staged = people[:-1]
        return flows(progression @ staged, hazard(staged, time) * susceptibility * staged)

    def jacobian(people: NDArray[np.float64], time: float) -> NDArray[np.float64]:
        staged = people[:-1]
        slopes = np.outer(susceptibility * staged, _at(r0, time, "r0") / population * shedding)
        slopes += np.diag(hazard(staged, time) * susceptibility)
        return np.pad(flows(progression.toarray(), slopes), [(0, 0), (0, 1)])

    table = integrate(change, start, stages, days, jacobian)
    return with_omissions(table, _left_out(disease, has_ages=bool(people_by_age)))


def with_omissions(table: pd.DataFrame, left_out: InertKeys) -> pd.DataFrame:
    """Warn of what some equations leave out, and let their table carry the warnings."""
    if caveats := omissions.as_caveats(left_out):
        table.attrs[ATTRIBUTE] = carried_by(table) + caveats
        warn(*caveats)
    return table


def _left_out(disease: Disease, *, has_ages: bool) -> InertKeys:
    if not has_ages:
        cause = "without people_by_age, everyone in the equations takes the branches of age 0"
        yield from because(cause, *omissions.branches_by_age(disease))
    for key, read in omissions.conditions(disease).items():
        if not (has_ages and key == "disease.susceptibility" and read == {"age"}):
            yield key, "of all conditions, the equations follow only susceptibility by age"
    cause = "in the equations, a later infection is as bad as the first"
    yield from because(cause, *omissions.milder_reinfection(disease))


def _age_groups(disease: Disease, people_by_age: Mapping[int, float] | None) -> list[_AgeGroup]:
    """Pool the ages that have the same branches and the same susceptibility."""
    if not people_by_age:
        return [_AgeGroup(0, 1, 1)]
    ages, weights = np.array(list(people_by_age)), np.array(list(people_by_age.values()))
    if not (0 < weights.sum() < math.inf and weights.min() >= 0):
        raise HayariError("people_by_age: should hold people, and no negative count")
    factors = np.ones(len(ages))
    for condition, factor in disease.susceptibility.items():
        if omissions.attributes_read(condition) == {"age"}:
            factors[selected_by(condition, lambda _: ages)] *= factor
    starts = [int(age) for state in disease.states.values() for age in state.next_from_age]
    shares: defaultdict[tuple[int, float], float] = defaultdict(float)
    for age, share, factor in zip(ages, weights / weights.sum(), factors, strict=True):
        shares[max((start for start in starts if start <= age), default=0), factor] += share
    return [_AgeGroup(age, share, factor) for (age, factor), share in shares.items() if share]


def _open_shares(stages: Stages) -> NDArray[np.float64]:
    """Return the share of exposures that infect those in each stage."""
    disease = stages.disease
    shares = dict.fromkeys(disease.immune_states, 1 - disease.immunity.infection)
    shares[disease.susceptible] = 1
    return np.array([shares.get(name, 0.0) for name in disease.states])[stages.state]


def _progression(stages: Stages) -> sparse.csr_array:
    """Return [to, from]: the daily rates of moving between stages."""
    return sparse.csr_array((stages.branches.T - np.eye(len(stages.state))) * stages.exit_per_day)


def integrate(
    change: Change,
    start: NDArray[np.float64],
    stages: Stages,
    days: int,
    jacobian: Change | None = None,
) -> pd.DataFrame:
    """Solve equations for people in stages, and return the daily table of their sums.

    Args:
        change: From the people and the time, each stage's rate of change, and last that of
            infections. The people it is given have the infections so far as a last element too.
        start: The people at day 0, as [region or age group, stage].
        stages: What each stage counts as.
        days: The last day.
        jacobian: The derivatives of `change`, which otherwise take a call for each stage.
    """
    from scipy.integrate import odeint  # slow to load, and most runs solve nothing

    infected = (start @ stages.counts_as[:, 1:3]).sum()
    # A whole Jacobian of many regions would not fit in memory, and its diagonal will do.
    is_large = start.size > _LARGEST_WHOLE_JACOBIAN
    options: dict[str, Any] = {"ml": 0, "mu": 0} if is_large else {"Dfun": jacobian}
    # A step is at most a day, so as not to miss a change in transmission, and none passes the
    # last day, where a user's function may end.
    first, times = np.append(start, infected), np.arange(days + 1.0)
    solution = odeint(change, first, times, tcrit=[days], hmax=1, mxstep=100_000, **options)
    by_stage = solution[:, :-1].reshape(days + 1, -1, start.shape[-1]).sum(axis=1)
    table = pd.DataFrame((by_stage @ stages.counts_as).clip(0), columns=COMPARTMENTS)
    table.insert(0, "day", np.arange(days + 1))
    table["new_infections"] = np.diff(solution[:, -1], prepend=0).clip(0)
    return table


def _at(value: OverTime, time: float, name: str) -> float:
    now = value(time) if callable(value) else value
    if not 0 <= now < math.inf:
        raise HayariError(f"{name}: should be a number of 0 or more, not {now} at day {time:.3g}")
    return now
