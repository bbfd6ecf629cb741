"""What the twiddles and the roundings of a sliding FFT do to its slots."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from slidingdft.plan.budget import Error
from slidingdft.plan.lean import LeanRotation
from slidingdft.plan.levels import Levels
from slidingdft.plan.twiddles import Table, point_errors

from .tree import EXACT_POINTS, Numbers, Tree


class Errors:
    """The errors of the slots with these `bins`, for frames of so many `outputs`.

    An `exponent` is that of the last level's words. Each level before has a unit half as large.
    """

    def __init__(self, tree: Tree, levels: Levels, bins: Numbers, outputs: int) -> None:
        self._size, self._levels, self._outputs = tree.size, levels, outputs
        spans = [level.span for level in tree.levels if level.points > EXACT_POINTS]
        self._spans = np.array(spans)
        self._angles = -np.outer(bins, spans) % tree.size
        # The most slots that hold one bin, and the part of the spectrum's energy that they have.
        self._overlap = float(np.bincount(bins).max())
        mirrored = math.inf if tree.complex else np.bincount(tree.stored(bins)).max() / 2
        self._share = min(self._overlap, float(mirrored))

    def of_twiddles(self, bits: int) -> Error:
        """A level's twiddle is off by a factor 1 + r, and weighs half the samples of a bin."""
        levels, misses = self._levels, _misses(self._size, bits)[self._angles]
        sizes = np.abs(misses)
        # What one level's error does to those of the others.
        products = float((np.expm1(sizes.sum(axis=1)) - sizes.sum(axis=1)).max())
        peaks = sizes.sum(axis=1) / 2
        squares = np.square(sizes).sum(axis=1)
        noise = math.sqrt((squares + np.abs(misses.sum(axis=1)) ** 2).max()) / 2
        # Each r multiplies the spectrum of half the samples, whose energy Parseval's theorem gives.
        energy = min(self._share * len(self._spans) / 2 * squares.max(), np.square(peaks).sum())
        frame = min(math.sqrt(energy / self._outputs), peaks.max())
        return Error(
            levels.sum_peak * float(peaks.max() + products),
            levels.sum_noise * (noise + products),
            levels.sum_peak * float(frame + products),
        )

    def growth(self, bits: int) -> float:
        """The most by which all the twiddles that lead to a slot can magnify a value."""
        return float(np.prod(1 + np.abs(_misses(self._size, bits))[self._angles], axis=1).max())

    def of_rounding(self, exponent: int) -> Error:
        """The roundings of all levels.

        Where a twiddle is a quarter turn, the sum is exact until its unit passes an input LSB. From
        there on every other result is a tie, which leaves a bias. Bins 0 and N/2 of real input
        take the roundings of both parts of their word. With finer units, one level can still have
        such ties: the first other twiddle meets whole numbers, and its product may be exact.
        """
        one, tied = Error.of_rounding(exponent), max(exponent, 0) * 2.0**exponent
        error = Error(one.peak * len(self._spans), one.noise * math.sqrt((1 / self._spans).sum()))
        bias = max(tied, one.peak) / 2
        return self._in_frame(error + Error(tied * (1 - math.sqrt(0.5)), bias), one.peak)

    def of_lean(self, lean: LeanRotation | None, exponent: int) -> Error:
        """A lean product's loss has a mean, so on noise too the levels add up in full."""
        if lean is None:
            return Error()
        one = lean.error(exponent - 1)
        return self._in_frame(one * len(self._spans), one.peak)

    def _in_frame(self, error: Error, each: float) -> Error:
        """Add the bound for a frame, if a level is off by `each` of its own units at most.

        The later levels spread its errors over all N bins, and keep their energy.
        """
        spread = math.sqrt(self._overlap * self._size / self._outputs)
        frame = each * float(np.sqrt(1 / self._spans).sum()) * spread
        return Error(error.peak, error.noise, min(frame, error.peak))


@lru_cache(maxsize=64)
def _misses(size: int, bits: int) -> NDArray[np.complex128]:
    """The r of each angle."""
    turned_back = np.exp(-2j * np.pi * np.arange(size) / size)
    return point_errors(Table.of_circle(size, bits)) * turned_back
