"""Policies: the interface, the built-ins, and how a user's own are found."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
