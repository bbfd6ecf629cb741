"""The numbers from which a machine and its model are made."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..design import Machine
from ..engines.base import EnginePlan
from ..snapshots import in_units, initial_snapshots
from .words import Words


class Time(Enum):
    """The time of a rotation's twiddle."""

    NEWEST = (1, 0)  # That of the window's newest sample.
    OLDEST = (1, 1)
    SPAN = (0, 1)  # The oldest sample's, counted from the newest.

    def at(self, n: Any, size: Any) -> Any:
        """Its value after sample `n`, for a window of `size` samples."""
        slope, back = self.value
        return slope * n + back * (1 - size)


@dataclass(frozen=True, eq=False)
class MachinePlan(EnginePlan):
    """The numbers of a machine. Its results are the output bins, in the format `state`.

    With ``T(t) = exp(-2j * pi * k * t / N)``, a slot is the sum of ``x[t] * T(t)`` over the
    window. It is rotated by the conjugate of T at the time `before`, weighed with its neighbours
    by `taps`, and rotated by T at the time `after`.

    Attributes
    ----------
    machine : Machine
    mixer : bool
        Whether the sums only gain samples and wrap round, so that a slot is the difference of two
        snapshots of their leading digits. Otherwise each sample leaves them again.
    words : Words
    before, after : Time or None
    taps : dict of tuple of int
        For each window length. ``taps[size][i]`` weighs the two slots i from the centre, in units
        of ``2**-tap_bits``. It includes the scaling of constant Q.
    tap_bits : int
    """

    machine: Machine
    mixer: bool
    words: Words
    before: Time | None
    after: Time | None
    taps: Mapping[int, tuple[int, ...]]
    tap_bits: int

    def step(self, turn: int) -> int:
        """What the phase of T gains in a sample, for a slot of the frequency `turn`."""
        modulus, whole = self.job.slots.modulus, 1 << self.words.series.phase_bits
        return (-2 * turn * whole + modulus) // (2 * modulus) % whole

    def points(self, turns: ArrayLike, times: ArrayLike) -> list[NDArray[np.int64]]:
        """The parts of T, each as [times, turns]. `times` is a list, or has that shape too."""
        series, modulus = self.words.series, self.job.slots.modulus
        # A product that wraps round in int64 keeps the bits that count.
        kind = np.int64 if series.phase_bits < 63 else object
        steps = np.array([self.step(turn) for turn in np.asarray(turns, object)], kind)
        reduced = np.asarray(times, kind) % modulus
        columns = reduced[:, None] if reduced.ndim == 1 else reduced
        return series.points(columns * steps & (1 << series.phase_bits) - 1)

    @cached_property
    def initial_sums(self) -> NDArray[Any] | None:
        """The sums after a reset, as [2, channels, slots]; None if they are zero."""
        samples = self.job.samples
        if samples.initial is None or self.mixer:
            return None
        x = np.zeros((2, samples.channels, samples.size), object)
        x[: samples.parts] = samples.initial.T
        times, sums = np.arange(-samples.size, 0), []
        for turn in self.job.slots.turns:
            cos, sin = (x @ part[:, 0].astype(object) for part in self.points([turn], times))
            sums.append([cos[0] - sin[1], sin[0] + cos[1]])
        return np.array(sums, object).transpose(1, 2, 0)

    def initial_snapshots(self, slot: int) -> list[list[list[int]]]:
        """A mixer's snapshots of a slot that stand for ``--initial``, as [2, lag, channels]."""
        exponent = self.words.row.exponent
        half = (1 + 1j) * 2.0 ** (exponent - 1)
        return in_units(initial_snapshots(self.job, slot) + half, exponent)
