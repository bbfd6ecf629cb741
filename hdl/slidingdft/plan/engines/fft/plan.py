"""The numbers of a sliding FFT, which its gateware and its model both read."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from slidingdft.plan.lean import LeanRotation
from slidingdft.plan.twiddles import Table

from ..base import EnginePlan
from .tree import Level, Numbers, Tree


@dataclass(frozen=True, eq=False)
class FftPlan(EnginePlan):
    """The butterflies of `tree`. Each halves its results, so that all levels have words alike.

    With ``t = floor(twiddle * newer)`` in each part, a butterfly gives ``(older + t + 1) >> 1`` and
    ``(older - t) >> 1``. Both are the exact results, rounded once. `state` is the format of the
    last level's.

    Attributes
    ----------
    tree : Tree
    lanes : int
        Butterflies in a tick. They change no bit of the result.
    twiddles : Table
    lean : LeanRotation or None
        What the product with a twiddle leaves out, if anything.
    bins : int array
        The bin of each slot, from 0 to N - 1.
    """

    tree: Tree
    lanes: int
    twiddles: Table
    lean: LeanRotation | None
    bins: Numbers

    @property
    def work(self) -> float:
        return max(self.tree.ticks(self.lanes), self.job.slots.ticks) / self.job.hop

    def fraction(self, level: Level) -> int:
        """The fraction bits of a level's operands. Those of the exact levels have none to lose."""
        return level.span.bit_length() - self.state.exponent

    def history(self, level: Level) -> NDArray[np.int64]:
        """A sliding level's operands at the last `span` samples before n = 0.

        They are the exact DFTs of the initial samples, rounded, as [span, channels, nodes, 2].
        """
        samples, span = self.job.samples, level.span
        if samples.initial is None:
            return np.zeros((span, samples.channels, len(level.nodes), 2), np.int64)
        x = samples.initial @ np.array([1, 1j][: samples.parts])
        x = x.reshape(-1, 2 * span, samples.channels)[:, span:]
        words = np.fft.fft(x, axis=0)[level.bins]
        if not samples.complex and level.nodes[0] == 0:
            words[0] = x[::2].sum(axis=0) + 1j * x[1::2].sum(axis=0)
        parts = np.stack([words.real, words.imag], axis=-1).transpose(1, 2, 0, 3)
        return np.rint(np.ldexp(parts, self.fraction(level))).astype(np.int64)
