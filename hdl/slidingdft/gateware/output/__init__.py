"""The output steps, which turn an engine's rows into beats."""
