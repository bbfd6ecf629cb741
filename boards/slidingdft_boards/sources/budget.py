"""Whether a core keeps up with its source, and what would make it."""

import math
from fractions import Fraction

from slidingdft.errors import InputError
from slidingdft.gateware import Core
from slidingdft.sizing import fewest_lanes

from .options import Source
from .timing import DEFAULT_RATE, Timing, step_clocks

_FEWEST_CLOCKS_PER_BEAT = 4
_COMMON_RATES = (96_000, 48_000, 44_100, 32_000, 24_000, 16_000, 12_000, 8_000, 4_000, 2_000, 1_000)


def fewest_clocks(cycles_per_sample: float) -> int:
    """Give the shortest spacing of beats at which a live source never waits for a core.

    A core reaches `cycles_per_sample` only while the next sample waits inside its comb. Samples
    that come one at a time each take a clock more.
    """
    return max(_FEWEST_CLOCKS_PER_BEAT, math.ceil(cycles_per_sample) + 1)


def check_budget(source: Source, core: Core, clock_hz: Fraction) -> None:
    """Raise `InputError`, with the lanes, clock or rate that would do, if `core` is too slow."""
    spec = core.plan.spec
    if source.pins:
        timing = Timing.of(source, spec.rate)
        rate = clock_hz / (step_clocks(source, clock_hz, spec.rate) * timing.steps)
    elif source.name == "tone" and spec.rate is not None:
        rate = spec.rate
    else:
        return  # The host waits for the core, and so does a tone of no set rate.
    needed, available = fewest_clocks(core.cycles_per_sample), clock_hz / (rate * spec.channels)
    if needed <= available:
        return

    cures = []
    wider = fewest_lanes(core.plan, Fraction(math.floor(available) - 1))
    if wider and fewest_clocks(wider.cycles_per_sample) <= available:
        cures.append(f"--lanes {wider.plan.lanes}")
    least_hz = needed * spec.channels * (spec.rate or DEFAULT_RATE)
    mhz = timing.least_clock_mhz(least_hz, spec.rate) if source.pins else None
    cures.append(f"--clock {mhz or math.ceil(least_hz / 10**6)}M")
    for slower in map(Fraction, _COMMON_RATES):
        suits = not source.pins or Timing.of(source, slower).divide(clock_hz, slower)
        if suits and slower * spec.channels * needed <= clock_hz:
            cures.append(f"--rate {slower}")
            break
    if not source.pins:
        cures.append("--source host")
    raise InputError(
        f"the core cannot keep up with --source {source.name}: it needs {needed} clocks a sample, "
        f"and at {float(rate * spec.channels):g} samples a second a clock of "
        f"{float(clock_hz) / 1e6:g} MHz leaves {math.floor(available)}; use {' or '.join(cures)}"
    )
