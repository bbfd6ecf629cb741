"""The signal levels of a spec, which both the widths and the accuracy refer to."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..errors import SpecError
from ..spec import Spec
from ..spec.options import MAX_STORED_SIZE

DEFAULT_DAMPING = 0.9999
_SMOOTH = 1024  # A window of more samples has the mean levels of any longer one.


def damping(spec: Spec) -> float:
    """The weight r by which a sample fades at each step: 1 for all algorithms but ``damped``."""
    if spec.algorithm != "damped":
        return 1.0
    return DEFAULT_DAMPING if spec.damping is None else float(spec.damping)


class Levels:
    """Magnitudes in input LSBs.

    A constant-Q bin counts after its scaling by N / N_k. It then has more noise than one of N
    samples, but so have its errors, and the levels of noise leave that factor out of both.

    Attributes
    ----------
    sample_peak, sample_noise : float
        The largest sample, and the RMS of full-scale uniform white noise.
    sum_peak, sum_noise : float
        The same two for a bin before the window is applied.
    peak, undamped_noise : float
        The same two for a windowed bin.
    weight : float
        The magnitude of the sum of what the samples are multiplied by, damping included.
    noise : float
        The RMS of an output bin on that noise, damping included: the reference of ``--snr``.
    tone : float
        What a full-scale tone on a bin reads: the reference of ``--sfdr``.
    """

    def __init__(self, spec: Spec) -> None:
        if spec.damping is not None and spec.algorithm != "damped":
            raise SpecError(
                f"--damping has no effect on {spec.algorithm}; drop it, or use --algorithm damped"
            )
        size = spec.size
        self.sample_peak = 2.0 ** (spec.width - 1) * (math.sqrt(2) if spec.complex else 1)
        self.sample_noise = self.sample_peak / math.sqrt(3)
        self.sum_peak = self.sample_peak * size
        self.sum_noise = self.sample_noise * math.sqrt(size)

        window = _window(spec.window_terms, min(size, MAX_STORED_SIZE), "--size")
        others = {n for n in spec.sizes if n <= _SMOOTH} - {size} if spec.constant_q else ()
        windows = [window, *(_window(spec.window_terms, n, "--constant-q") for n in others)]

        def stretched_sum(values: NDArray[np.float64]) -> float:
            return float(values.sum()) * (size / len(values))

        def noise(values: NDArray[np.float64]) -> float:
            return self.sample_noise * float(np.linalg.norm(values)) * math.sqrt(size / len(values))

        self.peak = self.sample_peak * max(stretched_sum(np.abs(one)) for one in windows)
        self.undamped_noise = min(map(noise, windows))
        windows[0] = window * damping(spec) ** np.arange(len(window))[::-1]
        self.noise = min(map(noise, windows))
        self.weight = abs(stretched_sum(windows[0]))
        self.tone = 2.0 ** (spec.width - 1) * self.weight / (1 if spec.complex else 2)

    @property
    def has_tone(self) -> bool:
        """Whether a tone on a bin shows in it. A window that sums to nothing is blind to one."""
        return self.tone > self.peak * 1e-9


def _window(terms: Sequence[float], size: int, remedy: str) -> NDArray[np.float64]:
    m, window = np.arange(size), np.zeros(size)
    for i, term in enumerate(terms):
        window += (-1) ** i * term * np.cos(2 * np.pi * (i * m % size) / size)
    if np.abs(window).max() < 1e-9:
        raise SpecError(f"this window is zero at all {size} samples; change --window or {remedy}")
    return window
