"""The algorithms that update each bin by itself: SDFT, rSDFT and mSDFT. W is exp(2j*pi*k/N)."""

import numpy as np

from slidingdft.errors import InputError

from .base import Delay, Reference, twiddles
from .counting import Lift, Values

PARK_DAMPING = 0.9999999999


class SDFT(Reference):
    """``X = W * (X + x[n] - x[n-N])``, with one comb for all bins."""

    def _start(self) -> None:
        self._old = Delay(self._zeros(self.size))
        self._bins = self._zeros(self.size)

    def _slide(self, x: Values) -> Values:
        frames = np.empty((len(x), self.size), x.dtype)
        bins, pole = self._bins, twiddles(self.size).conj()
        for n, difference in enumerate(x - self._old(x)):
            frames[n] = bins = pole * (bins + difference)
        self._bins = bins
        return frames


class DampedSDFT(Reference):
    """rSDFT: ``X = W * (r * X + x[n] - r**N * x[n-N])``. A sample of age d has the weight r**d.

    Parameters
    ----------
    size, lift
        As for `Reference`.
    damping
        r, above 0 and below 1.
    """

    def __init__(
        self, size: int, damping: float = PARK_DAMPING, *, lift: Lift = np.asarray
    ) -> None:
        if not 0 < damping < 1:
            raise InputError(f"the damping must be above 0 and below 1, not {damping}")
        self.damping = damping
        super().__init__(size, lift=lift)

    def _start(self) -> None:
        self._old = Delay(self._zeros(self.size))
        self._bins = self._zeros(self.size)

    def _slide(self, x: Values) -> Values:
        frames = np.empty((len(x), self.size), x.dtype)
        bins, turn, r = self._bins, twiddles(self.size).conj(), self.damping
        for n, difference in enumerate(x - r**self.size * self._old(x)):
            frames[n] = bins = turn * (r * bins + difference)
        self._bins = bins
        return frames


class ModulatedSDFT(Reference):
    """mSDFT: ``A += (x[n] - x[n-N]) * W**-n`` and ``X = A * W**(n+1)``.

    The phasor ``W**-n`` comes from a product each sample, and starts again from 1 every N samples.
    """

    def _start(self) -> None:
        self._old = Delay(self._zeros(self.size))
        self._sums = self._zeros(1, self.size)
        self._phasor = self._one = self._lift(np.ones(self.size, np.complex128))
        self._count = 0

    def _slide(self, x: Values) -> Values:
        phasors = np.empty((len(x) + 1, self.size), x.dtype)
        phasors[0] = phasor = self._phasor
        step = twiddles(self.size)
        for n in range(1, len(x) + 1):
            phasors[n] = phasor = phasor * step if (self._count + n) % self.size else self._one
        terms = (x - self._old(x))[:, None] * phasors[:-1]
        sums = np.cumsum(np.concatenate([self._sums, terms]), axis=0)[1:]
        self._phasor, self._sums, self._count = phasor, sums[-1:], self._count + len(x)
        frames: Values = sums * np.conjugate(phasors[1:])
        return frames
