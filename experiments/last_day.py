"""Noticing runs that end while their outbreak goes on."""

from collections.abc import Iterator, Mapping

import numpy as np

from ..core.scaling import FEW
from ..core.wording import counted, first_few, shown
from .ensembles import Ensemble
from .regions import infected_by_region

_UNDER_WAY = 0.1  # of the peak
_LAST_DAYS = 7
_MOVING = 0.05  # of the averted total, within the last days
_NEGLIGIBLE = 0.002  # of the baseline's total


def unfinished(ensemble: Ensemble) -> str:
    """Return a sentence on the runs that end while their outbreak goes on, if there are any."""
    infected = ensemble.curves("infected")
    peaks = infected.max(axis=1).clip(FEW * ensemble.scenario.scale)
    if count := int((infected[:, -1] > _UNDER_WAY * peaks).sum()):
        where = f"{count} of {len(infected)} runs"
    elif not (where := _regions_under_way(ensemble)):
        return ""
    return (
        f"In {where} the outbreak is still well under way on the last day, "
        "so the totals are not final."
    )


def of_last_day(ensembles: Mapping[str, Ensemble]) -> Iterator[str]:
    """Notice a comparison that ends before its effects are final."""
    infected = {name: each.curves("infected").mean(axis=0) for name, each in ensembles.items()}
    one = max(each.scenario.scale for each in ensembles.values())  # simulated person
    names = []
    for name, mean in infected.items():
        if mean[-1] > _UNDER_WAY * mean.max() > one:
            names.append(name)
        elif regions := _regions_under_way(ensembles[name]):
            names.append(f"{name} ({regions})")
    if names:
        yield (
            f"On the last day the outbreak is still well under way in {', '.join(names)}. "
            "Some of what counts as averted may only be put off; a longer run will tell."
        )
    (_, baseline), *arms = ensembles.items()
    days, before = min(_LAST_DAYS, baseline.scenario.days), _totals(baseline)
    for name, arm in arms:
        for outcome, after in _totals(arm).items():
            earlier, last = (before[outcome] - after)[[-1 - days, -1]]
            negligible = max(_NEGLIGIBLE * before[outcome][-1], one)
            if abs(last - earlier) > max(_MOVING * abs(last), negligible):
                yield (
                    f"{name}: the total of {outcome} averted is still moving on the last day, from "
                    f"{shown(earlier)} to {shown(last)} in the last {counted(days, 'day')}. It is "
                    "not the final effect; raise days."
                )
                break


def _totals(ensemble: Ensemble) -> dict[str, np.ndarray]:
    """Return the mean so far, on each day."""
    return {
        "infections": ensemble.curves("new_infections").mean(axis=0).cumsum(),
        "deaths": ensemble.curves("D").mean(axis=0),
    }


def _regions_under_way(ensemble: Ensemble) -> str:
    """Name the regions whose own wave goes on. The total hides them behind its earlier peak."""
    means = {name: each.mean(axis=0) for name, each in infected_by_region(ensemble).items()}
    least = FEW * ensemble.scenario.scale
    return first_few([n for n, m in means.items() if m[-1] > _UNDER_WAY * max(m.max(), least)])
