"""`hayari app`."""

import threading
import webbrowser
from typing import Annotated

import typer

from . import options


def app(
    scenario: options.ScenarioName = "oshima",
    port: Annotated[
        int, typer.Option(metavar="P", min=0, max=65535, help="The port; 0 takes any free one.")
    ] = 8765,
    no_open: Annotated[bool, typer.Option("--no-open", help="Do not open a browser.")] = False,
    sets: options.Set = None,
    plugins: options.Plugins = None,
) -> None:
    """Watch, steer and compare outbreaks in the browser, on this machine only."""
    loaded = options.open_scenario(scenario, sets, plugins)
    from ..viz.app.server import serve

    def announce(address: str) -> None:
        typer.echo(f"Hayari is at {address} (Ctrl-C stops it)")
        if not no_open:  # some browsers' launchers return only when the browser closes
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()

    serve(loaded, port, announce)
