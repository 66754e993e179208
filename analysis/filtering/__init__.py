"""A bootstrap particle filter and smoother, and how reported counts arise from true ones."""
