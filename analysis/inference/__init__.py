"""Samplers of a posterior on the unit cube, which know nothing of the models."""
