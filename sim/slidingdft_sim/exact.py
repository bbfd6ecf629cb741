"""The definition that every core is measured against, in floating point."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from slidingdft.errors import InputError
from slidingdft.plan import Plan
from slidingdft.plan.levels import damping
from slidingdft.spec import Spec

from .frames import as_samples

_BLOCK = 1 << 21  # Elements of the largest array made on the way.


def exact_dft(
    design: Spec | Plan,
    samples: ArrayLike,
    index: ArrayLike,
    start: int = 0,
    bins: Sequence[Fraction] | None = None,
) -> NDArray[Any]:
    """Compute frames straight from their windows of samples.

    Parameters
    ----------
    design : Spec or Plan
    samples
        The input, as `as_samples` takes it. ``samples[0]`` is sample number `start`.
    index
        For each frame, the number of its newest sample.
    start
        If above 0, `samples` must hold each frame's whole window.
    bins
        The frequencies, if they are not those of the plan.

    Returns
    -------
    array [channels, frames, bins]
        In input LSBs: complex, or the squared magnitude for ``--output power``.
    """
    plan = Plan.of(design)
    spec, size = plan.spec, plan.spec.size
    x, newest = as_samples(plan, samples), np.asarray(index, dtype=np.int64).reshape(-1)
    bins = plan.bins if bins is None else [Fraction(k) for k in bins]
    earliest = start + size - 1 if start else 0
    if len(newest) and not earliest <= newest.min() <= newest.max() < start + len(x):
        raise InputError(f"these samples give only frames {earliest} to {start + len(x) - 1}")

    m = np.arange(size)
    weights = damping(spec) ** m[::-1] * sum(
        (-1) ** i * a * np.cos(2 * np.pi * (i * m % size) / size)
        for i, a in enumerate(spec.window_terms)
    )
    before = np.zeros((size, *x.shape[1:]), np.int64)
    if spec.initial is not None:
        before[:] = spec.initial

    result = np.empty((spec.channels, len(newest), len(bins)), np.complex128)
    stride = max(_BLOCK // (size * spec.channels), 1)
    for first in range(0, len(newest), stride):
        times = newest[first : first + stride, None] - start + m - (size - 1)
        parts = np.where(
            times[..., None, None] < 0, before[np.minimum(times, -1)], x[np.maximum(times, 0)]
        )
        windows = parts[..., 0] + 1j * parts[..., 1] if spec.complex else parts[..., 0]
        windows = windows.transpose(2, 0, 1) * weights
        result[:, first : first + stride] = _transform(
            windows.conj() if spec.inverse else windows, bins
        )

    if spec.phase != "window":
        oldest = newest - (size - 1) if spec.phase == "absolute" else np.array([1 - size])
        result *= _phasors(oldest, bins, size)
    if spec.inverse:
        result = result.conj() / size
    return result.real**2 + result.imag**2 if spec.output == "power" else result


def snr_db(exact: ArrayLike, got: ArrayLike, axis: int | tuple[int, ...] | None = None) -> Any:
    """The power of `exact` over that of the error in `got`, in dB, each summed along `axis`."""
    signal = np.sum(np.abs(np.asarray(exact)) ** 2, axis=axis)
    error = np.sum(np.abs(np.asarray(got) - np.asarray(exact)) ** 2, axis=axis)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(error == 0, np.inf, 10 * np.log10(signal / error))[()]


def _transform(windows: NDArray[Any], bins: Sequence[Fraction]) -> NDArray[np.complex128]:
    """The DFT of each window at `bins`, in window phase: an FFT for each fraction of a bin."""
    size = windows.shape[-1]
    by_fraction: dict[Fraction, list[int]] = {}
    for place, k in enumerate(bins):
        by_fraction.setdefault(k % 1, []).append(place)
    result = np.empty((*windows.shape[:-1], len(bins)), np.complex128)
    for fraction, places in by_fraction.items():
        shift = np.exp(-2j * np.pi * float(fraction) * np.arange(size) / size)
        wholes = [bins[place] // 1 % size for place in places]
        result[..., places] = np.fft.fft(windows * shift)[..., wholes]
    return result


def _phasors(times: NDArray[np.int64], bins: Sequence[Fraction], size: int) -> NDArray[Any]:
    """``exp(-2j * pi * k * t / N)`` as [times, bins], with the turns reduced in integers."""
    kind = np.int64 if max(k.denominator for k in bins) * size < 1 << 31 else object
    moduli = np.array([k.denominator * size for k in bins], dtype=kind)
    steps = np.array([k.numerator % (k.denominator * size) for k in bins], dtype=kind)
    turns = times.astype(kind)[:, None] % moduli * steps % moduli / moduli
    phasors: NDArray[Any] = np.exp(-2j * np.pi * turns.astype(np.float64))
    return phasors
