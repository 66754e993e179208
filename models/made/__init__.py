"""MADE: agents for the start of an epidemic, and differential equations for the rest."""
