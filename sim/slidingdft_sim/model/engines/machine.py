"""Model of a machine. It knows the arithmetic, and nothing of the program that does it."""

from abc import abstractmethod

import numpy as np
from numpy.typing import NDArray

from slidingdft.plan.machine import MachinePlan, Time
from slidingdft.plan.machine.digits import leading
from slidingdft.plan.machine.words import Word

from ..fixed import Integers, integers, multiply, round_products, wrap
from ..snapshots import SnapshotModel
from .base import EngineModel

_LARGEST_PERIOD = 1 << 20  # The twiddles of a period up to this many are made only once.


class MachineModel(EngineModel):
    """Sums of ``x[t] * T(t)``, and the output bins that they make, each at its last slot."""

    def __init__(self, plan: MachinePlan) -> None:
        self._plan, self._samples = plan, plan.job.samples
        self._width = plan.words.series.digit_bits
        self._turns = list(plan.job.slots.turns)
        self._sizes = np.array(plan.job.slots.sizes)
        self._bits = self._bits_of(plan.words.sums)
        shape = (2, self._samples.channels, len(self._turns))
        self._sums = integers(np.zeros(shape, np.int64), self._bits)
        self._period: list[Integers] | None = None

        taps = [plan.taps[plan.job.slots.sizes[slot]] for slot in plan.job.slots.kept]
        self._tap_bits = max(2 * sum(map(abs, one)) - abs(one[0]) for one in taps).bit_length() + 1
        self._taps = integers(taps, self._tap_bits).T

    def retune(self, slot: int, turn: int, n: int) -> None:
        self._turns[slot], self._period = turn, None
        self._sums[..., slot] = 0

    def run(self, n: int, samples: NDArray[np.int64], wanted: slice) -> list[Integers]:
        times = np.arange(n, n + len(samples))
        slots = self._slots(times, samples, wanted)
        rows = [integers(np.zeros(part.shape, np.int64), self._plan.state.bits) for part in slots]
        if len(times[wanted]):
            for row, part in zip(rows, self._bins(slots, times[wanted]), strict=True):
                row[..., list(self._plan.job.slots.kept)] = part
        return rows

    @abstractmethod
    def _slots(
        self, times: NDArray[np.int64], samples: NDArray[np.int64], wanted: slice
    ) -> list[Integers]:
        """Take the samples, and give the parts of the slots after the `wanted` ones, as rows."""

    def _leading(self, sums: Integers) -> Integers:
        words = self._plan.words
        row: Integers = leading(sums, words.sums.digits - words.row.digits, self._width)
        return row

    def _bins(self, slots: list[Integers], times: NDArray[np.int64]) -> list[Integers]:
        plan, words = self._plan, self._plan.words

        def points(time: Time) -> list[Integers]:
            return self._points(time.at(times[:, None], self._sizes))

        x = [integers(part, self._bits_of(words.row)) for part in slots]
        if plan.before:
            cos, sin = points(plan.before)
            x = self._rotate(x, [cos, -sin], words.row, words.rotated)

        reach = plan.job.slots.reach
        centres = np.array(plan.job.slots.kept) - reach
        taps = [(centres + i, self._taps[abs(i)]) for i in range(-reach, reach + 1)]
        span = self._bits_of(words.rotated) + self._tap_bits
        drop = words.windowed.exponent - words.rotated.exponent + plan.tap_bits
        bits = self._bits_of(words.windowed)
        x = [
            round_products([(part[..., at], tap) for at, tap in taps], span, drop, bits)
            for part in x
        ]
        if plan.after:
            point = [part[..., centres] for part in points(plan.after)]
            x = self._rotate(x, point, words.windowed, words.result)
        return [wrap(part, plan.state.bits) for part in x]

    def _rotate(
        self, x: list[Integers], point: list[Integers], source: Word, result: Word
    ) -> list[Integers]:
        fraction = self._plan.words.series.bits
        span, drop = (
            self._bits_of(source) + fraction + 3,
            result.exponent - source.exponent + fraction,
        )
        return multiply(x, point, span, drop, self._bits_of(result))

    def _modulate(self, x: Integers, times: NDArray[np.int64], bits: int) -> list[Integers]:
        """The parts of ``x * T``, for x as [samples, channels, parts, slots]."""
        cos, sin = (integers(part, bits) for part in self._points(times[:, None]))
        re, im = x[:, :, 0], x[:, :, 1] if self._samples.complex else 0
        return [re * cos - im * sin, re * sin + im * cos]

    def _points(self, times: NDArray[np.int64]) -> list[Integers]:
        """The parts of T, each as [times, 1, slots], for times as [times, 1] or [times, slots]."""
        modulus = self._plan.job.slots.modulus
        if modulus * len(self._turns) > _LARGEST_PERIOD:
            return [part[:, None] for part in self._plan.points(self._turns, times)]
        if self._period is None:
            self._period = self._plan.points(self._turns, np.arange(modulus))
        slots = np.arange(len(self._turns))
        return [part[times % modulus, slots][:, None] for part in self._period]

    def _bits_of(self, word: Word) -> int:
        """Signed digits reach a little further below zero than two's complement does."""
        return word.digits * self._width + 1


class ModulatedMachineModel(MachineModel):
    """Each sample leaves the sums with the product that it entered with."""

    def __init__(self, plan: MachinePlan) -> None:
        super().__init__(plan)
        self._line = self._samples.before_first()  # Sample n is at n modulo N.
        if plan.initial_sums is not None:
            self._sums[:] = plan.initial_sums
        self._sees_old_from = np.zeros(len(self._turns), np.int64)

    def retune(self, slot: int, turn: int, n: int) -> None:
        super().retune(slot, turn, n)
        self._sees_old_from[slot] = n + self._samples.size

    def _slots(
        self, times: NDArray[np.int64], samples: NDArray[np.int64], wanted: slice
    ) -> list[Integers]:
        size = self._samples.size
        old = np.concatenate([self._line[times[:size] % size], samples[:-size]])
        self._line[times[-size:] % size] = samples[-size:]
        seen = old[..., None] * (times[:, None, None, None] >= self._sees_old_from)
        entering = self._modulate(samples[..., None], times, self._bits)
        leaving = self._modulate(seen, times - size, self._bits)

        slots = []
        for sums, more, less in zip(self._sums, entering, leaving, strict=True):
            running = np.cumsum(more - less, axis=0) + sums
            sums[:] = running[-1]
            slots.append(self._leading(wrap(running[wanted], self._bits)))
        return slots


class MixerMachineModel(MachineModel):
    """The sums wrap round, and a slot is the difference of two snapshots of them."""

    def __init__(self, plan: MachinePlan) -> None:
        super().__init__(plan)
        self._row_bits = plan.words.row.digits * self._width
        initial = None if self._samples.initial is None else plan.initial_snapshots
        self._snapshots = SnapshotModel(plan.job, self._row_bits, initial)

    def retune(self, slot: int, turn: int, n: int) -> None:
        super().retune(slot, turn, n)
        self._snapshots.forget(slot)

    def _slots(
        self, times: NDArray[np.int64], samples: NDArray[np.int64], wanted: slice
    ) -> list[Integers]:
        # Within one call the sums gain few bits, so only the totals may need Python's integers.
        bits = self._samples.width + self._plan.words.series.bits + 2 + len(times).bit_length()
        running = np.cumsum(self._modulate(samples[..., None], times, bits), axis=1)
        before = self._sums
        self._sums = integers(wrap(before + running[:, -1], self._bits - 1), self._bits)

        def tops(places: slice, slots: NDArray[np.intp]) -> Integers:
            sums = before[:, None][..., slots] + running[:, places][..., slots]
            return wrap(self._leading(sums), self._row_bits)

        return list(self._snapshots.differences(int(times[0]), len(times), tops))
