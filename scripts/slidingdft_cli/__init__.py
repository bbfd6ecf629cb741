"""The ``sdft`` command: it parses options, calls the library and prints."""

from .app import main

__all__ = ["main"]
