"""What a user waits for besides the epidemic: the program's start, compilation and idle days."""

import compileall
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median
from typing import NamedTuple

from released import RELEASE, ROOT, check_out

from hayari.models import CityModel

HAYARI = "from hayari.cli.main import main; main()"
LIBRARIES = "import hayari, matplotlib.figure, mesa, numba; print(hayari.__file__)"
REPEATS, COLD_REPEATS, SIDES = 15, 5, ("then", "now")


class Process(NamedTuple):
    """What one took, and what it printed."""

    seconds: float
    processor_seconds: float
    printed: str


def timed(script: str, *arguments: str, **environment: str) -> Process:
    """Run one Python process, in an empty folder."""
    command = [sys.executable, "-c", script, *arguments]
    environment |= {"PYTHONDONTWRITEBYTECODE": ""}  # as after an ordinary install
    with tempfile.TemporaryDirectory() as folder:
        start, before = time.perf_counter(), os.times()
        done = subprocess.run(
            command, check=True, capture_output=True, cwd=folder, env=os.environ | environment
        )
        seconds, after = time.perf_counter() - start, os.times()
    user, system = (after[index] - before[index] for index in (2, 3))  # of child processes
    return Process(seconds, user + system, done.stdout.decode())


def help_text() -> None:
    """Print the time of `--help` as a multiple of importing Mesa."""
    rounds = [(timed(HAYARI, "--help"), timed("import mesa")) for _ in range(REPEATS)]
    ours, theirs = (median(each.seconds for each in side) for side in zip(*rounds, strict=True))
    print(f"hayari --help: {ours:.2f} s, {ours / theirs:.2f} of the time to import Mesa")


def first_results() -> None:
    """Print the time of `hayari run oshima` beside the release's, with no cache and with one."""
    with tempfile.TemporaryDirectory() as folder:
        check_out(RELEASE, f"{folder}/then")
        fresh = shutil.ignore_patterns(".*", "__pycache__", "results", "site")
        shutil.copytree(ROOT, f"{folder}/now/hayari", ignore=fresh)
        compileall.compile_dir(folder, quiet=2)  # as pip does
        for side in SIDES:  # which also spares the first side a cold disk and the search for fonts
            tree = Path(folder, side)
            found = timed(LIBRARIES, PYTHONPATH=str(tree)).printed.strip()
            if not Path(found).is_relative_to(tree):
                sys.exit(f"{found} was imported in place of {tree}")

        def run(side: str, cache: int) -> Process:
            tree, kernels = f"{folder}/{side}", f"{folder}/{side}-kernels-{cache}"
            return timed(HAYARI, "run", "oshima", PYTHONPATH=tree, NUMBA_CACHE_DIR=kernels)

        for name, caches in {"cold": range(COLD_REPEATS), "warm": [0] * REPEATS}.items():
            pairs = [[run(side, cache) for side in SIDES] for cache in caches]
            then, now = (median(pair[side].seconds for pair in pairs) for side in range(2))
            wait = median(new.seconds / old.seconds for old, new in pairs)
            work = median(new.processor_seconds / old.processor_seconds for old, new in pairs)
            print(
                f"run oshima, {name}: {now:.1f} s, {wait:.2f} of {then:.1f} s at {RELEASE}, "
                f"for {work:.2f} of its processor time"
            )


def idle_day(people: int) -> float:
    """Return the median seconds of a day with nobody infected."""
    model = CityModel("metropolis", rng=1, **{"city.population": people, "initial.infected": 0})
    days = []
    while model.running:
        start = time.perf_counter()
        model.step()
        days.append(time.perf_counter() - start)
    return median(days)


def main() -> None:
    """Print each wait."""
    help_text()
    first_results()
    small, large = idle_day(10_000), idle_day(3_000_000)
    print(f"An idle day: {small * 1e6:.0f} µs for 10,000 people, {large * 1e6:.0f} for 3,000,000")


if __name__ == "__main__":
    main()
