"""Model of the mixer: running sums, less what they were a window ago."""

import numpy as np
from numpy.typing import NDArray

from slidingdft.plan.engines.mixer import MixerPlan

from ..fixed import Integers, integers, wrap
from ..nco import NcoModel
from ..snapshots import SnapshotModel
from .base import EngineModel


class MixerModel(EngineModel):
    """Samples that do not fill a beat wait for the rest of it."""

    def __init__(self, plan: MixerPlan) -> None:
        self._plan, job = plan, plan.job
        self._carrier, *self._pairs = (NcoModel(nco) for nco in (plan.carrier, *plan.pairs))
        shape = (2, job.samples.channels, len(job.slots.turns))
        self._sums = integers(np.zeros(shape, np.int64), plan.sums.bits)
        given = job.samples.initial is not None
        self._snapshots = SnapshotModel(job, plan.state.bits, plan.initial if given else None)
        self._waiting = np.zeros((0, job.samples.channels, job.samples.parts), np.int64)

    def retune(self, slot: int, turn: int, n: int) -> None:
        for nco in self._carrier, *self._pairs:
            nco.retune(slot, turn % self._plan.job.slots.modulus)
        self._sums[..., slot] = 0
        self._snapshots.forget(slot)

    def run(self, n: int, samples: NDArray[np.int64], wanted: slice) -> list[Integers]:
        plan, per_beat = self._plan, self._plan.job.samples.per_beat
        x = np.concatenate([self._waiting, samples])
        count = len(x) // per_beat
        beats = x[: count * per_beat].reshape(count, per_beat, *x.shape[1:])
        self._waiting = x[count * per_beat :]

        first, before = n // per_beat, self._sums
        # Within one call the sums gain few bits, so only the totals may need Python's integers.
        bits = plan.beat.bits + plan.carrier.table.bits + 2 + count.bit_length()
        re, im = (integers(part, bits) for part in self._to_middle(beats))
        points = self._carrier.points(np.arange(first, first + count))
        cos, sin = (integers(part, bits)[:, None] for part in points)
        running = np.cumsum([re * cos - im * sin, re * sin + im * cos], axis=1)
        if count:
            self._sums = wrap(before + running[:, -1], plan.sums.bits)

        def tops(places: slice, slots: NDArray[np.intp]) -> Integers:
            sums = before[:, None][..., slots] + running[:, places][..., slots]
            return wrap(sums >> plan.sums.bits - plan.state.bits, plan.state.bits)

        return list(self._snapshots.differences(first, count, tops))

    def _to_middle(self, beats: NDArray[np.int64]) -> list[Integers]:
        """The parts of each beat as one sample, [beats, channels, slots] or ready to broadcast."""
        plan, per_beat = self._plan, beats.shape[1]
        bits = plan.beat.bits + plan.beat.exponent + plan.pair_bits + 2
        x = integers(beats, bits)[..., None]
        re, im = (
            x[:, :, :, 0],
            x[:, :, :, 1] if plan.job.samples.complex else np.zeros_like(x[:, :, :, 0]),
        )
        if not plan.pairs:
            return [re[:, 0], im[:, 0]]

        middle = (per_beat % 2) << plan.pair_bits
        sums = [re[:, per_beat // 2] * middle, im[:, per_beat // 2] * middle]
        for early, nco in enumerate(self._pairs):
            point = (integers(part[0], bits) for part in nco.points(np.zeros(1, np.int64)))
            cos, sin = (part << plan.pair_bits - nco.table.bits for part in point)
            for place, sine in (early, -sin), (per_beat - 1 - early, sin):
                sums[0] = sums[0] + re[:, place] * cos - im[:, place] * sine
                sums[1] = sums[1] + re[:, place] * sine + im[:, place] * cos
        drop = plan.pair_bits + plan.beat.exponent
        if drop:  # A half goes to the even neighbour.
            sums = [part + (1 << drop - 1) - 1 + (part >> drop & 1) >> drop for part in sums]
        return [wrap(part, plan.beat.bits) for part in sums]


MODEL = MixerModel
