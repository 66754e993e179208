"""Sweeps: their plan, their runner, and the journal from which they resume."""
