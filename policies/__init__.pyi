from .policy import Policy, Today
from .registry import load_plugin
from .selection import EVERYONE

__all__ = ["EVERYONE", "Policy", "Today", "load_plugin"]
