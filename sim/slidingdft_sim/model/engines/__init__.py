"""The model of each engine."""
