"""The `hayari` program. Commands import what is heavy only once their input has been read."""

import atexit
import gc
import importlib
import os
import sys
import warnings
from collections.abc import Sequence
from functools import partial
from typing import Annotated, Any, NoReturn

import typer

from ..core.errors import HayariError, HayariWarning
from ..core.garbage import collecting_rarely
from .output import gather_caveats
from .stack_inspection import quick_stack_inspection
from .streams import sturdy_streams

COMMANDS = (
    "decide",
    "run",
    "init",
    "list",
    "compare",
    "sweep",
    "screen",
    "contacts",
    "read",
    "calibrate",
    "forecast",
    "backtest",
    "reproduce",
    "app",
)
"""Each is the function of its name, in the module of its name."""

_MISTAKE, _INTERRUPTED = 2, 130


def program() -> typer.Typer:
    """Assemble the commands."""
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,  # loading its Markdown renderer would double the wait for --help
    )
    app.callback()(_hayari)
    for name in COMMANDS:
        command = getattr(importlib.import_module(f".{name}", __package__), name)
        app.command(name, short_help=command.__doc__.partition("\n")[0])(command)
    return app


def main(arguments: Sequence[str] | None = None) -> None:
    """Run one command, and exit with status 2 and a plain message if the user made a mistake."""
    with sturdy_streams(), collecting_rarely(), quick_stack_inspection():
        _run(list(sys.argv[1:] if arguments is None else arguments))


def _run(given: list[str]) -> None:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", HayariWarning)
            warnings.showwarning = partial(_show_warning, set())
            program()(given, prog_name="hayari", obj=["hayari", *given])
    except HayariError as error:
        _stop(f"error: {error}", _MISTAKE)
    except MemoryError:
        _stop("error: there is not enough memory; try fewer people, days, runs or jobs", _MISTAKE)
    except KeyboardInterrupt:
        _stop("Interrupted.", _INTERRUPTED)
    except SystemExit as end:
        if end.code != _INTERRUPTED:
            raise
        _stop("Interrupted.", _INTERRUPTED)  # within a command, typer exits without a word


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"hayari {version('hayari')}")
        raise typer.Exit


def _hayari(
    context: typer.Context,
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Epidemic modelling, from a surveillance file to a tested policy choice."""
    # The cores are for runs; a BLAS pool would only slow the start and contend with them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    atexit.register(gc.freeze)  # so that Python does not search the libraries for garbage at exit
    gather_caveats(context)


def _show_warning(shown: set[str], message: Warning | str, *_: Any, **__: Any) -> None:
    # Python forgets what it has shown whenever a library touches the filters, as pandas does.
    if str(message) not in shown:
        shown.add(str(message))
        typer.echo(f"warning: {message}", err=True)


def _stop(message: str, status: int) -> NoReturn:
    typer.echo(message, err=True)
    sys.exit(status)
