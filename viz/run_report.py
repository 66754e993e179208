"""The report of an ensemble."""

from functools import partial

import pandas as pd

from ..core.caveats import as_sentence, gathering
from ..core.errors import HayariError
from ..core.outcomes import MONEY
from ..core.scaling import table_scaled_up
from ..core.wording import counted, shown
from ..experiments.ensembles import Ensemble
from ..experiments.last_day import unfinished
from ..experiments.outcomes import cut_short, outcome_label
from ..experiments.regions import by_region
from ..models.prices import prices_of
from ..models.scenario import Scenario
from ..policies.costs import COSTS
from ..policies.hospital import BED_OUTCOMES
from . import outbreak_figures as figures
from .chains_report import describe_chains
from .health_report import describe_hospitals, describe_strains
from .hybrid_report import (
    describe_switch,
    mark_switch,
    note_switch,
    switch_days,
    with_uneven_mixing,
)
from .report import Report
from .spread_map import spread_map
from .style import styled

Equations = tuple[pd.DataFrame | None, str]
"""Daily curves, if there are any, and what a caption says of them."""

BANDS = "Lines are medians; the bands hold the middle 50% and 90% of the runs."
_HEADLINES = ("total_infections", "peak_infected", "peak_day", "admissions", "deaths")
_UNLESS_ZERO = (*COSTS, "peak_beds", *BED_OUTCOMES[1:], "life_years_lost")
_MOST_LISTED = 12  # regions
_MINOR_OUTBREAK = 0.1  # of the largest run's infections


@styled
def run_report(ensemble: Ensemble, equations: Equations | None = None) -> Report:
    """Describe an ensemble: its curves, where and whom it strikes, and what it assumes.

    Args:
        ensemble: The runs.
        equations: Their scenario's `matching_equations`, if those are solved already.
    """
    scenario, summary = ensemble.scenario, _summary(ensemble)
    people = round(ensemble.daily.loc[0, list("SEIRD")].sum())
    names = _regions(scenario)
    regions = ", ".join(names) if len(names) <= _MOST_LISTED else counted(len(names), "region")
    where = f" ({regions})" if names else ""
    report = Report(
        scenario.name,
        (f"{scenario.description.rstrip('.')}. " if scenario.description else "")
        + f"{counted(scenario.runs, 'run')} of {counted(scenario.days, 'day')}, population "
        f"{people:,}{where}, seed {scenario.seed}.",
        ensemble.caveats,
    )
    report.headlines(
        (
            outcome_label(name),
            shown(row["median"]),
            f"90% of runs: {shown(row.low)} to {shown(row.high)}"
            if scenario.runs > 1
            else "one run",
        )
        for name, row in summary[summary.index.isin(_HEADLINES)].iterrows()
    )
    _note_runs(report, ensemble)
    note_switch(report, ensemble)
    _course(report, ensemble, *(equations or matching_equations(scenario)))
    describe_switch(report, ensemble)
    describe_strains(report, {scenario.name: ensemble})
    describe_hospitals(report, {scenario.name: ensemble})
    _spread(report, ensemble)
    describe_chains(report, ensemble)
    report.section("Outcomes and costs")
    report.table(
        outcome_table(ensemble), "Low and high bound the middle 90% of the runs.", main=True
    )
    report.assumptions(scenario, varied=() if ensemble.draws is None else list(ensemble.draws))
    return report


def outcome_table(ensemble: Ensemble) -> pd.DataFrame:
    """Return the summary with labels, leaving out the costs that never arose."""
    summary = _summary(ensemble)
    unused = summary.index.isin(_UNLESS_ZERO) & (summary["mean"] == 0)
    currency = getattr(prices_of(ensemble.scenario), "currency", "")
    money = {name: f"{outcome_label(name)} ({currency})" for name in MONEY if currency}
    labels = {name: outcome_label(name) for name in summary.index} | money
    return summary[~unused].rename(labels).reset_index().rename(columns=str.capitalize)


def _summary(ensemble: Ensemble) -> pd.DataFrame:
    hidden = cut_short(ensemble.runs) + ["deaths"] * (not ensemble.can_kill)
    return ensemble.summary().drop(hidden, errors="ignore")


def _note_runs(report: Report, ensemble: Ensemble) -> None:
    runs, size = len(ensemble.runs), ensemble.runs["total_infections"]
    if runs == 1:
        report.text("This is one run, so no range or band shows how much chance could change it.")
    if minor := int((size < _MINOR_OUTBREAK * size.max()).sum()):
        report.text(
            f"In {minor} of {runs} runs the outbreak stayed below a tenth of the largest. "
            "Those runs are included in every number here."
        )
    if note := unfinished(ensemble):
        report.text(note)
    if ensemble.draws is not None:
        report.text(
            f"Each run drew {', '.join(ensemble.draws.columns)} from a posterior, so the bands "
            "carry the uncertainty of the fit as well as chance."
        )


def matching_equations(scenario: Scenario) -> Equations:
    """Solve the equations that are drawn beside a scenario's runs."""
    with gathering(quiet=True):
        model = scenario.create_model()
    try:
        with gathering(quiet=True) as left_out:
            equations = model.equations()
        r0 = f" (R0 = {model.r0:.2f})" if hasattr(model, "r0") else ""
        dashes = (
            f"Dashed lines solve the matching differential equations{r0}, in which everyone "
            "mixes evenly and no policy acts."
        )
        dashes += "".join(f" {as_sentence(caveat)}." for caveat in left_out)
    except HayariError as error:
        return None, f"There are no matching differential equations: {error}."
    return equations, dashes


def _course(
    report: Report, ensemble: Ensemble, equations: pd.DataFrame | None, dashes: str
) -> None:
    if equations is not None:
        equations, dashes = with_uneven_mixing(ensemble, equations, dashes)
    report.section("The course of the outbreak")
    report.figure(
        lambda: mark_switch(figures.course(ensemble, equations), switch_days(ensemble)),
        f"{BANDS} {dashes}",
    )
    if _has_regions(ensemble) and figures.districts_of(ensemble):  # a hybrid counts no districts
        report.figure(
            partial(spread_map, ensemble),
            "Each circle is a region, at its centre and sized by its population. The colour is the "
            "mean over the runs of those exposed or infectious. An empty circle has none.",
        )
        _list_regions(report, ensemble)
    if figures.districts_of(ensemble):
        caption = f"People exposed or infectious. {BANDS}"
        report.figure(partial(figures.by_district, ensemble), caption)


def _list_regions(report: Report, ensemble: Ensemble) -> None:
    table = by_region(ensemble).reset_index()
    table["attack rate (%)"] = 100 * table.pop("attack_rate")
    report.table(
        table.rename(columns=lambda name: name.replace("_", " ").capitalize()),
        "Each region's first case and peak: medians over the runs that reach it.",
        folded=len(table) > _MOST_LISTED,
    )


def _regions(scenario: Scenario) -> list[str]:
    return [each.name for each in getattr(getattr(scenario, "city", None), "regions", ())]


def _has_regions(ensemble: Ensemble) -> bool:
    return bool(_regions(ensemble.scenario)) and "areas" in ensemble.breakdowns


def _spread(report: Report, ensemble: Ensemble) -> None:
    tables = ensemble.breakdowns
    until = "Counted only up to the switch to equations." if len(switch_days(ensemble)) else ""
    if {"areas", "ages", "places"} <= tables.keys():
        report.section("Where and whom it strikes", until)
        area = "region" if _has_regions(ensemble) else "small area"
        report.figure(
            partial(figures.geography, tables["areas"], tables["ages"], tables["places"], area),
            f"On the map, each circle is a {area}, sized by its population. Bars are medians "
            "over the runs, and whiskers hold 90% of the runs.",
        )
    if "attributes" in tables:
        report.section("By attribute", until)
        caption = "Bars are medians over the runs, and whiskers hold 90% of the runs."
        report.figure(partial(figures.by_attribute, tables["attributes"]), caption)
    if "reproduction" in tables:
        report.section("The reproduction number", until)
        simulated = table_scaled_up(tables["reproduction"], 1 / ensemble.scenario.scale)
        report.figure(
            partial(figures.reproduction, simulated),
            "The mean number that those infected on a day went on to infect, counted in the "
            "transmission tree over all runs; the band holds 90% of the runs that had cases that "
            "day. Cases of the last days had no time to infect all that they would.",
        )
