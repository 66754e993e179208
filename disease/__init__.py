"""Diseases as tables, the rules of transmission, and their compartmental form."""
