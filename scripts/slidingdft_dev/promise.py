"""The figures in which the promise of accuracy is made, from the exact DFT."""

import numpy as np

from slidingdft import Plan, Spec
from slidingdft_sim import Frames, exact_dft, snr_db


def weights(spec: Spec, size: int | None = None) -> np.ndarray:
    """What the samples of a window of `size`, or else of N, are multiplied by, oldest first."""
    size = size or spec.size
    m = np.arange(size)
    terms = enumerate(spec.window_terms)
    w = np.sum([(-1) ** i * a * np.cos(2 * np.pi * i * m / size) for i, a in terms], axis=0)
    if spec.algorithm == "damped":
        w = w * (spec.damping or 0.9999) ** m[::-1]
    return np.asarray(w * spec.size / size / (spec.size if spec.inverse else 1))


def noise_power(spec: Spec) -> float:
    """The power of a bin on full-scale noise, from the definition; with constant Q, the mean."""
    sizes = spec.sizes if spec.constant_q else [spec.size]
    gain = np.mean([np.sum(weights(spec, size) ** 2) for size in sizes])
    return float(gain * 4.0 ** (spec.width - 1) / 3 * (1 + spec.complex))


def worst_bin_snr(plan: Plan, x: np.ndarray, frames: Frames) -> float:
    """The promise on noise: the lowest SNR of any bin over `frames`."""
    return float(snr_db(*_both(plan, x, frames), axis=(0, 1)).min())


def worst_frame_snr(plan: Plan, x: np.ndarray, frames: Frames) -> float:
    """The promise on other input: the lowest SNR of any frame, against signal or noise level."""
    exact, got = _both(plan, x, frames)
    level = np.maximum(np.sum(np.abs(exact) ** 2, -1), noise_power(plan.spec) * len(plan.bins))
    error = np.sum(np.abs(got - exact) ** 2, -1)
    return float(10 * np.log10(np.min(level / np.maximum(error, 1e-100))))


def worst_spur(plan: Plan, x: np.ndarray, frames: Frames) -> float:
    """The promise of ``--sfdr``: how far the largest error lies below a full-scale tone."""
    spec, (exact, got) = plan.spec, _both(plan, x, frames)
    tone = 2.0 ** (spec.width - 1) * abs(weights(spec).sum()) / 2 * (1 + spec.complex)
    return float(20 * np.log10(tone / max(np.abs(got - exact).max(), 1e-100)))


def _both(plan: Plan, x: np.ndarray, frames: Frames) -> tuple[np.ndarray, np.ndarray]:
    """The exact bins and those of `frames`. A power is judged by its square root."""
    exact, got = exact_dft(plan, x, frames.index), frames.spectrum(plan)
    return (np.sqrt(exact), np.sqrt(got)) if plan.spec.output == "power" else (exact, got)
