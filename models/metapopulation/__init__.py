"""Stochastic compartments on a graph of regions."""
