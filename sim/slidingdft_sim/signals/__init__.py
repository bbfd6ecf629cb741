"""Where samples come from: files, arrays and the built-in signal."""

from .stimulus import Source, Stimulus, load_stimulus

__all__ = ["Source", "Stimulus", "load_stimulus"]
