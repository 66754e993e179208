from .city.model import CityModel
from .loading import load_scenario
from .scenario import Scenario

__all__ = ["CityModel", "Scenario", "load_scenario"]
