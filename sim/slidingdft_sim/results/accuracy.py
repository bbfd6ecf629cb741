"""Comparing a sample of a run's frames with the exact DFT."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from slidingdft.plan.gains import noise_power

from ..exact import exact_dft
from ..signals import Stimulus

_MOST_FRAMES = 512
_MOST_POINTS = 1 << 22


class Accuracy(NamedTuple):
    """The error against the exact DFT. A core with power output is compared by magnitude.

    Attributes
    ----------
    snr
        The dB by which it lies below the exact bins; infinite if there is no error.
    below_noise
        The dB by which it lies below the bins of full-scale noise. This is the figure to hold
        against ``--snr`` when the signal is quiet.
    frames
        How many frames were compared.
    """

    snr: float
    below_noise: float
    frames: int


class AccuracyMeter:
    """Compares frames spread evenly over `index`, its last among them, as they go by."""

    def __init__(self, stimulus: Stimulus, index: NDArray[np.int64]) -> None:
        self._stimulus = stimulus
        plan = stimulus.plan
        # The exact DFT takes one FFT for each distinct fraction of a bin.
        points = plan.spec.size * len({k % 1 for k in plan.bins}) + len(plan.bins)
        count = min(_MOST_FRAMES, max(2, _MOST_POINTS // (points * plan.spec.channels)), len(index))
        self._chosen = index[np.linspace(len(index) - 1, 0, count).round().astype(int)[::-1]]
        self._spectra: list[NDArray[Any]] = []

    def add(self, index: NDArray[np.int64], spectrum: NDArray[Any]) -> None:
        """Take note of the next frames, shaped [channels, frames, bins]."""
        self._spectra.append(spectrum[:, np.isin(index, self._chosen)])

    def result(self) -> Accuracy:
        """Give the accuracy, once all frames have gone by."""
        plan = self._stimulus.plan
        got = np.concatenate(self._spectra, axis=1)
        exact = exact_dft(plan, self._stimulus.samples, self._chosen)
        if plan.spec.output == "power":
            got, exact = np.sqrt(got), np.sqrt(exact)
        error = float(np.mean(np.abs(got - exact) ** 2))
        signal = float(np.mean(np.abs(exact) ** 2))
        return Accuracy(_ratio(signal, error), _ratio(noise_power(plan), error), got.shape[1])


def _ratio(power: float, error: float) -> float:
    if not error:
        return math.inf
    return 10 * math.log10(power / error) if power else -math.inf
