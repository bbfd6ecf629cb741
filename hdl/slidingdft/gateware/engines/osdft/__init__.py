"""osdft."""
