"""Surrogates: regressions that predict a simulation's mean outcomes from its settings."""
