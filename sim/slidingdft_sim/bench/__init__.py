"""Test benches for any single-clock Amaranth component, compiled or interpreted."""

from .base import Bench, Traffic
from .choice import open_bench
from .compiler import find_compiler as find_compiler  # For this project alone.
from .words import from_words, to_words

__all__ = ["Bench", "Traffic", "from_words", "open_bench", "to_words"]
