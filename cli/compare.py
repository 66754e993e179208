"""`hayari compare`."""

from typing import Annotated

import typer

from . import options
from .cluster import Scheduler, open_cluster
from .output import print_table, progress_bar, publish


def compare(
    context: typer.Context,
    baseline: Annotated[
        str, typer.Argument(metavar="BASELINE", help="A preset's name, or a TOML file.")
    ],
    arms: Annotated[
        list[str], typer.Argument(metavar="ARM...", help="The scenarios to set against it.")
    ],
    sets: options.Set = None,
    runs: options.Runs = None,
    seed: options.Seed = None,
    posterior: options.Posterior = None,
    jobs: options.Jobs = None,
    scheduler: Scheduler = None,
    plugins: options.Plugins = None,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Run scenarios on the same seeds, and report what each averts and costs."""
    first = options.open_scenario(baseline, sets, plugins)
    others = [options.open_scenario(arm, sets, None) for arm in arms]
    draws = options.open_posterior(posterior)
    from ..experiments import comparisons
    from ..experiments.folder import claim

    with claim(out, f"compare-{first.name}", overwrite=overwrite) as folder:
        with open_cluster(scheduler) as executor, progress_bar("Comparing") as progress:
            comparison = comparisons.compare(
                first,
                *others,
                runs=runs,
                seed=seed,
                draws=draws,
                jobs=jobs,
                executor=executor,
                progress=progress,
            )
        from ..viz.compare_report import caveats, compare_report, effect_table

        print_table(effect_table(comparison))
        for caveat in caveats(comparison):
            typer.echo(f"warning: {caveat}", err=True)
        publish(
            context,
            folder,
            comparison.files(),
            compare_report(comparison),
            comparison.ensembles[comparison.baseline].scenario.seed,
            baseline=comparison.baseline,
            arms=comparison.arms,
        )
