"""Which frequencies an engine keeps up to date, and the order in which it gives them."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..spec import Spec

_AMPLE_BITS = 160  # Far more than any phase accumulator has.
_Slot = tuple[int, int]  # A frequency, and the length of its window.


@dataclass(frozen=True)
class Slots:
    """The slots of a frame, in order.

    A slot is one frequency that is kept up to date: a bin that was asked for, a neighbour that
    its window needs, or padding. Slot ``s`` leaves the engine in row ``s // lanes``, at
    place ``s % lanes``.

    Attributes
    ----------
    size : int
        N.
    turns : tuple of int
        Each slot's frequency, in ``1 / modulus`` turns per sample. Zero for padding.
    modulus : int
        The denominator of `turns`.
    sizes : tuple of int
        The length of each slot's window, which is N but for constant Q. Padding has that of the
        first slot.
    used : tuple of int
        The slots that are not padding.
    kept : tuple of int
        For each output bin, the slot of its window's last tap: there the bin is complete.
    reach : int
        The window's taps to either side of a bin.
    lanes : int
        Slots in a row of the engine's, which gives a row in a clock.
    group : int
        Slots that pass through the output steps per clock. Output bin ``j`` passes at place
        ``j % group``, unless the frame is `single`.
    single : bool
        Whether one row holds all slots, and one beat all bins.
    tunable : bool
        Whether `turns` are only the frequencies after a reset.
    """

    size: int
    turns: tuple[int, ...]
    modulus: int
    sizes: tuple[int, ...]
    used: tuple[int, ...]
    kept: tuple[int, ...]
    reach: int
    lanes: int
    group: int
    single: bool
    tunable: bool

    @classmethod
    def of(cls, spec: Spec, lanes: int | None, bins_per_beat: int, beats_per_hop: int) -> "Slots":
        """Lay out the bins of `spec` for at most `lanes` lanes; None is one lane a slot."""
        bins, reach = spec.wanted_bins, len(spec.window_terms) - 1
        modulus = spec.size * math.lcm(*{k.denominator for k in bins})
        modulus = _divisible(modulus, set(spec.sizes if reach else ()))
        unit = modulus // spec.size
        turns = (k.numerator * (unit // k.denominator) % modulus for k in bins)
        wanted = list(zip(turns, spec.sizes, strict=True))

        def lay_out(group: int) -> tuple[list[_Slot | None], list[int]]:
            return _lay_out(wanted, modulus, reach, group, share=not spec.tunable)

        count = len(lay_out(1)[0])
        lanes = count if lanes is None else min(lanes, count)
        single = lanes == count and bins_per_beat >= len(bins)
        group = lanes if single else _group(lanes, bins_per_beat, len(bins), beats_per_hop)
        slots, kept = lay_out(1 if single else group)
        slots += [None] * (-len(slots) % lanes)

        filled = [slot or (0, spec.sizes[0]) for slot in slots]
        common = math.gcd(modulus, *(turn for turn, _ in filled))
        used = tuple(number for number, slot in enumerate(slots) if slot)
        return cls(
            size=spec.size,
            turns=tuple(turn // common for turn, _ in filled),
            modulus=modulus // common,
            sizes=tuple(size for _, size in filled),
            used=used,
            kept=tuple(kept),
            reach=reach,
            lanes=lanes,
            group=group,
            single=single,
            tunable=spec.tunable,
        )

    def on_binary_grid(self, bits: int) -> "Slots":
        """The same slots with every frequency rounded to ``2**-bits`` turns per sample."""
        turns = ((turn << bits + 1) + self.modulus for turn in self.turns)
        rounded = tuple(turn // (2 * self.modulus) % (1 << bits) for turn in turns)
        return replace(self, turns=rounded, modulus=1 << bits)

    @property
    def ticks(self) -> int:
        """The engine's rows in a frame, each of which takes a clock."""
        return len(self.turns) // self.lanes

    @property
    def groups(self) -> int:
        """Clocks in which a frame passes through the output steps."""
        return self.kept[-1] // self.group + 1

    @cached_property
    def largest_gain(self) -> float:
        """N over the shortest window's length: 1 unless constant Q scales some slots."""
        return self.size / min(self.sizes)

    @cached_property
    def whole_or_half(self) -> bool:
        """Whether every slot turns by a multiple of half a turn in the length of its window."""
        slots = zip(self.turns, self.sizes, strict=True)
        return not (self.tunable or any(2 * turn * size % self.modulus for turn, size in slots))

    @property
    def neighbours(self) -> list[int]:
        """What the slots of a retuned bin add to its frequency, from the lowest to the highest."""
        taps = range(-self.reach, self.reach + 1)
        return [round(Fraction(tap * self.modulus, self.size)) for tap in taps]

    def places(self, slots: Iterable[int]) -> list[int]:
        """The places in a row of the output steps at which any of `slots` pass."""
        return sorted({slot % self.group for slot in slots})

    def retuned(self, position: int, step: int) -> dict[int, int]:
        """The frequency of each slot of the bin at `position`, once that is tuned to `step`."""
        lowest = self.kept[position] - 2 * self.reach
        return {slot: step + offset for slot, offset in enumerate(self.neighbours, lowest)}

    def frequency(self, output_bin: int) -> Fraction:
        """The frequency of an output bin, in bins from 0 up to N."""
        return Fraction(self.turns[self.kept[output_bin] - self.reach] * self.size, self.modulus)

    @cached_property
    def overlap(self) -> int:
        """A bound on how many slots can each take the whole energy of one window of samples."""
        fractional = any(turn * self.size % self.modulus for turn in self.turns)
        if self.tunable or fractional or self.largest_gain > 1:
            return len(self.used)
        return max(Counter(self.turns[slot] for slot in self.used).values())

    def frame_rms(self, peaks: ArrayLike) -> float:
        """Bound the RMS over a frame of errors that are spectra of the weighted input.

        `peaks` bounds each slot's error. By Parseval's theorem, no input brings all the slots
        to their bounds at once.
        """
        squares = np.broadcast_to(np.square(peaks), len(self.turns))[list(self.used)]
        energy = min(squares.sum(), self.overlap * squares.max())
        return math.sqrt(min(energy / len(self.kept), squares.max()))


def _divisible(modulus: int, sizes: Iterable[int]) -> int:
    """A multiple of `modulus` that all `sizes` divide, or else so large that no rest matters."""
    multiple = modulus
    for size in sizes:
        multiple = math.lcm(multiple, size)
        if multiple > modulus << _AMPLE_BITS:
            return modulus << _AMPLE_BITS
    return multiple


def _group(lanes: int, bins_per_beat: int, bins: int, hop: int) -> int:
    """Choose the width of the output steps, each place of which has multipliers of its own.

    A beat of whole rows takes them as the lanes give them. Any other gets the narrowest stage that
    keeps up with the lanes, and none of whose rows falls into two beats.
    """
    if bins_per_beat % lanes == 0:
        return lanes
    widths = range(min(-(-lanes // hop), bins_per_beat), bins_per_beat + 1)
    return next(width for width in widths if bins_per_beat % width == 0 or bins_per_beat >= bins)


def _lay_out(
    wanted: list[_Slot], modulus: int, reach: int, group: int, share: bool
) -> tuple[list[_Slot | None], list[int]]:
    """List the slots, and the last of each wanted bin. Close bins `share` their neighbours."""
    slots: list[_Slot | None] = []
    kept: list[int] = []
    for number, (turn, size) in enumerate(wanted):
        new, apart = 2 * reach + 1, modulus // size
        if number and share and reach and wanted[number - 1][1] == size:
            gap, rest = divmod((turn - wanted[number - 1][0]) % modulus, apart)
            if not rest and 0 < gap < new and (gap - 1) % group == 0:
                new = gap
        slots += [None] * ((number - (len(slots) + new - 1)) % group)
        taps = range(reach + 1 - new, reach + 1)
        slots += [((turn + tap * apart) % modulus, size) for tap in taps]
        kept.append(len(slots) - 1)
    return slots, kept
