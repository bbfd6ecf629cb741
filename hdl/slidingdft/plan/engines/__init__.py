"""The planning rule of each engine."""
