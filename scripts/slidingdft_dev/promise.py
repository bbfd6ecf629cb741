"""The figures in which the promise of accuracy is made, from the exact DFT."""

import numpy as np

from slidingdft import Plan, Spec
from slidingdft_sim import Frames, exact_dft, snr_db


def noise_power(spec: Spec) -> float:
    """The power of a bin on full-scale noise, from the definition."""
    m = np.arange(spec.size)
    terms = enumerate(spec.window_terms)
    w = sum((-1) ** i * a * np.cos(2 * np.pi * i * m / spec.size) for i, a in terms)
    if spec.algorithm == "damped":
        w = w * (spec.damping or 0.9999) ** m[::-1]
    power = np.sum(w**2) * 4.0 ** (spec.width - 1) / 3 * (1 + spec.complex)
    return float(power / spec.size**2 if spec.inverse else power)


def worst_bin_snr(plan: Plan, x: np.ndarray, frames: Frames) -> float:
    """The promise on noise: the lowest SNR of any bin over `frames`."""
    return float(snr_db(exact_dft(plan, x, frames.index), frames.spectrum(plan), axis=(0, 1)).min())


def worst_frame_snr(plan: Plan, x: np.ndarray, frames: Frames) -> float:
    """The promise on other input: the lowest SNR of any frame, against signal or noise level."""
    exact = exact_dft(plan, x, frames.index)
    level = np.maximum(np.sum(np.abs(exact) ** 2, -1), noise_power(plan.spec) * len(plan.bins))
    error = np.sum(np.abs(frames.spectrum(plan) - exact) ** 2, -1)
    return float(10 * np.log10(np.min(level / np.maximum(error, 1e-100))))
