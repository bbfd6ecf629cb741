"""The golden model: a core's output, bit for bit, computed with NumPy."""

from .golden import GoldenModel

__all__ = ["GoldenModel"]
