"""The points that an NCO gives."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from slidingdft.plan.nco import Nco

from .fixed import Integers

_LARGEST_PERIOD = 1 << 20  # The points of a period up to this many are looked up only once.
_LARGEST_FACTOR = 1 << 31  # A count times a step, both below this, fits an int64.


class NcoModel:
    """Gives the cosine and sine of each slot's angle after any number of steps.

    Attributes
    ----------
    starts, steps : int array [slots]
    """

    def __init__(self, nco: Nco, slots: Any = slice(None)) -> None:
        self.table = nco.table
        self._period: list[Integers] | None = None
        self._time = nco.slope, nco.offset, nco.hop
        kind = np.int64 if self.table.modulus < 1 << 63 else object
        self.starts = np.array(nco.starts, dtype=kind)[slots]
        self.steps = np.array(nco.steps, dtype=kind)[slots]

    def points(self, counts: NDArray[np.int64]) -> list[Integers]:
        """The cosines and the sines, each as [counts, slots]."""
        modulus = self.table.modulus
        if modulus * len(self.steps) > _LARGEST_PERIOD:
            return self._look_up(counts)
        if self._period is None:
            self._period = self._look_up(np.arange(modulus))
        return [part.take(counts % modulus, axis=0) for part in self._period]

    def _look_up(self, counts: NDArray[np.int64]) -> list[Integers]:
        modulus = self.table.modulus
        if modulus & (modulus - 1):
            counts = counts.astype(object) if modulus > _LARGEST_FACTOR else counts
            angles = (counts[:, None] % modulus * self.steps + self.starts) % modulus
        else:  # A product that wraps round in int64 keeps the bits that count.
            angles = (counts[:, None] * self.steps + self.starts) & (modulus - 1)
        return self.table.points(angles)

    def retune(self, place: int, turn: int) -> None:
        """Give the angles at `place` the frequency `turn`, as if they had always had it."""
        slope, offset, hop = self._time
        self._period = None
        self.starts[place] = turn * (slope * (hop - 1) + offset) % self.table.modulus
        self.steps[place] = turn * slope * hop % self.table.modulus
