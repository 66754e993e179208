"""Forecasts of a weekly series: four methods, their combination, and their scores."""
