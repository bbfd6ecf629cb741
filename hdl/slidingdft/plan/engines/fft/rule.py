"""Planning rule of the sliding FFT."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from slidingdft.errors import SpecError
from slidingdft.plan.budget import Error, Knob, Leftover
from slidingdft.plan.formats import Fixed, Range
from slidingdft.plan.layout import Layout, bins_per_beat
from slidingdft.plan.lean import EXACT_INTERVAL, LeanRotation
from slidingdft.plan.levels import Levels
from slidingdft.plan.slots import Slots
from slidingdft.plan.twiddles import MOST_BITS, Table
from slidingdft.spec import Spec
from slidingdft.spec.options import MAX_STORED_SIZE

from ..base import EnginePlan, EngineRule, Job
from .errors import Errors
from .plan import FftPlan
from .tree import EXACT_POINTS, Numbers, Tree

SMALLEST = 8
_WORD_PRICE = 4  # A bit of the words widens every memory, and one of the twiddles only a product.
_MOST_FRACTION = 48  # With the widest twiddles, no more are of any use.


class FftRule(EngineRule):
    """It has no feedback, so its errors are those of an FFT of the last N samples."""

    phase = "window"

    def __init__(self, spec: Spec, levels: Levels) -> None:
        super().__init__(spec, levels)
        _check(spec)
        hop, lanes = spec.hop or 1, spec.lanes or 1
        layout = Layout.of(spec, levels, self.phase, hop, lanes)
        bins = _bins(layout.slots)[list(layout.slots.used)]
        self._tree = Tree(spec.size, hop, spec.complex, bins)
        self.layout = replace(layout, slots=self._rows(lanes, hop))
        self._errors = Errors(self._tree, levels, bins, len(layout.bins))

    def knobs(self, age: float | None = None) -> dict[str, Knob]:
        errors = self._errors
        return {
            "twiddles": Knob(self._twiddle_error, coefficient=True, most=MOST_BITS, price=1),
            "fraction": Knob(
                lambda bits: errors.of_rounding(self._exponent(bits)),
                most=_MOST_FRACTION,
                price=_WORD_PRICE,
            ),
            "butterflies": Leftover(given=self._lean_error, most=MOST_BITS),
        }

    def peak_error(self, bits: Mapping[str, int], age: float | None = None) -> float:
        """As the knobs have it, but a twiddle that is too long also magnifies earlier errors."""
        of_twiddles = self._errors.of_twiddles(bits["twiddles"]).peak
        return of_twiddles + self._word_error(bits) * self._errors.growth(bits["twiddles"])

    def build(self, job: Job, bits: Mapping[str, int]) -> FftPlan:
        return FftPlan(
            job,
            state=Fixed.holding(self._largest(bits), self._exponent(bits["fraction"])),
            coefficient_fraction=bits["twiddles"],
            rebuilt_after=self.spec.size,
            tree=self._tree,
            lanes=min(self.layout.lanes, self._tree.most_lanes),
            twiddles=Table.of_circle(self.spec.size, bits["twiddles"]),
            lean=None if job.rows.interval >= EXACT_INTERVAL else self._lean(bits),
            bins=_bins(job.slots),
        )

    def ranges(
        self, plan: EnginePlan, bits: Mapping[str, int], age: float | None = None
    ) -> dict[str, Range]:
        return {"state": Range.of(plan.state, self._largest(bits))}

    def _rows(self, lanes: int, hop: int) -> Slots:
        """The slots in the narrowest rows that fill beats and keep up, or else in the widest."""
        spec, ticks = self.spec, max(self._tree.ticks(lanes), hop)
        per_beat = bins_per_beat(spec, lanes, hop)
        whole = per_beat >= len(spec.wanted_bins)
        laid_out = []
        for width in range(1, min(per_beat, 2 * lanes) + 1):
            if whole or per_beat % width == 0:
                laid_out.append(Slots.of(spec, width, per_beat, 1))
                if laid_out[-1].ticks <= ticks + ticks // 8:
                    break
        return min(laid_out, key=lambda slots: slots.ticks)

    def _exponent(self, fraction: int) -> int:
        """That of the last level's words, if those of the last exact one have `fraction` bits."""
        return (self.spec.size // EXACT_POINTS).bit_length() - 1 - fraction

    def _twiddle_error(self, bits: int) -> Error:
        magnified = self._errors.of_rounding(self._exponent(0)) * (self._errors.growth(bits) - 1)
        return self._errors.of_twiddles(bits) + magnified

    def _word_error(self, bits: Mapping[str, int]) -> float:
        rounding = self._errors.of_rounding(self._exponent(bits["fraction"]))
        return (rounding + self._lean_error(bits)).peak

    def _largest(self, bits: Mapping[str, int]) -> float:
        """Bound a word of any level, on the scale of the last one."""
        growth = self._errors.growth(bits["twiddles"])
        return (self.levels.sum_peak + self._word_error(bits)) * growth

    def _lean(self, bits: Mapping[str, int]) -> LeanRotation | None:
        word = Fixed.holding(self.levels.sum_peak, self._exponent(bits["fraction"]))
        return LeanRotation.of(word.bits, bits["twiddles"], bits["butterflies"])

    def _lean_error(self, bits: Mapping[str, int]) -> Error:
        return self._errors.of_lean(self._lean(bits), self._exponent(bits["fraction"]))


def _bins(slots: Slots) -> Numbers:
    return np.array([turn * slots.size // slots.modulus for turn in slots.turns])


def _check(spec: Spec) -> None:
    """Refuse what radix-2 butterflies cannot do."""
    if spec.size < SMALLEST or spec.size.bit_count() > 1:
        raise SpecError(
            f"sliding-fft needs a --size that is a power of two from {SMALLEST} to "
            f"{MAX_STORED_SIZE}, not {spec.size}; use {_nearest(spec.size, SMALLEST)}, or "
            "--algorithm modulated"
        )
    if spec.hop and spec.hop.bit_count() > 1:
        raise SpecError(
            f"sliding-fft needs a --hop that is a power of two, not {spec.hop}; use "
            f"{_nearest(spec.hop, 1)}, or --algorithm modulated"
        )
    if between := [k for k in spec.wanted_bins if k.denominator != 1]:
        below = between[0] // 1
        raise SpecError(
            f"sliding-fft has only whole bins, and {float(between[0]):.12g} is not one; use bin "
            f"{below} or {below + 1}, or --algorithm modulated"
        )


def _nearest(number: int, least: int) -> str:
    """The powers of two on either side of a number."""
    below = 1 << number.bit_length() - 1
    return f"{below} or {2 * below}" if below >= least else str(least)
