"""A core behind the ports of a bus."""
