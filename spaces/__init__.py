"""Where people are: the particle box, the layered city and the graph of regions."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
