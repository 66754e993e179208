from .core.errors import HayariError, HayariWarning
from .core.settings import Count, NonNegative, Positive, Probability
from .data.surveillance import read_surveillance
from .experiments.ensembles import Ensemble, simulate
from .experiments.results import Results, open_results
from .experiments.studies.study import Study, reproduce
from .models.loading import load_scenario
from .policies.policy import Policy, Today
from .policies.registry import load_plugin
from .policies.selection import EVERYONE
from .spaces.activities import Where

__all__ = [
    "EVERYONE",
    "Count",
    "Ensemble",
    "HayariError",
    "HayariWarning",
    "NonNegative",
    "Policy",
    "Positive",
    "Probability",
    "Results",
    "Study",
    "Today",
    "Where",
    "load_plugin",
    "load_scenario",
    "open_results",
    "read_surveillance",
    "reproduce",
    "simulate",
]
