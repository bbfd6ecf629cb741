"""The clocks that a source leaves, whether a core keeps up with it, and what would make it."""

import math
from contextlib import suppress
from fractions import Fraction

from slidingdft import Plan, Spec
from slidingdft.cost import TooFewClocks, fold
from slidingdft.errors import InputError
from slidingdft.gateware import Core
from slidingdft.sizing import fewest_lanes

from .options import Source
from .timing import DEFAULT_RATE, Timing, step_clocks

_FEWEST_CLOCKS_PER_BEAT = 4
_LINE_BITS_PER_BYTE = 10
_COMMON_RATES = (96_000, 48_000, 44_100, 32_000, 24_000, 16_000, 12_000, 8_000, 4_000, 2_000, 1_000)


def fewest_clocks(cycles_per_sample: float) -> int:
    """Give the shortest spacing of beats at which a live source never waits for a core."""
    return max(_FEWEST_CLOCKS_PER_BEAT, math.ceil(cycles_per_sample))


def check_narrow(spec: Spec) -> None:
    """Raise `InputError` for input beats of several samples, which no source of a board gives."""
    if spec.per_beat > 1:
        raise InputError(
            f"a board's sources give one sample in {_FEWEST_CLOCKS_PER_BEAT} clocks at most, so "
            f"--samples-per-beat {spec.per_beat} would only cost multipliers; leave it out, or "
            "use `sdft export` for a design with your own converter"
        )


def can_wait(source: Source, spec: Spec) -> bool:
    """Tell whether a source goes at the core's pace: the host, or a tone of no set rate."""
    return source.name == "host" or (source.name == "tone" and spec.rate is None)


def source_clocks(source: Source, spec: Spec, clock_hz: Fraction, baud: float) -> Fraction:
    """Give the mean clocks from one input beat to the next, while the source does not wait."""
    if source.name == "host":
        beat_bytes = -(-spec.width // 8) * (2 if spec.complex else 1)
        return clock_hz * beat_bytes * _LINE_BITS_PER_BYTE / Fraction(baud)
    if source.pins:
        steps = Timing.of(source, spec.rate).steps
        return step_clocks(source, clock_hz, spec.rate) * steps / spec.channels
    return clock_hz / ((spec.rate or DEFAULT_RATE) * spec.channels)


def check_budget(source: Source, core: Core, clock_hz: Fraction, baud: float) -> None:
    """Raise `InputError`, with the options, clock or rate that would do, if `core` is too slow."""
    spec = core.plan.spec
    if can_wait(source, spec):
        return
    needed, available = (
        fewest_clocks(core.cycles_per_sample),
        source_clocks(source, spec, clock_hz, baud),
    )
    if needed <= available:
        return

    cures = _faster_core(core.plan, math.floor(available))
    least_hz = needed * spec.channels * (spec.rate or DEFAULT_RATE)
    mhz = Timing.of(source, spec.rate).least_clock_mhz(least_hz, spec.rate) if source.pins else None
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
        f"and at {float(clock_hz / available):g} samples a second a clock of "
        f"{float(clock_hz) / 1e6:g} MHz leaves {math.floor(available)}; use {' or '.join(cures)}"
    )


def _faster_core(plan: Plan, clocks: int) -> list[str]:
    """Name the options that give a core of at most `clocks`, and go with those of the spec."""
    cures: list[str] = []
    if clocks < _FEWEST_CLOCKS_PER_BEAT:
        return cures
    if plan.spec.cycles_per_sample is None and (wider := fewest_lanes(plan, Fraction(clocks))):
        cures.append(f"--lanes {wider.plan.lanes}")
    if plan.spec.cycles_per_sample is not None or (not cures and plan.spec.lanes is None):
        with suppress(TooFewClocks):
            fold(plan.spec, clocks, plan.target)
            cures.append(f"--cycles-per-sample {clocks}")
    return cures
