from .city.model import CityModel
from .collision.model import CollisionModel
from .made.estimators import estimate_rates, seir_counts
from .made.model import MadeModel
from .metapopulation.model import MetapopulationModel
from .scenario import Scenario

__all__ = [
    "CityModel",
    "CollisionModel",
    "MadeModel",
    "MetapopulationModel",
    "Scenario",
    "estimate_rates",
    "seir_counts",
]
