"""Reproduction numbers, scores, selection, the particle filter, forecasts and surrogates."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
