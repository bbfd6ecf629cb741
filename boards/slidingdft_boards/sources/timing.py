"""The limits of each part, and the divider that keeps within them."""

import math
from dataclasses import dataclass
from fractions import Fraction

from slidingdft.errors import InputError

from ..pacing import simplest
from .options import Source

DEFAULT_RATE = Fraction(48_000)
_TOLERANCE = Fraction(1, 1_000_000)  # Far below that of a board's crystal.
_FINEST = 4096  # The largest denominator that is built as it is.
_FASTEST_PDM_HZ = 3_200_000
_FASTEST_CLOCK_MHZ = 400


@dataclass(frozen=True)
class Timing:
    """How a converter is clocked. A step is half a period of its fastest clock.

    Attributes
    ----------
    steps
        Steps in a sample.
    bits
        Periods of the bit clock in a sample.
    lowest, highest
        The sample rates that the part allows.
    fastest_bit_hz
        No single period of the bit clock may be shorter than one of this frequency.
    """

    steps: int
    bits: int
    lowest: int
    highest: int
    fastest_bit_hz: int

    @classmethod
    def of(cls, source: Source, rate: Fraction | None) -> "Timing":
        """Give the timing of a source that has pins."""
        if source.name == "spi":
            return cls(32, 16, 1_000, 50_000, 800_000)
        if source.mclk:
            return cls(512, 64, 8_000, 96_000, 6_600_000)
        if source.name == "i2s":
            return cls(128, 64, 8_000, 50_000, 3_200_000)
        most = _FASTEST_PDM_HZ / (rate or DEFAULT_RATE)
        ratio = next((ratio for ratio in (256, 128) if ratio <= most), 64)
        return cls(2 * ratio, ratio, 8_000, 50_000, _FASTEST_PDM_HZ)

    def divide(self, clock_hz: Fraction, rate: Fraction | None) -> Fraction | None:
        """Give the mean clocks in a step, or None if the pins would break the part's limits.

        Without a `rate` the divider is whole, for the fastest rate up to the default.
        """
        exact = clock_hz / (self.steps * (rate or DEFAULT_RATE))
        if rate is None:
            step = Fraction(math.ceil(exact))
            return step if clock_hz / (step * self.steps) >= self.lowest else None
        if not self.lowest <= rate <= self.highest or exact < 1 - _TOLERANCE:
            return None
        step = exact if exact.denominator <= _FINEST else simplest(exact, _TOLERANCE)
        # Steps of two and three clocks are the most uneven that keep a duty cycle of 40 to 60%.
        even = step.denominator == 1 or step > 2
        shortest_bit = math.floor(step * self.steps / self.bits) / clock_hz
        return step if even and shortest_bit * self.fastest_bit_hz >= 1 else None

    def least_clock_mhz(self, above_hz: Fraction, rate: Fraction | None) -> int | None:
        """Give the first whole number of MHz from `above_hz` on that suits the pins."""
        clocks = range(math.ceil(above_hz / 10**6), _FASTEST_CLOCK_MHZ + 1)
        return next((mhz for mhz in clocks if self.divide(Fraction(mhz * 10**6), rate)), None)


def step_clocks(source: Source, clock_hz: Fraction, rate: Fraction | None) -> Fraction:
    """Give the mean clocks in a step, or raise `InputError` with what would do."""
    timing = Timing.of(source, rate)
    if step := timing.divide(clock_hz, rate):
        return step
    lowest, highest = timing.lowest, timing.highest
    if rate is not None and not lowest <= rate <= highest:
        raise InputError(
            f"--source {source.name} cannot sample at {float(rate):g} Hz; "
            f"give a --rate from {lowest} to {highest}"
        )
    cures = []
    if mhz := timing.least_clock_mhz(clock_hz, rate):
        cures.append(f"use --clock {mhz}M")
    default = Timing.of(source, None)
    if step := default.divide(clock_hz, None):
        cures.append(f"leave --rate out, for {float(clock_hz / step / default.steps):g} Hz")
    raise InputError(
        f"a clock of {float(clock_hz) / 1e6:g} MHz is too coarse to keep the timing of --source "
        f"{source.name} at {float(rate or DEFAULT_RATE):g} Hz; {', or '.join(cures)}"
    )
