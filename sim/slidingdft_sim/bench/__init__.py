"""Test benches for any single-clock Amaranth component, compiled or interpreted."""

from .base import Bench, Traffic
from .choice import open_bench
from .compiler import find_compiler
from .words import from_words, to_words

__all__ = ["Bench", "Traffic", "find_compiler", "from_words", "open_bench", "to_words"]
