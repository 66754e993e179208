"""What commands show: progress on standard error, and results on standard output."""

import sys
import textwrap
from collections.abc import Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from ..core.caveats import gathering, warn
from ..core.progress import Progress

if TYPE_CHECKING:
    import pandas as pd

    from ..experiments.comparisons import Comparison
    from ..experiments.folder import ResultFolder
    from ..viz.report import Report

_UNWRAPPED = 1000  # columns, when the output is not a terminal
PROSE_WIDTH = 100


@contextmanager
def progress_bar(task: str) -> Iterator[Progress]:
    """Show a bar, and say when the engine is being compiled, which happens only in a first run."""
    from rich import progress as bars
    from rich.console import Console

    from ..core.compiled import on_compiling

    console = Console(stderr=True, markup=False, highlight=False)
    bar = bars.Progress(
        bars.SpinnerColumn(),
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.TaskProgressColumn(),
        bars.TimeElapsedColumn(),
        bars.TimeRemainingColumn(),
        console=console,
        transient=True,
    )
    row = bar.add_task(task, total=None)
    shown = bar if console.is_terminal else nullcontext()
    say_once = cache(console.print)
    with shown, on_compiling(lambda name: say_once("Compiling the engine (only once)")):
        yield lambda done, total: bar.update(row, completed=done, total=total)


def print_table(table: "pd.DataFrame") -> None:
    """Print a table, without its index."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    from ..core.wording import shown

    printed = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for name, dtype in table.dtypes.items():
        side: Any = "right" if dtype.kind in "iuf" else "left"
        printed.add_column(Text(str(name)), justify=side, overflow="fold")
    for row in table.itertuples(index=False):
        printed.add_row(*(Text(shown(cell)) for cell in row))
    Console(width=None if sys.stdout.isatty() else _UNWRAPPED).print(printed)


def print_expected_error(runs: "pd.DataFrame") -> None:
    """Say how far the hybrid's equations may be off, if they took over in any of these runs."""
    if "expected_error" in runs:
        from ..viz.hybrid_report import expected_error

        if sentence := expected_error(runs):
            typer.echo(f"\n{sentence}")


def print_costs(comparison: "Comparison", *, choose: bool = True) -> None:
    """Print what the arms pay for what they gain, and which of them are dominated."""
    from ..viz.cost_report import cost_tables, verdict_on_costs

    for heading, table in cost_tables(comparison).items():
        typer.echo(f"\n{heading}\n")
        print_table(table)
    if verdict := verdict_on_costs(comparison, choose=choose):
        typer.echo(f"\n{textwrap.fill(verdict, PROSE_WIDTH, break_on_hyphens=False)}")


def claimed(
    context: typer.Context, name: str, *, overwrite: bool = False
) -> AbstractContextManager["ResultFolder"]:
    """Claim the folder that the command's `--out`, `--overwrite` and `--excel` describe."""
    from ..experiments.folder import claim

    given = context.params
    return claim(
        given["out"], name, overwrite=overwrite or given["overwrite"], excel=given["excel"]
    )


def gather_caveats(context: typer.Context) -> None:
    """List every caveat from now until the command ends, for its manifest."""
    manifest_entries(context)["caveats"] = context.with_resource(gathering())


def manifest_entries(context: typer.Context) -> dict[str, Any]:
    """Return what the command has so far noted for its manifest."""
    return context.meta.setdefault(__name__, {})


@contextmanager
def publish(
    context: typer.Context,
    folder: "ResultFolder",
    files: Mapping[str, bytes | Path],
    report: "Report",
    seed: int | None = None,
    **details: Any,
) -> Iterator[None]:
    """Write a command's result folder, let the block print, and end with the report's path.

    The report, the manifest and standard error all get the same caveats: the report's own, and any
    other that was raised during the command.
    """
    entries = manifest_entries(context)
    report.caveats = list(dict.fromkeys([*report.caveats, *entries["caveats"]]))
    details = entries | details | {"caveats": report.caveats}
    folder.publish({**files, "report.html": report.drawn().html()}, context.obj, seed, **details)
    yield
    print_notes(report.scale_notes, report)
    warn(*report.caveats)  # `main` shows none twice
    print_report_path(folder)


def print_notes(notes: Iterable[str], report: "Report") -> None:
    """Print on standard error those notes that `publish` will not show as caveats."""
    for note in notes:
        if note not in report.caveats:
            typer.echo(note, err=True)


def print_report_path(folder: "ResultFolder") -> None:
    """Say where the folder's report is, if it has one."""
    if (report := folder.path.resolve() / "report.html").exists():
        typer.echo(f"\nReport: {report}")
