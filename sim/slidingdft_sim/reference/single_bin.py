"""The four ways to one bin of a real signal that Jacobsen and Lyons compare.

As in their paper, the phase is that of the newest sample. W is exp(2j*pi*k/N).
"""

from abc import ABC, abstractmethod
from collections import deque
from typing import Any

import numpy as np

from .base import twiddles
from .counting import Lift, Values


class SingleBin(ABC):
    """Bin `k` of the last `size` samples, starting from a window of zeros."""

    def __init__(self, size: int, k: int, *, lift: Lift = np.asarray) -> None:
        self._lift, self._zero = lift, lift(np.zeros(1))[0]
        self._powers = twiddles(size).conj()[k * np.arange(size) % size].tolist()
        self._window = deque([self._zero] * size, maxlen=size)
        self._bin = lift(np.zeros(1, np.complex128))[0]
        self._states = self._zero, self._zero
        self._pole = self._powers[1]
        self._twice_cosine = 2 * self._pole.real

    def process(self, samples: Values) -> complex:
        """Take the next samples, and give the bin after the last of them only."""
        for new in self._lift(np.asarray(samples, dtype=np.float64)):
            self._update(new, self._window[0])
            self._window.append(new)
        return complex(self._result())

    def _update(self, new: Any, old: Any) -> None:  # noqa: B027
        """Do the work that each sample needs: none, unless the algorithm slides."""

    @abstractmethod
    def _result(self) -> Any:
        """Do the work that each result needs."""

    def _resonate(self, states: tuple[Any, Any], drive: Any) -> tuple[Any, Any]:
        last, before = states
        return drive + self._twice_cosine * last - before, last

    def _feed_forward(self, states: tuple[Any, Any]) -> Any:
        last, before = states
        return last - before * self._pole.conjugate()


class DirectBin(SingleBin):
    """The sum that defines the DFT."""

    def _result(self) -> Any:
        first, *rest = (x * w for x, w in zip(reversed(self._window), self._powers, strict=True))
        return sum(rest, first)


class GoertzelBin(SingleBin):
    """A real resonator that runs over the whole window for each result."""

    def _result(self) -> Any:
        states = self._zero, self._zero
        for x in self._window:
            states = self._resonate(states, x)
        return self._feed_forward(states)


class SlidingBin(SingleBin):
    """``X = W * X + x[n] - x[n-N]``."""

    def _update(self, new: Any, old: Any) -> None:
        self._bin = self._bin * self._pole + (new - old)

    def _result(self) -> Any:
        return self._bin


class SlidingGoertzelBin(SingleBin):
    """The real resonator behind a comb."""

    def _update(self, new: Any, old: Any) -> None:
        self._states = self._resonate(self._states, new - old)

    def _result(self) -> Any:
        return self._feed_forward(self._states)
