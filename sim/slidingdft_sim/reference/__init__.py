"""The sliding DFTs of the literature in floating point, with their errors and their costs."""

from .base import Reference
from .butterflies import FFT, GeneralizedSDFT, OptimalSDFT, SlidingFFT
from .counting import Operations
from .experiment import count_operations, mean_error
from .recursive import SDFT, DampedSDFT, ModulatedSDFT

__all__ = [
    "FFT",
    "SDFT",
    "DampedSDFT",
    "GeneralizedSDFT",
    "ModulatedSDFT",
    "Operations",
    "OptimalSDFT",
    "Reference",
    "SlidingFFT",
    "count_operations",
    "mean_error",
]
