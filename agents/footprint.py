"""The memory that a city takes to build and run, estimated before anything is allocated."""

import math

from ..core.limits import require_memory
from .blueprint import Blueprint

# In bytes. `benchmarks/nation.py` prints the estimate beside the measured peak.
_PER_PERSON = 50  # who they are, their seats, and their share of the rooms
_PER_ACTIVITY = 4
_PER_PLACE = 40
_PER_PERSON_RUNNING = 58  # their health, the log of infections, policies and the final tables
_PER_PERSON_BUILDING = 90  # in the one region, or the whole town, that is being built
_LIBRARIES = 600 * 2**20  # what a command has yet to load when it first looks

built: dict[str, int] = {}
"""The bytes of each city that this process keeps. A large one reuses or replaces them."""


def city_bytes(blueprint: Blueprint) -> int:
    """Return the size of the built city."""
    people = blueprint.people
    places = sum(row.number(people) for row in blueprint.simulated.places)
    activities = len(blueprint.all_activities.names)
    return people * (_PER_PERSON + activities * _PER_ACTIVITY) + places * _PER_PLACE


def peak_bytes(blueprint: Blueprint) -> int:
    """Return the most that building the city, and then one run, take at a time."""
    people = blueprint.people
    at_once = max((region.population for region in blueprint.simulated.regions), default=people)
    return city_bytes(blueprint) + max(people * _PER_PERSON_RUNNING, at_once * _PER_PERSON_BUILDING)


def check_memory(blueprint: Blueprint) -> None:
    """Refuse a city that will not fit in memory, and name a sample that would."""
    people, peak, kept = blueprint.people, peak_bytes(blueprint), sum(built.values())

    def remedy(available: int) -> str:
        free = 0.9 * (available + kept - _LIBRARIES)  # what is free keeps changing
        fitting = int(people * free / peak)
        if fitting < blueprint.smallest_sample:
            return ""
        step = 10 ** max(int(math.log10(fitting)) - 1, 0)
        return f"city.sample = {max(fitting // step * step, blueprint.smallest_sample):_} would fit"

    require_memory(peak - kept, f"a city of {people:,} people", remedy)
