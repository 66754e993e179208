from .components import Curves, Details, Space
from .server import serve

__all__ = ["Curves", "Details", "Space", "serve"]
