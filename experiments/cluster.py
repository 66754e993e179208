"""A Dask cluster as a `concurrent.futures` executor."""

import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future
from contextlib import contextmanager
from typing import Any

from ..core.errors import HayariError, HayariWarning

_RECOUNT_SECONDS = 5.0


class _ClusterExecutor(Executor):
    """Dask's own executor, which also tells how many tasks the cluster can run at once."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self._executor = client.get_executor(pure=False)
        self._threads, self._counted_at = 0, -_RECOUNT_SECONDS

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Future:
        """Run a function on a worker."""
        if self._client.status != "running":
            raise ConnectionError(f"the client is {self._client.status}")
        return self._executor.submit(function, *arguments, **keywords)

    @property
    def _max_workers(self) -> int:
        """The workers' threads, under the standard pools' name. Workers may come and go."""
        if time.monotonic() - self._counted_at > _RECOUNT_SECONDS and self._client.scheduler:
            self._threads = sum(self._client.nthreads().values())
            self._counted_at = time.monotonic()
        return max(self._threads, 1)


@contextmanager
def connect_cluster(address: str, *, timeout_seconds: float = 10) -> Iterator[Executor]:
    """Connect to a running Dask scheduler, and yield an executor for any `executor=`.

    The workers need the same release of Hayari, and none of the user's files.

    Args:
        address: As `dask scheduler` prints it, such as `tcp://127.0.0.1:8786`.
        timeout_seconds: How long to wait for the scheduler's answer.
    """
    try:
        import distributed
    except ImportError:
        raise HayariError(
            "a cluster needs Dask, which is not installed; install Hayari with the extra `cluster`"
        ) from None
    if not address.strip():  # Dask would start a cluster of its own
        raise HayariError("the scheduler's address is empty")
    try:
        client = distributed.Client(address, timeout=timeout_seconds, set_as_default=False)
    except (OSError, ValueError) as error:
        raise HayariError(
            f"no Dask scheduler answers at '{address}' ({error}); "
            "give the address that `dask scheduler` printed"
        ) from None
    try:
        _check_workers(client, address)
        yield _ClusterExecutor(client)
    except distributed.KilledWorker as error:
        raise HayariError(
            f"{address}: the same runs brought down several workers, perhaps for lack of memory"
        ) from error
    except (CancelledError, OSError, HayariError) as error:
        if client.status == "running":
            raise
        raise HayariError(f"lost the connection to the Dask scheduler at {address}") from error
    finally:
        client.close()


def _check_workers(client: Any, address: str) -> None:
    def release() -> str:  # local, so that it travels whole to a worker without Hayari
        from importlib import metadata

        try:
            return f"Hayari {metadata.version('hayari')}"
        except metadata.PackageNotFoundError:
            return "no Hayari"

    releases = client.run(release, on_error="ignore")
    if not releases:
        message = f"the scheduler at {address} has no workers yet; `dask worker {address}` adds one"
        warnings.warn(message, HayariWarning, stacklevel=4)
    for worker, theirs in releases.items():
        if theirs != release():
            raise HayariError(f"the worker at {worker} has {theirs}, and needs {release()}")
