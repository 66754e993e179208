"""Running the `hayari` program, in this process or in one of its own."""

import contextlib
import io
import subprocess
import sys
from typing import NamedTuple

from hayari.cli.main import main

PROGRAM = [sys.executable, "-c", "from hayari.cli.main import main; main()"]


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


def hayari(*arguments):
    out, err = (io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True) for _ in range(2))
    status = 0
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            main(list(map(str, arguments)))
        except SystemExit as stop:
            status = stop.code
    return Outcome(status, out.buffer.getvalue().decode(), err.buffer.getvalue().decode())


def hayari_process(*arguments, **options):
    done = subprocess.run([*PROGRAM, *map(str, arguments)], capture_output=True, **options)
    text = (stream.decode(errors="replace") for stream in (done.stdout, done.stderr))
    return Outcome(done.returncode, *text)
