"""Numerically controlled oscillators: a phase accumulator for each slot, and a twiddle ROM."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .budget import Error, Knob
from .coefficients import Coefficients, phasors
from .slots import Slots
from .twiddle_choice import smallest_table
from .twiddles import (
    LONGEST_TABLE,
    MOST_BITS,
    MOST_FINE_BITS,
    FineTable,
    Table,
    Twiddles,
    point_errors,
)


@dataclass(frozen=True, eq=False)
class Nco:
    """For each slot, an angle that begins at its start and moves on by its step, and its table.

    At sample n the angle is the slot's frequency times ``slope * n + offset``. It moves on once
    in `hop` samples, and starts at sample ``hop - 1``. If it is `tunable`, the starts and steps are
    only those after a reset.
    """

    table: Twiddles
    starts: tuple[int, ...]
    steps: tuple[int, ...]
    slope: int
    offset: int
    hop: int
    tunable: bool = False

    @property
    def angle_bits(self) -> int:
        """The width of an angle."""
        return (self.table.modulus - 1).bit_length()

    def constant(self, slots: Sequence[int]) -> int | None:
        """The angle of all these slots, if they have the same one for ever."""
        starts = {self.starts[slot] for slot in slots}
        moves = self.tunable or len(starts) > 1 or any(self.steps[slot] for slot in slots)
        return None if moves else starts.pop()


class Ramp:
    """An `Nco` for the frequencies `turns` of some slots, before it is given a table.

    The `offset` is that of a slot whose window has N samples. Any other gains `per_size` for each
    sample that its window is longer. It is `fine` if it has too many angles for a full table.
    """

    def __init__(
        self,
        slots: Slots,
        turns: Sequence[int],
        slope: int,
        offset: int,
        hop: int = 1,
        per_size: int = 0,
    ) -> None:
        self._time, self._tunable = (slope, offset, hop), slots.tunable
        offsets = (offset + per_size * (size - slots.size) for size in slots.sizes)
        starts = [
            turn * (slope * (hop - 1) + own) for turn, own in zip(turns, offsets, strict=True)
        ]
        steps = [turn * slope * hop for turn in turns]
        modulus = slots.modulus
        common = 1 if slots.tunable else math.gcd(modulus, *starts, *steps)
        self.modulus = modulus // common
        self.starts = tuple(start % modulus // common for start in starts)
        self.steps = tuple(step % modulus // common for step in steps)
        self.listed = not (slots.tunable or any(self.steps) or 4 % self.modulus == 0)
        self.fine = not self.listed and self.modulus > LONGEST_TABLE

    def error(self, bits: int) -> float:
        """Bound the error of any point that a table with `bits` fraction bits gives."""
        if self.fine or self.listed:
            return (FineTable.ERROR if self.fine else math.sqrt(0.5)) * 2.0**-bits
        return float(np.abs(point_errors(smallest_table(self.modulus, bits))).max())

    def fraction(self, bits: int) -> int:
        """The fraction bits of the table that is made when `bits` are asked for."""
        if self.listed:
            return self.nco(bits).table.bits
        return 0 if 4 % self.modulus == 0 else bits

    def knob(self, per_unit: Error) -> Knob:
        """The table's knob, given what an error of 1 in its points does to the output."""
        most = MOST_FINE_BITS if self.fine else MOST_BITS
        return Knob(lambda bits: per_unit * self.error(bits), coefficient=True, most=most)

    def nco(self, bits: int, opposite: bool = False) -> Nco:
        """Choose the table. Angles that stand still become places in a list of their points.

        `opposite` is as for `smallest_table`.
        """
        if self.listed:
            places = {start: place for place, start in enumerate(dict.fromkeys(self.starts))}
            points = Coefficients.rounded(phasors(places, self.modulus), bits)
            listed = Table(np.array(points.re), np.array(points.im), points.bits, circle=False)
            starts = tuple(places[start] for start in self.starts)
            return Nco(listed, starts, self.steps, *self._time)
        table = smallest_table(self.modulus, bits, opposite)
        return Nco(table, self.starts, self.steps, *self._time, self._tunable)
