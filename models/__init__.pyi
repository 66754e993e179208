from .loading import load_scenario
from .scenario import Scenario

__all__ = ["Scenario", "load_scenario"]
