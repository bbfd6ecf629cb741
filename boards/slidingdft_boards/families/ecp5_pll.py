"""The PLL of the ECP5, with its feedback taken from the output CLKOP."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from amaranth.hdl import Instance, Module, Value

from ..pads import read_pad
from .pll import MHZ, slowest

# From the data sheet's "sysCLOCK PLL Timing". ecppll lets the phase detector run down to
# 3.125 MHz, but below 10 MHz the lock output has been reported to stay low.
_DETECTOR_HZ = (10 * MHZ, 400 * MHZ)
_VCO_HZ = (400 * MHZ, 800 * MHZ)
_MAX_OUTPUT_HZ = 400 * MHZ
_MAX_DIVIDER = 128
_MAX_FEEDBACK_DIVIDER = 80


@dataclass(frozen=True)
class Ecp5Pll:
    """The dividers of an ``EHXPLLL``: output = reference * feedback_divider / input_divider."""

    reference_hz: Fraction
    input_divider: int
    feedback_divider: int
    output_divider: int

    @property
    def output_hz(self) -> Fraction:
        """The frequency of CLKOP."""
        return self.reference_hz * self.feedback_divider / self.input_divider

    @classmethod
    def solve(cls, reference_hz: Fraction, target_hz: Fraction) -> "Ecp5Pll":
        """Find the slowest clock of at least `target_hz`, with the fastest phase detector."""
        return slowest(cls._all(reference_hz), target_hz, "ECP5", reference_hz)

    @classmethod
    def _all(cls, reference_hz: Fraction) -> Iterator["Ecp5Pll"]:
        """List the legal settings, fastest phase detector first, with the oscillator mid-range."""
        for input_divider in range(1, _MAX_DIVIDER + 1):
            detector_hz = reference_hz / input_divider
            if not _DETECTOR_HZ[0] <= detector_hz <= _DETECTOR_HZ[1]:
                continue
            for feedback_divider in range(1, _MAX_FEEDBACK_DIVIDER + 1):
                output_hz = detector_hz * feedback_divider
                if output_hz <= _MAX_OUTPUT_HZ:
                    # The range is as wide as the highest output, so the nearest multiple is in it.
                    output_divider = round(Fraction(sum(_VCO_HZ), 2) / output_hz)
                    yield cls(reference_hz, input_divider, feedback_divider, output_divider)

    def instance(self, m: Module, pad: Any, output: Value, locked: Value) -> Instance:
        """Make the PLL cell, and in `m` a buffer for the oscillator's pad."""
        return Instance(
            "EHXPLLL",
            # The loop filter, as ecppll sets it for every frequency.
            a_ICP_CURRENT="12",
            a_LPF_RESISTOR="8",
            a_MFG_ENABLE_FILTEROPAMP="1",
            a_MFG_GMCREF_SEL="2",
            p_CLKI_DIV=self.input_divider,
            p_CLKFB_DIV=self.feedback_divider,
            p_CLKOP_DIV=self.output_divider,
            p_CLKOP_CPHASE=self.output_divider - 1,
            p_CLKOP_ENABLE="ENABLED",
            p_FEEDBK_PATH="CLKOP",
            i_CLKI=read_pad(m, pad),
            i_CLKFB=output,
            i_RST=0,
            i_STDBY=0,
            o_CLKOP=output,
            o_LOCK=locked,
        )
