"""What a reader must know before quoting a comparison's numbers."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np

from ..core.caveats import untallied
from ..core.sources import OF_A_POSTERIOR
from ..core.wording import counted, shown
from ..models.keys import walk
from ..models.prices import prices_of
from ..models.scenario import Scenario
from .ensembles import Ensemble
from .last_day import of_last_day
from .outcomes import costs_in, cut_short

_FEWEST_PAIRS = 10


def caveats_of(ensembles: Mapping[str, Ensemble]) -> list[str]:
    """Return the caveats of the scenarios' runs, and then those of setting them side by side."""
    has_days = all(len(each.daily) for each in ensembles.values())  # a screening's have none
    return [
        *by_arm({name: ensemble.caveats for name, ensemble in ensembles.items()}),
        *_of_design(ensembles),
        *_of_fits(ensembles),
        *_of_hybrids(ensembles),
        *(of_last_day(ensembles) if has_days else ()),
        *of_prices(ensembles),
    ]


def of_prices(ensembles: Mapping[str, Ensemble]) -> Iterator[str]:
    """Notice money that cannot be compared, that leaves out what an arm spends, or counts twice."""
    priced = {name: prices for name, e in ensembles.items() if (prices := prices_of(e.scenario))}
    if len(priced) < len(ensembles):
        if priced:
            lacking = ", ".join(name for name in ensembles if name not in priced)
            yield f"There are no prices in {lacking}, so no cost in money is compared."
        return
    (_, baseline), *arms = ensembles.items()
    notes = {}
    for name, arm in arms:
        unpriced = [
            cost
            for cost in costs_in(arm.runs)
            if cost in baseline.runs
            and cost not in (*priced[name].by_outcome, *cut_short(baseline.runs, arm.runs))
            and _is_surely_more(arm.runs[cost].to_numpy() - baseline.runs[cost].to_numpy())
        ]
        notes[name] = [
            f"the cost in money leaves out the extra {cost}; give prices.per.{cost}, if only 0"
            for cost in unpriced
        ]
    yield from by_arm(notes)
    if any(prices.by_outcome.get("qalys_lost") for prices in priced.values()):
        yield (
            "qalys_lost has a price, so the cost for each QALY gained counts health twice; "
            "give prices.willingness_to_pay in its place"
        )


def _is_surely_more(differences: np.ndarray) -> bool:
    return bool(differences.mean() > 2 * differences.std() / np.sqrt(len(differences)))


def by_arm(notes: Mapping[str, list[str]]) -> Iterator[str]:
    """Lead each note with the scenarios that it concerns, unless it concerns all."""
    alike: dict[str, dict[str, str]] = defaultdict(dict)
    for name, own in notes.items():
        for note in own:
            alike[untallied(note)][name] = note
    for general, forms in alike.items():
        first, *others = set(forms.values())
        note = general if others else first
        yield note if len(forms) == len(notes) else f"{', '.join(forms)}: {note}"


def of_few_runs(pairs: int, what: str) -> Iterator[str]:
    """Notice that there are too few runs of each of the things compared."""
    if pairs < _FEWEST_PAIRS:
        yield f"With only {counted(pairs, 'run')} of each {what}, no interval can be relied on."


def _of_design(ensembles: Mapping[str, Ensemble]) -> Iterator[str]:
    yield from of_few_runs(len(next(iter(ensembles.values())).runs), "scenario")
    counts = [each.daily for each in ensembles.values() if len(each.daily)]
    people = {round(daily.loc[0, list("SEIRD")].sum()) for daily in counts}
    if len(people) > 1:
        yield (
            f"The populations range from {min(people):,} to {max(people):,}, so the differences "
            "reflect their sizes too."
        )


def _of_hybrids(ensembles: Mapping[str, Ensemble]) -> Iterator[str]:
    errors = [
        (each.runs["expected_error"] * each.runs["total_infections"]).mean()
        for each in ensembles.values()
        if "expected_error" in each.runs
    ]
    if (most := np.nanmax([0, *errors])) > 0:
        yield (
            "The intervals leave out the error of the hybrid's equations, which is up to about "
            f"{shown(most)} infections in each scenario and the same in all its runs. Confirm an "
            "effect with agents alone, by --set hybrid=false."
        )


def _of_fits(ensembles: Mapping[str, Ensemble]) -> Iterator[str]:
    """Notice a fit's folder set against a scenario that extends the unfitted one."""
    (first, baseline), *arms = ensembles.items()
    for name, arm in arms:
        pair = {first: baseline.scenario, name: arm.scenario}
        for (fitted, one), (other, two) in (pair.items(), reversed(pair.items())):
            for key in _missed_medians(one, two):
                yield (
                    f"{key} has its fitted value in {fitted} but not in {other}, so their "
                    "difference reflects that too. Let both extend the fit's folder."
                )


def _missed_medians(fitted: Scenario, other: Scenario) -> Iterator[str]:
    """Yield the calibrated keys in which the other scenario differs, unless a user changed them."""
    for key, source in fitted.sources.items():
        if source.startswith(OF_A_POSTERIOR) and not other.source_of(key).startswith(
            ("user", OF_A_POSTERIOR)
        ):
            ours, theirs = (
                [each.value for each in walk(scenario) if each.key == key]
                for scenario in (fitted, other)
            )
            if ours != theirs:
                yield key
