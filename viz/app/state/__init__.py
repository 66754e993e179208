"""What one browser tab is doing. Nothing here knows of Solara."""
