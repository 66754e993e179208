"""The five papers' experiments, each set beside its published results."""
