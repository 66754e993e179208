"""The time and memory of the README's `hayari decide`.

With `--particles` it also finds the cost of ten times the particles, which takes much longer.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

ROOT = Path(__file__).resolve().parents[1]
COMMAND = (
    "decide examples/tokyo/tokyo.toml data/figures/tokyo_influenza_weekly.csv --per sentinel "
    "--arm examples/tokyo/closure.toml --arm examples/tokyo/masks.toml"
)


def measured(options: str) -> tuple[float, float]:
    """Return the seconds of the whole command, and the most gigabytes of all its processes."""
    with tempfile.TemporaryDirectory() as folder:
        program = [sys.executable, "-c", "from hayari.cli.main import main; main()"]
        arguments = [*program, *f"{COMMAND} {options}".split(), "--out", folder]
        start, most = time.perf_counter(), 0
        quiet = subprocess.DEVNULL
        process = psutil.Popen(arguments, cwd=ROOT, stdout=quiet, stderr=quiet)
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                most = max(most, sum(each.memory_info().rss for each in family))
            time.sleep(0.2)
        if process.returncode:
            sys.exit(f"hayari {COMMAND} {options} failed")
        return time.perf_counter() - start, most / 2**30


def report(options: str) -> float:
    """Print what one decision takes, and return its seconds."""
    seconds, gigabytes = measured(options)
    print(f"{options:40}{seconds:6.0f} s {gigabytes:5.1f} GB", flush=True)
    return seconds


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--particles", action="store_true", help="compare 320 and 3,200 too")
    with_more = parser.parse_args().particles
    measured("--as-of 2019-01-13 --particles 20 --runs 2")  # compiles
    few = report("--as-of 2019-01-13")
    if with_more:
        many = report("--as-of 2019-01-13 --particles 3200")
        print(f"Ten times the particles cost {many / few:.1f} times as much.")
