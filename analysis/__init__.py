"""Reproduction numbers, scores, selection, the particle filter, forecasts and surrogates."""
