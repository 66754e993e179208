"""Synthesis of a whole population, and the few that a process keeps."""

import copyreg
import threading
from collections import OrderedDict

import numpy as np

from . import footprint
from .blueprint import Blueprint
from .nation import join_regions
from .population import Population
from .towns import Crowd, furnish, settle

_MOST_PEOPLE_CACHED = 2_000_000
_MOST_CITIES_CACHED = 16
_cache: OrderedDict[str, Population] = OrderedDict()
_building = threading.Lock()


def population_of(blueprint: Blueprint) -> Population:
    """Return the blueprint's population. It is immutable, so runs share the latest few."""
    with _building:
        known = (key for key, population in _cache.items() if population.blueprint is blueprint)
        key = next(known, None) or blueprint.model_dump_json()
        if key not in _cache:
            room = _MOST_PEOPLE_CACHED - blueprint.people
            while _cache and (
                len(_cache) >= _MOST_CITIES_CACHED or sum(map(len, _cache.values())) > room
            ):
                footprint.built.pop(_cache.popitem(last=False)[0], None)
            _cache[key] = synthesise(blueprint)
            footprint.built[key] = footprint.city_bytes(blueprint)
        _cache.move_to_end(key)
        return _cache[key]


# A population is pickled as its blueprint, from which a worker builds it again.
copyreg.pickle(Population, lambda population: (population_of, (population.blueprint,)))


def synthesise(blueprint: Blueprint) -> Population:
    """Build a population afresh. People are numbered by household, and households by area."""
    footprint.check_memory(blueprint)
    if blueprint.regions:
        return join_regions(blueprint)
    town, rng = blueprint.simulated, np.random.default_rng(blueprint.seed)
    residents = settle(town, rng)
    crowd = Crowd.of(residents)
    city, rooms = furnish(town, residents, crowd, rng)
    people = residents.demography, crowd.area, residents.role, residents.travel
    return Population(blueprint, city, *people, residents.households.type, rooms.size, rooms.roster)
