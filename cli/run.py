"""`hayari run`."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import typer

from . import options
from .cluster import Scheduler, open_cluster
from .output import print_expected_error, print_table, progress_bar, publish
from .resumable import resumable

if TYPE_CHECKING:
    import pandas as pd

    from ..experiments.ensembles import Ensemble
    from ..models.scenario import Scenario
    from ..viz.report import Report

_MOST_PEOPLE_TWICE = 250_000  # a report that is prepared during the runs builds a model of its own


def run(
    context: typer.Context,
    scenario: options.ScenarioName,
    sets: options.Set = None,
    runs: options.Runs = None,
    seed: options.Seed = None,
    posterior: options.Posterior = None,
    jobs: options.Jobs = None,
    scheduler: Scheduler = None,
    plugins: options.Plugins = None,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    excel: options.Excel = False,
) -> None:
    """Run a scenario many times, and write a report."""
    loaded = options.open_scenario(scenario, sets, plugins)
    draws = options.open_posterior(posterior)
    from ..core.forks import in_advance
    from ..experiments.ensembles import settle, simulate
    from ..experiments.last_day import unfinished

    settled = settle(loaded, runs=runs, seed=seed)
    if jobs != 1:
        _compile_on_two_cores(context, settled)
    early = jobs != 1 and 0 < getattr(settled, "population", 0) <= _MOST_PEOPLE_TWICE
    if early:
        settled.model_type()  # both processes need it
    with (
        in_advance(partial(_prepare_report, settled), fork=early) as describe,
        resumable(context, loaded.name, [settled], posterior=draws) as folder,
    ):
        with open_cluster(scheduler) as executor, progress_bar("Simulating") as progress:
            ensemble = simulate(
                settled, draws=draws, jobs=jobs, executor=executor, progress=progress
            )
        described = describe(ensemble)
        files = ensemble.files()
        from ..viz.report import load_templates

        load_templates()
        report, outcomes = described()
        with publish(context, folder, files, report, settled.seed):
            print_table(outcomes.rename(columns={"Low": "5%", "High": "95%"}))
            print_expected_error(ensemble.runs)
            if note := unfinished(ensemble):
                typer.echo(f"\n{note}")


def _compile_on_two_cores(context: typer.Context, scenario: "Scenario") -> None:
    """On a city's first run, leave the day's kernel to a spare core, and start on the others."""
    from ..models.city.scenario import CityScenario

    if isinstance(scenario, CityScenario):
        from ..models.city.warming import warming

        if context.with_resource(warming(scenario.all_strains)):
            from ..models.city import records, world
            from ..models.made.runge_kutta import solve_chain

            # These are otherwise needed only after a run, when nothing else is compiling.
            solve_chain([1, 0, 0], [0], [1], 0)
            records.source_cases(world.Events.empty().infections, 0)


def _prepare_report(
    scenario: "Scenario",
) -> Callable[["Ensemble"], tuple["Report", "pd.DataFrame"]]:
    """Do what needs no run: load the drawing library, and solve the equations."""
    import scipy.integrate  # noqa: F401 - the solver, even if it cannot be used yet

    from ..core.compiled import unless_uncompiled
    from ..viz.run_report import matching_equations, outcome_table, run_report

    if scenario.model == "city":
        from ..models.city.warming import await_warming

        await_warming()
    equations = None
    with unless_uncompiled():  # what the runs may still be compiling is left until they are done
        equations = matching_equations(scenario)
    return lambda ensemble: (run_report(ensemble, equations).drawn(), outcome_table(ensemble))
