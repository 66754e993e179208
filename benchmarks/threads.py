"""One run of a million people on one thread and on two, beside LASER on as many.

Usage: threads.py PEERS_PYTHON
"""

import sys
from statistics import median

from city import measure

PEOPLE, REPEATS, ROUNDS = 1_000_000, 3, 7
NAMES = {"hayari": "Hayari", "laser": "LASER"}


def main() -> None:
    """Let the four take turns, and print the medians of their times and ratios."""
    sides = [(simulator, threads) for simulator in NAMES for threads in (1, 2)]
    rounds = [
        {side: measure(sys.argv[1], side[0], PEOPLE, REPEATS, side[1])["run_s"] for side in sides}
        for _ in range(ROUNDS)
    ]

    def ratio(slower: tuple[str, int], faster: tuple[str, int]) -> float:
        return median(seconds[slower] / seconds[faster] for seconds in rounds)

    for simulator, name in NAMES.items():
        one, two = (median(each[simulator, threads] for each in rounds) for threads in (1, 2))
        gain = ratio((simulator, 1), (simulator, 2))
        print(f"{name}: {one:.3f} s on one thread and {two:.3f} s on two, a gain of {gain:.2f}")
    one, two = (ratio(("laser", threads), ("hayari", threads)) for threads in (1, 2))
    print(f"Hayari is {one:.1f} times as fast as LASER on one thread, and {two:.1f} times on two")


if __name__ == "__main__":
    main()
