"""Model of a comb that keeps only the sums that a frame will subtract."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from slidingdft.plan.engines import Job

from .fixed import Integers, integers, wrap

Sums = Callable[[slice, NDArray[np.intp]], Integers]
"""Gives some slots' sums after some of the present beats, as [2, beats, channels, slots]."""


class SnapshotModel:
    """Gives ``S[n] - S[n-N]`` at every frame, in words of `bits` bits that wrap round.

    `initial` gives what the first frames subtract from a slot, as [2, frames, channels].
    """

    def __init__(self, job: Job, bits: int, initial: Callable[[int], ArrayLike] | None) -> None:
        self._hop, self._bits = job.beats_per_hop, bits
        lengths = np.array(job.slots.sizes) // job.samples.per_beat
        self._shape = (job.samples.channels, len(lengths))
        # For each window length, its slots and a ring with the snapshot for frame f at f.
        self._rings: dict[int, tuple[NDArray[np.intp], Integers]] = {}
        for length in np.unique(lengths).tolist():
            slots = np.flatnonzero(lengths == length)
            shape = (2, length // self._hop + 1, job.samples.channels, len(slots))
            ring = integers(np.zeros(shape, np.int64), bits)
            if initial and length >= self._hop:
                for place, slot in enumerate(slots.tolist()):
                    ring[:, :-1, :, place] = initial(slot)
            self._rings[length] = slots, ring

    def forget(self, slot: int) -> None:
        """Let a slot's snapshots so far count as zero."""
        for slots, ring in self._rings.values():
            ring[..., slots == slot] = 0

    def differences(self, first: int, count: int, sums: Sums) -> Integers:
        """Those of the frames among `count` beats from number `first` on, shaped like `Sums`."""
        hop = self._hop
        frames = np.arange(first // hop, (first + count) // hop)
        ends = slice((-first - 1) % hop, count, hop)
        result = integers(np.zeros((2, len(frames), *self._shape), np.int64), self._bits)
        for length, (slots, ring) in self._rings.items():
            served = np.arange((first + length) // hop, (first + count + length) // hop)
            if not (len(frames) or len(served)):
                continue
            taken = sums(slice((-first - length - 1) % hop, count, hop), slots)
            earlier = frames[frames < (first + length) // hop] % ring.shape[1]
            old = np.concatenate([ring[:, earlier], taken[:, : len(frames) - len(earlier)]], axis=1)
            result[..., slots] = wrap(sums(ends, slots) - old, self._bits)
            ring[:, served[-ring.shape[1] :] % ring.shape[1]] = taken[:, -ring.shape[1] :]
        return result
