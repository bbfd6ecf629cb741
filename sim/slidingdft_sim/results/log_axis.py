"""A logarithmic axis of frequency, for bins that have a constant Q or a constant ratio."""

import math

import numpy as np
from numpy.typing import NDArray

from slidingdft.spec import Spec

_MOST_TICKS = 12


class LogAxis:
    """Gives each of the rising frequencies `hz` a cell that reaches half-way to its neighbours.

    Attributes
    ----------
    edges : float array [bins + 1]
        Of the cells, in Hz.
    even : bool
        Whether the cells are equally wide on the axis, as those of a musical scale are.
    """

    def __init__(self, hz: NDArray[np.float64]) -> None:
        self._octaves = octaves = np.log2(hz)
        steps = np.diff(octaves)
        middles = octaves[:-1] + steps / 2
        self._edges = np.r_[octaves[0] - steps[0] / 2, middles, octaves[-1] + steps[-1] / 2]
        self.edges = 2**self._edges
        # The tolerance allows for frequencies that were typed with four digits.
        self.even = bool(np.allclose(steps, steps.mean(), rtol=0.02, atol=0))

    @classmethod
    def choose(cls, spec: Spec, hz: NDArray[np.float64]) -> "LogAxis | None":
        """The axis for the rising frequencies `hz`, or None if it does not suit them."""
        steps = np.diff(hz)
        if len(hz) < 3 or hz[0] <= 0 or not steps.all():
            return None
        axis, linear = cls(hz), np.allclose(steps, steps[0], rtol=1e-4, atol=0)
        return axis if spec.constant_q or (axis.even and not linear) else None

    @property
    def per_octave(self) -> float:
        """The mean number of bins in an octave."""
        return float((len(self._octaves) - 1) / (self._octaves[-1] - self._octaves[0]))

    def starts(self, count: int) -> NDArray[np.intp]:
        """Cut the axis into `count` equal parts, and give the first bin that each one touches."""
        lefts = np.linspace(self._edges[0], self._edges[-1], count, endpoint=False)
        return np.searchsorted(self._edges, lefts, side="right") - 1

    def cells(self, most: int) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
        """Join narrow cells until at most `most` are left. Gives their first bins and edges."""
        count = len(self._octaves)
        starts = np.arange(count) if count <= most else np.unique(self.starts(most))
        return starts, self.edges[np.r_[starts, count]]

    def ticks(self) -> dict[float, str]:
        """Places and labels: the bins if there is room, or else octaves, or parts of one."""
        span = self._octaves[-1] - self._octaves[0]
        if (step := np.diff(self._octaves).min()) >= span / _MOST_TICKS:
            return _labelled(2**self._octaves, step)
        step = 2.0 ** math.ceil(math.log2(span / _MOST_TICKS))
        step = max(step, 1) if span > 2.99 else 2 * step
        steps = np.arange(int(span / step + 1e-3) + 1)
        return _labelled(2 ** (self._octaves[0] + step * steps), step)


def _labelled(places: NDArray[np.float64], octaves_apart: float) -> dict[float, str]:
    digits = max(4, math.ceil(-math.log10(octaves_apart)) + 2)
    return {float(place): hertz(place, digits) for place in places}


def hertz(value: float, digits: int = 4) -> str:
    """Write a frequency in short, such as ``1.76k``."""
    for factor, prefix in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if abs(value) >= factor:
            return f"{value / factor:.{digits}g}{prefix}"
    return f"{value:.{digits}g}"
