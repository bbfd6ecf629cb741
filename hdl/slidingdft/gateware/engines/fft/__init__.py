"""The sliding FFT: an inbox of samples, lanes of butterflies, and an outbox of bins."""

from .engine import FftEngine

GATEWARE = FftEngine

__all__ = ["GATEWARE"]
