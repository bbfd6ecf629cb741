"""The signal levels of a spec, which both the widths and the accuracy refer to."""

import math

import numpy as np

from ..errors import SpecError
from ..spec import Spec

DEFAULT_DAMPING = 0.9999


def damping(spec: Spec) -> float:
    """The weight r by which a sample fades at each step: 1 for all algorithms but ``damped``."""
    if spec.algorithm != "damped":
        return 1.0
    return DEFAULT_DAMPING if spec.damping is None else float(spec.damping)


class Levels:
    """Magnitudes in input LSBs.

    Attributes
    ----------
    sample_peak, sample_noise : float
        The largest sample, and the RMS of full-scale uniform white noise.
    sum_peak, sum_noise : float
        The same two for a bin before the window is applied.
    peak, undamped_noise : float
        The same two for a windowed bin.
    weights : float array [N]
        What the samples of the window are multiplied by, oldest first, damping included.
    noise : float
        The RMS of an output bin on that noise, damping included: the reference of ``--snr``.
    """

    def __init__(self, spec: Spec) -> None:
        if spec.damping is not None and spec.algorithm != "damped":
            raise SpecError(
                f"--damping has no effect on {spec.algorithm}; drop it, or use --algorithm damped"
            )
        m = np.arange(spec.size)
        window = np.zeros(spec.size)
        for i, term in enumerate(spec.window_terms):
            window += (-1) ** i * term * np.cos(2 * np.pi * (i * m % spec.size) / spec.size)
        if np.abs(window).max() < 1e-9:
            raise SpecError(
                f"this window is zero at all {spec.size} samples; change --window or --size"
            )

        self.sample_peak = 2.0 ** (spec.width - 1) * (math.sqrt(2) if spec.complex else 1)
        self.sample_noise = self.sample_peak / math.sqrt(3)
        self.sum_peak = self.sample_peak * spec.size
        self.sum_noise = self.sample_noise * math.sqrt(spec.size)
        self.peak = self.sample_peak * float(np.abs(window).sum())
        self.undamped_noise = self.sample_noise * float(np.linalg.norm(window))
        self.weights = window * damping(spec) ** m[::-1]
        self.noise = self.sample_noise * float(np.linalg.norm(self.weights))
