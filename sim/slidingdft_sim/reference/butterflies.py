"""The algorithms made of radix-2 butterflies: FFT, sliding FFT, gSDFT and oSDFT.

A transform of every s-th sample repeats after N/s bins, so only those are computed.
"""

from abc import abstractmethod

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .base import Delay, Reference, twiddles
from .counting import Values, join, quarter_turns, split


class FFT(Reference):
    """A whole FFT of the window for each sample, decimated in time."""

    def _start(self) -> None:
        self._past = Delay(self._zeros(self.size - 1))

    def _slide(self, x: Values) -> Values:
        return _transform(sliding_window_view(self._past.extend(x), self.size), self.size)


class SlidingFFT(Reference):
    """An FFT in which each stage's even half is its odd half of some samples before."""

    def _start(self) -> None:
        widths = [1 << stage for stage in range(self.size.bit_length() - 1)]
        self._stages = [Delay(self._zeros(self.size // (2 * width), width)) for width in widths]

    def _slide(self, x: Values) -> Values:
        values = x[:, None]
        for earlier in self._stages:
            values = _butterflies(earlier(values), values)
        return values


class _QuarterHop(Reference):
    """``X[n] = 1j**k * (X[n-L] + D[n])``, with L = N/4: no product is in the loop.

    D, the updating vector, is the N-point DFT of the last L values of ``x[n] - x[n-N]``.
    """

    def _start(self) -> None:
        self._old = Delay(self._zeros(self.size))
        self._recent = self._zeros(self.size // 4, self.size)

    @abstractmethod
    def _updating_vectors(self, differences: Values) -> Values:
        """Give D for each sample."""

    def _slide(self, x: Values) -> Values:
        hop, turn = self.size // 4, quarter_turns(np.arange(self.size))
        frames = np.concatenate([self._recent, self._updating_vectors(x - self._old(x))])
        earlier, current = frames[:-hop], frames[hop:]
        for first in range(0, len(x), hop):
            rows = slice(first, first + hop)
            current[rows] = turn(earlier[rows] + current[rows])
        self._recent = frames[-hop:].copy()
        return current


class GeneralizedSDFT(_QuarterHop):
    """gSDFT: the odd half of D is a fresh FFT, and the even half is the last sample's odd half."""

    def _start(self) -> None:
        super()._start()
        self._past = Delay(self._zeros(self.size // 4 - 2))
        self._earlier = Delay(self._zeros(1, self.size // 2))

    def _updating_vectors(self, differences: Values) -> Values:
        windows = sliding_window_view(self._past.extend(differences), self.size // 4 - 1)
        odd = _transform(windows[:, ::2], self.size // 2)
        return _butterflies(self._earlier(odd), odd)


class OptimalSDFT(_QuarterHop):
    """oSDFT: every stage of D slides, and the stage at the input takes two real products."""

    def _start(self) -> None:
        super()._start()
        self._input_stage = Delay(self._zeros(self.size // 8))
        widths = [1 << stage for stage in range(3, self.size.bit_length() - 1)]
        self._stages = [Delay(self._zeros(self.size // (2 * width), width)) for width in widths]

    def _updating_vectors(self, differences: Values) -> Values:
        # The four twiddles are 1, a * (1 - j), and -j times each. Park's equation 21 has 1 + j.
        (re, im), a, back = split(differences), twiddles(8)[1].real, quarter_turns(-1)
        eighth = join(a * (re + im), a * (im - re))
        odd = np.stack([differences, eighth, back(differences), back(eighth)], axis=1)
        even = self._input_stage(differences)[:, None]
        values = np.concatenate([even + odd, even - odd], axis=1)
        for earlier in self._stages:
            values = _butterflies(earlier(values), values)
        return values


def _butterflies(even: Values, odd: Values) -> Values:
    """Merge two transforms into one with twice the bins. Every twiddle is a product, even 1."""
    width = odd.shape[-1]
    turned = odd * twiddles(2 * width)[:width]
    return np.concatenate([even + turned, even - turned], axis=-1)


def _transform(windows: Values, points: int) -> Values:
    """The DFT of each row, padded with zeros to `points`, with no work on the zeros."""
    if windows.shape[-1] == 1:
        return np.repeat(windows, points, axis=-1)
    even, odd = (_transform(windows[:, first::2], points // 2) for first in (0, 1))
    return _butterflies(even, odd)
