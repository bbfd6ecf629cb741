"""What the reference algorithms share."""

import math
from abc import ABC, abstractmethod
from functools import cache

import mpmath
import numpy as np
from numpy.typing import ArrayLike

from slidingdft.errors import InputError

from .counting import Lift, Values

LARGEST_SIZE = 256


class Reference(ABC):
    """A sliding DFT of all N bins in double precision, starting from a window of zeros.

    Parameters
    ----------
    size
        N, a power of two from 8 to 256.
    lift
        Makes the numbers to compute with from an array of floats.
    """

    def __init__(self, size: int, *, lift: Lift = np.asarray) -> None:
        check_size(size)
        self.size, self._lift = size, lift
        self._start()

    def process(self, samples: ArrayLike) -> Values:
        """Take the next samples, and give [samples, bins]: the DFT of the window after each."""
        x = np.asarray(samples, dtype=np.complex128)
        if x.ndim != 1:
            raise InputError(f"samples must have one dimension, not the shape {x.shape}")
        return self._slide(self._lift(x)) if len(x) else self._zeros(0, self.size)

    @abstractmethod
    def _start(self) -> None:
        """Set up the constants and the state."""

    @abstractmethod
    def _slide(self, x: Values) -> Values:
        """Give a frame for each of one or more samples."""

    def _zeros(self, *shape: int) -> Values:
        return self._lift(np.zeros(shape, np.complex128))


class Delay:
    """A delay line along the first axis, as long as the `contents` that it starts with."""

    def __init__(self, contents: Values) -> None:
        self._contents = contents

    def extend(self, values: Values) -> Values:
        """Shift `values` in, and give them with the earlier contents in front."""
        joined = np.concatenate([self._contents, values])
        self._contents = joined[len(values) :]
        return joined

    def __call__(self, values: Values) -> Values:
        """Shift `values` in, and give what comes out."""
        return self.extend(values)[: len(values)]


def check_size(size: int) -> None:
    """Refuse an N that not all of the algorithms have."""
    if not 8 <= size <= LARGEST_SIZE or math.log2(size) % 1:
        raise InputError(f"the size must be a power of two from 8 to {LARGEST_SIZE}, not {size}")


@cache
def twiddles(size: int) -> Values:
    """``exp(-2j * pi * k / size)`` for each k, correctly rounded: drift hangs on the last bit."""
    with mpmath.workprec(120):
        table = np.array([complex(mpmath.expjpi(mpmath.mpf(-2 * k) / size)) for k in range(size)])
    table.flags.writeable = False
    return table
