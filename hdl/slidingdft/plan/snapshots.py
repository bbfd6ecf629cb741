"""When the mixer takes the snapshots of its sums, and how many it has to keep."""

from bisect import bisect_left
from collections import Counter
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..errors import SpecError
from ..spec import Spec
from .engines import Job
from .slots import Slots

MOST_SNAPSHOTS = 1 << 20
"""Of all slots and channels. They take some 64 Mbit, several times what a large FPGA holds."""
_FLOAT_ERROR = 2.0**-20  # Keeps a sum that is a whole number from falling just below it.


@dataclass(frozen=True)
class Timing:
    """Where the snapshot lies that a frame subtracts from the sums of a slot.

    Attributes
    ----------
    beat : int
        It is taken after this beat of a hop, counted from 0.
    lag : int
        That hop is so many before the frame's own. The first `lag` frames reach before the reset.
    kept : int
        The snapshots that wait for their frames at any one time.
    """

    beat: int
    lag: int
    kept: int

    @classmethod
    def of(cls, job: Job, slot: int) -> "Timing":
        """That of one slot."""
        size = job.slots.sizes[slot]
        lag, rest = divmod(size, job.hop)
        return cls((job.hop - rest) // job.samples.per_beat - 1, lag, lag + bool(rest))


def check_snapshots(spec: Spec, slots: Slots, hop: int) -> None:
    """Refuse a hop so short that there would be too many snapshots, and name one that would do."""
    sizes = Counter(slots.sizes[slot] for slot in slots.used)

    def snapshots(hop: int) -> int:
        return spec.channels * sum(count * -(-size // hop) for size, count in sizes.items())

    if snapshots(hop) <= MOST_SNAPSHOTS:
        return
    hops = range(spec.per_beat, spec.size + 1, spec.per_beat)
    place = bisect_left(hops, True, key=lambda hop: snapshots(hop) <= MOST_SNAPSHOTS)
    remedy = f"--hop {hops[place]} or more" if place < len(hops) else "fewer --bins or --channels"
    raise SpecError(
        f"with a hop of {hop}, the mixer would keep {snapshots(hop):,} snapshots of its sums, over "
        f"the limit of {MOST_SNAPSHOTS:,}; use {remedy}"
    )


def initial_snapshots(job: Job, slot: int) -> NDArray[np.complex128]:
    """What the first frames subtract from a slot, as [lag, channels] in input LSBs.

    The sums start from zero at a reset, so each is minus the initial samples' part of a window.
    """
    initial, slots = job.samples.initial, job.slots
    assert initial is not None
    size = slots.sizes[slot]
    x = (initial[..., 0] + 1j * initial[..., 1] if job.samples.complex else initial[..., 0])[::-1]
    kind = np.int64 if slots.modulus * size < 1 << 63 else object
    turns = np.arange(1, size + 1, dtype=kind) * slots.turns[slot] % slots.modulus / slots.modulus
    terms = x[:size] * np.exp(2j * np.pi * turns.astype(np.float64))[:, None]
    latest = np.concatenate([np.zeros_like(terms[:1]), np.cumsum(terms, axis=0)])
    snapshots: NDArray[np.complex128] = -latest[np.arange(size - job.hop, -1, -job.hop)]
    return snapshots


def in_units(snapshots: NDArray[np.complex128], exponent: int) -> list[list[list[int]]]:
    """Cut `initial_snapshots` to units of ``2**exponent``, as [2, lag, channels]."""
    parts = np.floor(np.ldexp([snapshots.real, snapshots.imag], -exponent) + _FLOAT_ERROR)
    return [[[int(value) for value in row] for row in part] for part in parts]
