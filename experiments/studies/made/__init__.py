"""The study of the hybrid of agents and equations."""
