"""The PLL of the iCE40, with its simple feedback path."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from typing import Any

from amaranth.hdl import Instance, Module, Value

from ..pads import read_pad
from .pll import MHZ, slowest

# From the data sheets' "sysCLOCK PLL Timing"; icepll keeps to the same ranges.
_REFERENCE_HZ = _DETECTOR_HZ = (10 * MHZ, 133 * MHZ)
_VCO_HZ = (533 * MHZ, 1066 * MHZ)
_OUTPUT_HZ = (16 * MHZ, 275 * MHZ)
# The frequencies of the phase detector at which FILTER_RANGE goes up by one.
_FILTER_STEPS_HZ = tuple(mhz * MHZ for mhz in (17, 26, 44, 66, 101))


@dataclass(frozen=True)
class Ice40Pll:
    """The fields of an ``SB_PLL40``: output = reference * (divf + 1) / (divr + 1) / 2**divq.

    With `own_pad` the oscillator is on the pad that belongs to the PLL. The PLL takes over that
    pad's path into the fabric, so it has to read the pad itself, as an ``SB_PLL40_PAD``.
    """

    reference_hz: Fraction
    divr: int
    divf: int
    divq: int
    own_pad: bool = False

    @property
    def detector_hz(self) -> Fraction:
        """The frequency of the phase detector."""
        return self.reference_hz / (self.divr + 1)

    @property
    def vco_hz(self) -> Fraction:
        """The frequency of the oscillator."""
        return self.detector_hz * (self.divf + 1)

    @property
    def output_hz(self) -> Fraction:
        """The frequency of the output."""
        return self.vco_hz / (1 << self.divq)

    @property
    def filter_range(self) -> int:
        """The setting of the loop filter."""
        return 1 + bisect_right(_FILTER_STEPS_HZ, self.detector_hz)

    @classmethod
    def solve(cls, reference_hz: Fraction, target_hz: Fraction, own_pad: bool) -> "Ice40Pll":
        """Find the slowest clock of at least `target_hz`, with the fastest phase detector."""
        return slowest(cls._all(reference_hz, own_pad), target_hz, "iCE40", reference_hz)

    @classmethod
    def _all(cls, reference_hz: Fraction, own_pad: bool) -> Iterator["Ice40Pll"]:
        """List the legal settings, fastest phase detector first."""
        if not _within(reference_hz, _REFERENCE_HZ):
            return
        dividers = [divr for divr in range(16) if _within(reference_hz / (divr + 1), _DETECTOR_HZ)]
        for divr, divf, divq in product(dividers, range(128), range(1, 7)):
            pll = cls(reference_hz, divr, divf, divq, own_pad)
            if _within(pll.vco_hz, _VCO_HZ) and _within(pll.output_hz, _OUTPUT_HZ):
                yield pll

    def instance(self, m: Module, pad: Any, output: Value, locked: Value) -> Instance:
        """Make the PLL cell, and in `m` any buffer that it needs for the oscillator's pad."""
        reference: dict[str, Any] = (
            {"i_PACKAGEPIN": pad.io} if self.own_pad else {"i_REFERENCECLK": read_pad(m, pad)}
        )
        return Instance(
            "SB_PLL40_PAD" if self.own_pad else "SB_PLL40_CORE",
            p_FEEDBACK_PATH="SIMPLE",
            p_DIVR=self.divr,
            p_DIVF=self.divf,
            p_DIVQ=self.divq,
            p_FILTER_RANGE=self.filter_range,
            i_RESETB=1,
            i_BYPASS=0,
            o_PLLOUTGLOBAL=output,
            o_LOCK=locked,
            **reference,
        )


def _within(hz: Fraction, limits: tuple[int, int]) -> bool:
    return limits[0] <= hz <= limits[1]
