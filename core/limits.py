"""The stated limits. Input past one of them is refused before anything is allocated."""

import ctypes
import math
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path

import psutil

from .errors import HayariError

MAX_POPULATION = 130_000_000
MAX_DAYS = 36_500
MAX_AGE = 120
MAX_RUNS = 1_000_000
MAX_JOBS = 256
MAX_TABLE_BYTES = 100 * 2**20
MAX_SCENARIO_BYTES = 2**20

_CAP_FILES = {"": "memory.max", "memory": "memory.limit_in_bytes"}  # of cgroups v2 and v1


def read_limited(path: Path, limit: int) -> bytes:
    """Return a file's bytes, unless it is unreadable or holds more than `limit` of them."""
    try:
        if path.is_dir():
            raise HayariError(f"{path}: is a folder, not a file")
        if path.stat().st_size <= limit:
            with path.open("rb") as file:
                # A pipe or a device has no size, so the read is bounded too.
                content = file.read(limit + 1)
            if len(content) <= limit:
                return content
    except OSError as error:
        raise HayariError(f"{path}: cannot be read: {error.strerror}") from None
    raise HayariError(f"{path}: is larger than the limit of {limit / 2**20:g} MB")


def available_memory() -> int:
    """Return the bytes that this process may still take, under any cap that it runs with."""
    available: float = psutil.virtual_memory().available
    if sys.platform == "linux":
        used = psutil.Process().memory_info()
        under_groups = (cap - used.rss for cap in group_caps(Path("/")))
        available = min(available, address_cap() - used.vms, *under_groups)
    return max(int(available), 0)


def address_cap() -> float:
    """Return the bytes of address space that `ulimit -v` allows, which may be infinite."""
    if sys.platform == "linux":
        import resource

        if (cap := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
            return cap
    return math.inf


def group_caps(root: Path) -> Iterator[int]:
    """Yield the cap of each control group that holds this process: a container's, or a job's."""
    memberships = ["0::/"]
    with suppress(OSError, ValueError):
        memberships = (root / "proc/self/cgroup").read_text("utf-8").splitlines()
    for _, controllers, group in (line.split(":", 2) for line in memberships):
        if file := _CAP_FILES.get(controllers):
            for holder in (Path(group), *Path(group).parents):
                folder = root / "sys/fs/cgroup" / controllers / holder.relative_to("/")
                with suppress(OSError, ValueError):  # it is hidden from here, or has no cap
                    yield int((folder / file).read_text("ascii"))


def release_freed_memory() -> None:
    """Hand back what large work has freed. glibc would keep it, for small arrays alone to reuse."""
    if sys.platform == "linux":
        with suppress(AttributeError):  # another C library
            ctypes.CDLL(None).malloc_trim(0)


def require_memory(
    needed_bytes: float, what: str, remedy: Callable[[int], str] = lambda available: ""
) -> None:
    """Refuse `what` if it will not fit in memory. Under 64 MB is not worth the look.

    `remedy` says what would fit in so many bytes, if anything.
    """
    if needed_bytes > 64 * 2**20 and needed_bytes > (available := available_memory()):
        problem = (
            f"{what} needs about {needed_bytes / 2**30:.1f} GB of memory, "
            f"and {available / 2**30:.1f} GB is available"
        )
        raise HayariError("; ".join(filter(None, (problem, remedy(available)))))
