"""The option `--scheduler`, for every command that can run on a cluster."""

from concurrent.futures import Executor
from contextlib import AbstractContextManager, nullcontext
from typing import Annotated

import typer

Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Run on the Dask cluster whose scheduler is here."),
]


def open_cluster(address: str | None) -> AbstractContextManager[Executor | None]:
    """Connect to `--scheduler`, if it was given. Pass what this yields as `executor=`."""
    if address is None:
        return nullcontext()
    from ..experiments.cluster import connect_cluster

    return connect_cluster(address)
