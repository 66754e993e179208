"""Screening many settings with a surrogate of the simulator."""
