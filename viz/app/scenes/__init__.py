"""Models and results as scenes: plain data and packed arrays, for a canvas to paint."""
