"""Where a board's samples come from."""

from .options import SOURCES, Pin, Source

__all__ = ["SOURCES", "Pin", "Source"]
