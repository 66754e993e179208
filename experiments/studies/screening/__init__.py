"""The study of screening with a surrogate."""
