"""Fitting a scenario to observed counts, and reading the posterior back."""
