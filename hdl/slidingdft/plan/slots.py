"""Which frequency is worked on when: slots, lanes and spares."""

import math
from collections import Counter
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..spec import Spec

_TICKS_PER_SPARE = 13  # Keeps refresh below a tenth of the clocks.
_SHORT_BANK = 8  # A shorter bank waits for its recursion, so its spares cost nothing.


@dataclass(frozen=True)
class Schedule:
    """The order of a bank's work on one sample.

    A slot is one frequency that is kept up to date: a bin that was asked for, a neighbour that
    its window needs, or padding. Slot ``s`` is updated at tick ``s // lanes`` by lane
    ``s % lanes``.

    Attributes
    ----------
    size : int
        N.
    turns : tuple of int
        Each slot's frequency, in ``1 / modulus`` turns per sample. Zero for padding.
    modulus : int
        The denominator of `turns`.
    used : tuple of int
        The slots that are not padding.
    kept : tuple of int
        For each output bin, the slot of its window's last tap: there the bin is complete.
    reach : int
        The window's taps to either side of a bin.
    lanes : int
        Slots updated per clock.
    group : int
        Slots that pass through the output stage per clock. Output bin ``j`` passes at place
        ``j % group``, unless the frame is `single`.
    single : bool
        Whether one tick holds all slots, and one beat all bins.
    tunable : bool
        Whether `turns` are only the frequencies after a reset.
    spares : int
        Extra ticks per sample that rebuild other ticks' state from zero.
    """

    size: int
    turns: tuple[int, ...]
    modulus: int
    used: tuple[int, ...]
    kept: tuple[int, ...]
    reach: int
    lanes: int
    group: int
    single: bool
    tunable: bool
    spares: int = 0

    @classmethod
    def of(cls, spec: Spec, lanes: int | None, bins_per_beat: int, hop: int) -> "Schedule":
        """Lay out the bins of `spec` for at most `lanes` lanes; None is one lane a slot."""
        bins, reach = spec.wanted_bins, len(spec.window_terms) - 1
        unit = math.lcm(*{k.denominator for k in bins})
        modulus = spec.size * unit
        wanted = [k.numerator * (unit // k.denominator) % modulus for k in bins]

        def lay_out(group: int) -> tuple[list[int | None], list[int]]:
            return _lay_out(wanted, unit, modulus, reach, group, share=not spec.tunable)

        count = len(lay_out(1)[0])
        lanes = count if lanes is None else min(lanes, count)
        single = lanes == count and bins_per_beat >= len(bins)
        group = lanes if single else _group(lanes, bins_per_beat, len(bins), hop)
        slots, kept = lay_out(1 if single else group)
        slots += [None] * (-len(slots) % lanes)

        common = math.gcd(modulus, *(turn or 0 for turn in slots))
        turns = tuple((turn or 0) // common for turn in slots)
        used = tuple(slot for slot, turn in enumerate(slots) if turn is not None)
        return cls(
            size=spec.size,
            turns=turns,
            modulus=modulus // common,
            used=used,
            kept=tuple(kept),
            reach=reach,
            lanes=lanes,
            group=group,
            single=single,
            tunable=spec.tunable,
        )

    def with_spares(self) -> "Schedule":
        """The same schedule with refresh."""
        wanted = max(self.ticks // _TICKS_PER_SPARE, _SHORT_BANK - self.ticks, 1)
        return replace(self, spares=min(self.ticks, wanted))

    def on_binary_grid(self, bits: int) -> "Schedule":
        """The same schedule with every frequency rounded to ``2**-bits`` turns per sample."""
        turns = ((turn << bits + 1) + self.modulus for turn in self.turns)
        rounded = tuple(turn // (2 * self.modulus) % (1 << bits) for turn in turns)
        return replace(self, turns=rounded, modulus=1 << bits)

    @property
    def ticks(self) -> int:
        """Clocks in which the slots are updated."""
        return len(self.turns) // self.lanes

    @property
    def groups(self) -> int:
        """Clocks in which a frame passes through the output stage."""
        return self.kept[-1] // self.group + 1

    @property
    def served(self) -> list[int]:
        """The first tick that the spares serve in each round of N samples, before they repeat."""
        last = self.ticks - self.spares
        return [*range(0, last, self.spares), last]

    @property
    def oldest_error(self) -> int:
        """With refresh, the most samples for which an error stays in a slot's state."""
        return self.size * (len(self.served) + 1)

    @cached_property
    def whole_or_half(self) -> bool:
        """Whether every slot turns by a multiple of half a turn in N samples."""
        return not (self.tunable or any(2 * t * self.size % self.modulus for t in self.turns))

    @property
    def neighbours(self) -> list[int]:
        """What the slots of a retuned bin add to its frequency, from the lowest to the highest."""
        taps = range(-self.reach, self.reach + 1)
        return [round(Fraction(tap * self.modulus, self.size)) for tap in taps]

    def frequency(self, output_bin: int) -> Fraction:
        """The frequency of an output bin, in bins from 0 up to N."""
        return Fraction(self.turns[self.kept[output_bin] - self.reach] * self.size, self.modulus)

    @cached_property
    def overlap(self) -> int:
        """A bound on how many slots can each take the whole energy of one window of samples."""
        if self.tunable or any(turn * self.size % self.modulus for turn in self.turns):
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


def _group(lanes: int, bins_per_beat: int, bins: int, hop: int) -> int:
    """Choose the width of the output stage, each place of which has multipliers of its own.

    A beat of whole rows takes them as the lanes give them. Any other gets the narrowest stage that
    keeps up with the lanes, and none of whose rows falls into two beats.
    """
    if bins_per_beat % lanes == 0:
        return lanes
    widths = range(min(-(-lanes // hop), bins_per_beat), bins_per_beat + 1)
    return next(width for width in widths if bins_per_beat % width == 0 or bins_per_beat >= bins)


def _lay_out(
    wanted: list[int], unit: int, modulus: int, reach: int, group: int, share: bool
) -> tuple[list[int | None], list[int]]:
    """List the slots, and the last of each wanted bin. Close bins `share` their neighbours."""
    slots: list[int | None] = []
    kept: list[int] = []
    for number, turn in enumerate(wanted):
        new = 2 * reach + 1
        if number and share:
            gap, rest = divmod((turn - wanted[number - 1]) % modulus, unit)
            if not rest and 0 < gap < new and (gap - 1) % group == 0:
                new = gap
        slots += [None] * ((number - (len(slots) + new - 1)) % group)
        slots += [(turn + tap * unit) % modulus for tap in range(reach + 1 - new, reach + 1)]
        kept.append(len(slots) - 1)
    return slots, kept
