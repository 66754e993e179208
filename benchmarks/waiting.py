"""What a user waits for besides the epidemic: the program's start, compilation and idle days."""

import os
import subprocess
import sys
import tempfile
import time
from statistics import median

from hayari.models import CityModel

HAYARI = "from hayari.cli.main import main; main()"
REPEATS = 7


def seconds(script: str, *arguments: str, **environment: str) -> float:
    """Time one Python process, in an empty folder."""
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        command = [sys.executable, "-c", script, *arguments]
        environment |= {"PYTHONDONTWRITEBYTECODE": ""}  # as after an ordinary install
        subprocess.run(
            command, check=True, capture_output=True, cwd=folder, env=os.environ | environment
        )
        return time.perf_counter() - start


def compare(name: str, arguments: list[str], imports: str, target: float) -> None:
    """Print a command's time as a multiple of an import's."""
    seconds(HAYARI, *arguments)
    rounds = [(seconds(HAYARI, *arguments), seconds(imports)) for _ in range(REPEATS)]
    ours, theirs = map(median, zip(*rounds, strict=True))
    print(
        f"{name}: {ours:.2f} s, {ours / theirs:.2f} times the {theirs:.2f} s of `{imports}` "
        f"(target: at most {target})"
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
    """Print each ratio beside its target."""
    compare("hayari --help", ["--help"], "import mesa", 0.25)
    compare("hayari run oshima", ["run", "oshima"], "import mesa, numba, matplotlib.pyplot", 3)
    with tempfile.TemporaryDirectory() as cache:
        first = seconds(HAYARI, "run", "oshima", NUMBA_CACHE_DIR=cache)
    print(f"The first hayari run oshima, which compiles: {first:.0f} s")
    small, large = idle_day(10_000), idle_day(3_000_000)
    print(f"An idle day: {small * 1e6:.0f} µs for 10,000 people, {large * 1e6:.0f} for 3,000,000")


if __name__ == "__main__":
    main()
