"""What results and long work do in Jupyter. IPython is never imported outside it."""

import functools
import html
import pkgutil
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING, Any, ParamSpec, TypeVar

from .progress import Progress

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Parameters = ParamSpec("Parameters")
ResultT = TypeVar("ResultT")

_REPORT_OF = f"{__name__.partition('.')[0]}.viz.reports:report_of"  # by name: it lies above
_SECONDS_BETWEEN_UPDATES = 0.2
_working: ContextVar[bool] = ContextVar("working", default=False)


class Displayed:
    """A result that shows itself in a notebook: its caveats, its main figure and its main table."""

    def plot(self) -> "Figure":
        """Return the main figure. It shows in a notebook, and `savefig` writes it to a file."""
        return _report_of(self).main_figure()

    def _repr_html_(self) -> str:
        return _report_of(self).excerpt_html()

    def _repr_mimebundle_(self, **_: Any) -> dict[str, str]:
        report = _report_of(self)
        return {"text/html": report.excerpt_html(), "text/plain": report.excerpt_text()}


def with_progress_bar(
    task: str,
) -> Callable[[Callable[Parameters, ResultT]], Callable[Parameters, ResultT]]:
    """Give a function a bar as its `progress` in Jupyter, unless its caller gives another."""

    def decorate(work: Callable[Parameters, ResultT]) -> Callable[Parameters, ResultT]:
        @functools.wraps(work)
        def wrapper(*arguments: Parameters.args, **keywords: Parameters.kwargs) -> ResultT:
            if _working.get() or not _in_jupyter():
                return work(*arguments, **keywords)
            token = _working.set(True)  # the work's own parts show no bars
            try:
                if "progress" in keywords:
                    return work(*arguments, **keywords)
                with _bar(task) as keywords["progress"]:
                    return work(*arguments, **keywords)
            finally:
                _working.reset(token)

        return wrapper

    return decorate


def _report_of(result: Displayed) -> Any:
    return pkgutil.resolve_name(_REPORT_OF)(result)


def _in_jupyter() -> bool:
    """Whether this is a kernel. A terminal's IPython is none, nor is Solara's stand-in."""
    kernels = sys.modules.get("ipykernel.zmqshell")
    return kernels is not None and kernels.ZMQInteractiveShell.initialized()


@contextmanager
def _bar(task: str) -> Iterator[Progress]:
    """Show HTML's own bar, which needs no widget in the browser, until the work ends."""
    from IPython.display import DisplayHandle

    from .compiled import on_compiling

    handle, started, updated, share = DisplayHandle(), time.monotonic(), 0.0, None

    def view(note: str) -> dict[str, str]:
        value = "" if share is None else f' value="{share:.3f}"'
        bar = f"{task} <progress{value}></progress> {html.escape(note)}"
        return {"text/html": bar, "text/plain": f"{task} {note}"}

    def advance(done: int, total: int) -> None:
        nonlocal updated, share
        share, now = done / max(total, 1), time.monotonic()
        if now - updated >= _SECONDS_BETWEEN_UPDATES:
            updated = now
            handle.update(view(f"{share:.0%} in {now - started:.0f} s"), raw=True)

    def announce(kernel: str) -> None:
        handle.update(view("Compiling the engine (only once)"), raw=True)

    handle.display(view(""), raw=True)
    try:
        with on_compiling(announce):
            yield advance
    finally:
        handle.update({"text/html": "", "text/plain": ""}, raw=True)
