"""Figures, HTML reports and the Solara page."""
