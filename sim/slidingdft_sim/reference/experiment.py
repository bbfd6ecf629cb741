"""Park's error experiment, and the counting of operations."""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from slidingdft.errors import InputError

from .base import Reference, check_size
from .butterflies import FFT, GeneralizedSDFT, OptimalSDFT, SlidingFFT
from .counting import Operations, Tally, Values
from .published import PARK_SAMPLES
from .recursive import SDFT, DampedSDFT, ModulatedSDFT
from .single_bin import DirectBin, GoertzelBin, SingleBin, SlidingBin, SlidingGoertzelBin

ALL_BINS: dict[str, type[Reference]] = {
    "FFT": FFT,
    "sliding FFT": SlidingFFT,
    "SDFT": SDFT,
    "rSDFT": DampedSDFT,
    "mSDFT": ModulatedSDFT,
    "gSDFT": GeneralizedSDFT,
    "oSDFT": OptimalSDFT,
}
SINGLE_BIN: dict[str, type[SingleBin]] = {
    "DFT": DirectBin,
    "Goertzel": GoertzelBin,
    "SDFT": SlidingBin,
    "sliding Goertzel": SlidingGoertzelBin,
}

_MEASURED = 64  # Frames, as in Park's equation 25.
_BLOCK = 1 << 15  # Bins computed in one call, few enough to stay in the cache.


def mean_error(
    algorithm: Reference,
    samples: int = PARK_SAMPLES,
    seed: int = 1,
    progress: Callable[[int], None] = lambda done: None,
) -> float:
    """Slide over noise, and measure the error that has built up, as Park's table IV does.

    Parameters
    ----------
    algorithm
        One that has taken no samples yet.
    samples
        How many come before the 64 frames that are measured.
    seed
        Seeds the noise, whose real and imaginary parts are Gaussian with a deviation of 1.
    progress
        Called now and then with the number of samples done.

    Returns
    -------
    float
        The distance from `numpy.fft.fft`, summed over the bins and averaged over the frames.
    """
    if samples < 0 or seed < 0:
        raise InputError(f"samples and seed must be 0 or more, not {samples} and {seed}")
    size, random = algorithm.size, np.random.default_rng(seed)
    window = np.zeros(size, np.complex128)
    for done in range(0, samples, _BLOCK // size):
        x = _noise(random, min(_BLOCK // size, samples - done))
        algorithm.process(x)
        window = np.concatenate([window, x])[-size:]
        progress(done + len(x))
    x = _noise(random, _MEASURED)
    exact = np.fft.fft(sliding_window_view(np.concatenate([window[1:], x]), size))
    return float(np.abs(algorithm.process(x) - exact).sum(axis=1).mean())


def count_operations(algorithm: type[Reference], size: int) -> Operations:
    """Run N complex samples through `algorithm`, and give its real operations for each sample."""
    check_size(size)
    tally = Tally()
    algorithm(size, lift=tally.lift).process(_noise(np.random.default_rng(1), size))
    return tally.take(per=size)


def count_single_bin(algorithm: type[SingleBin], size: int) -> tuple[Operations, Operations]:
    """Give the real operations for the bin of the first N real samples, and for the next one."""
    tally, x = Tally(), np.random.default_rng(1).standard_normal(size + 1)
    counted = algorithm(size, 1, lift=tally.lift)
    counted.process(x[:size])
    first = tally.take()
    counted.process(x[size:])
    return first, tally.take()


def _noise(random: np.random.Generator, count: int) -> Values:
    return random.standard_normal(2 * count).view(np.complex128)
