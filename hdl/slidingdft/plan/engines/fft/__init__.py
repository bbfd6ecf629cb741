"""The sliding FFT: a radix-2 FFT that keeps what a later frame can use again."""

from .plan import FftPlan
from .rule import FftRule

RULE = FftRule

__all__ = ["RULE", "FftPlan"]
