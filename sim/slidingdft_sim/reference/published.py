"""The papers' own figures, to print beside ours. Nothing that we measure depends on them.

C.-S. Park, "Guaranteed-Stable Sliding DFT Algorithm With Minimal Computational Requirements",
IEEE Transactions on Signal Processing, 2017.

E. Jacobsen and R. Lyons, "The Sliding DFT", IEEE Signal Processing Magazine, March 2003.
"""

import math

from .counting import Operations

PARK_SAMPLES = 10**6
PARK_ERRORS = {
    16: {"rSDFT": 1.05e-7, "mSDFT": 7.37e-12, "gSDFT": 4.75e-12, "oSDFT": 4.75e-12},
    32: {"rSDFT": 6.99e-7, "mSDFT": 2.29e-11, "gSDFT": 8.80e-12, "oSDFT": 8.80e-12},
}
"""Park's table IV, by N."""


def park_operations(n: int) -> dict[str, Operations]:
    """Park's table II: all bins, for one complex sample."""
    stages = math.log2(n)
    return {
        "FFT": Operations(2 * n * stages, 3 * n * stages),
        "rSDFT": Operations(6 * n, 6 * n),
        "mSDFT": Operations(12 * n, 10 * n),
        "gSDFT": Operations(n * (stages - 1), n / 2 * (3 * stages + 1) + 2),
        "oSDFT": Operations(4 * n - 30, 8 * n - 28),
    }


def jacobsen_lyons_operations(n: int) -> dict[str, tuple[Operations, Operations]]:
    """Their table 2: one bin of a real signal, for the first result and for the next."""
    return {
        "DFT": (Operations(2 * n, 2 * n), Operations(2 * n, 2 * n)),
        "Goertzel": (Operations(n + 2, 2 * n + 1), Operations(n + 2, 2 * n + 1)),
        "SDFT": (Operations(4 * n, 4 * n), Operations(4, 4)),
        "sliding Goertzel": (Operations(n + 2, 3 * n + 1), Operations(3, 4)),
    }
