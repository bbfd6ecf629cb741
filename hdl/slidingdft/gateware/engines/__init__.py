"""Engines, which turn samples into rows of bins."""
