from .core.errors import HayariError

__all__ = ["HayariError"]
