"""The test signal that stands in for a file."""

import numpy as np
from numpy.typing import NDArray

from slidingdft.spec import Spec

DESCRIPTION = "a tone of half full scale on one of the bins, a sweep and faint noise"


def builtin_signal(spec: Spec, count: int | None) -> NDArray[np.float64]:
    """Give [samples, channels, parts] between -1 and 1. Each channel's tone has its own bin."""
    if count is None:
        count = max(512, 4 * max(spec.size, spec.hop or 1))
    bins = spec.wanted_bins
    chosen = [bins[(len(bins) // 4 + channel) % len(bins)] for channel in range(spec.channels)]
    time = np.arange(count)[:, None]
    tone = time * np.array([float(k % spec.size / spec.size) for k in chosen])
    sweep = time * (time / count) / (2 if spec.complex else 4)
    signal = 0.5 * np.exp(2j * np.pi * (tone % 1)) + 0.2 * np.exp(2j * np.pi * (sweep % 1))
    parts: NDArray[np.float64] = np.stack([signal.real, signal.imag][: 1 + spec.complex], axis=-1)
    return parts + np.random.default_rng(0).uniform(-1e-3, 1e-3, parts.shape)
