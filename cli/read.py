"""`hayari read`."""

import typer

from .observations import Files, Reader, with_reader


@with_reader
def read(files: Files, reader: Reader) -> None:
    """Read surveillance files, and print their series as date,value."""
    series = reader.read(files)
    from ..data.writing import csv_bytes

    table = series.rename("value").reset_index()
    typer.echo(csv_bytes(table).replace(b".0\n", b"\n"), nl=False)  # counts print as counts
