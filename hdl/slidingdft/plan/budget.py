"""The error budget: what each width costs in accuracy, and the narrowest widths that suffice."""

import functools
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from ..spec import Spec
from .formats import HEADROOM
from .levels import Levels

NOISE_MARGIN_DB = 1.5
"""Kept in hand on noise, where a measurement scatters around its expectation."""
TONE_ALLOWANCE_DB = 6
"""By how much the promise is weaker on inputs other than noise."""
_ALMOST = 0.999


@dataclass(frozen=True)
class Error:
    """An error of the output bins, in input LSBs.

    Attributes
    ----------
    peak : float
        Bound on its magnitude in any bin, for any input.
    noise : float
        Its RMS in the worst bin, on full-scale white noise without its mean.
    frame : float
        Bound on its RMS over a frame, for any input. An error in proportion to the exact
        result counts as it would if that result had the level of the noise.
    """

    peak: float = 0.0
    noise: float = 0.0
    frame: float = 0.0

    @classmethod
    def of_rounding(cls, exponent: int, count: float = 1) -> "Error":
        """The sum of `count` roundings of a complex value to units of ``2**exponent``."""
        peak = count * 2.0**exponent / math.sqrt(2)
        return cls(peak, 2.0**exponent * math.sqrt(count / 6), peak)

    def __add__(self, other: "Error") -> "Error":
        noise = math.hypot(self.noise, other.noise)
        return Error(self.peak + other.peak, noise, self.frame + other.frame)

    def __mul__(self, gain: float) -> "Error":
        return Error(self.peak * gain, self.noise * gain, self.frame * gain)

    def scaled(self, gain: float) -> "Error":
        """An error that is the same in all slots, once constant Q has scaled some by `gain`."""
        return Error(self.peak * gain, self.noise * math.sqrt(gain), self.frame * gain)

    def on_noise(self, spec: Spec) -> float:
        """Its RMS on full-scale noise, whose mean of minus half an LSB is an input like any other.

        That part grows with N, and the rest only with its root. Without ``--sfdr``, the promise for
        other inputs keeps it small enough.
        """
        return math.hypot(self.noise, self.peak * 2.0**-spec.width if spec.sfdr else 0)

    def snr(self, spec: Spec, levels: Levels) -> float:
        """The highest ``--snr`` whose promise this error keeps."""
        on_noise = decibels(levels.noise, self.on_noise(spec)) - NOISE_MARGIN_DB
        on_others = decibels(levels.noise, self.frame) + TONE_ALLOWANCE_DB
        return on_noise if spec.sfdr else min(on_noise, on_others)

    @classmethod
    def allowed(cls, spec: Spec, levels: Levels) -> "Error":
        """The most that keeps a spec's promise."""
        allowed = levels.noise * 10 ** (-spec.target_snr / 20)
        peak, frame = levels.peak * HEADROOM, allowed * 10 ** (TONE_ALLOWANCE_DB / 20)
        if spec.sfdr:
            spur = levels.tone * 10 ** (-spec.sfdr / 20)
            # One coefficient's error also acts on another's, which the knobs leave out.
            peak, frame = min(peak, spur * _ALMOST / (1 + 2 * spur / levels.peak)), math.inf
        return cls(peak, allowed * 10 ** (-NOISE_MARGIN_DB / 20), frame)


@dataclass(frozen=True)
class Knob:
    """A number of fraction bits that the planner chooses.

    Attributes
    ----------
    error : callable
        The error that a given number of bits causes.
    coefficient : bool
        Whether the bits are a coefficient's, which ``--coef-width`` overrides.
    most : int
        The largest number of bits that can be built.
    price : int or None
        What each bit costs. By default 1, but far more where a coefficient outgrows a multiplier.
    """

    error: Callable[[int], Error]
    coefficient: bool = False
    most: int = 100
    price: int | None = None

    def times(self, gain: float) -> "Knob":
        """The same knob, seen through a later stage that has this `gain`."""
        return replace(self, error=lambda bits: self.error(bits) * gain)


@dataclass(frozen=True)
class Leftover(Knob):
    """A knob that takes only the accuracy that the others leave, and so never widens them.

    Attributes
    ----------
    given : callable
        Its error, from the bits of all knobs. With its `most` bits, it must have none.
    """

    error: Callable[[int], Error] = lambda bits: Error()
    given: Callable[[Mapping[str, int]], Error] = lambda bits: Error()

    def times(self, gain: float) -> "Leftover":
        return replace(self, given=lambda bits: self.given(bits) * gain)


def decibels(signal: float, error: float) -> float:
    """The ratio of two amplitudes in dB."""
    return 20 * (math.log10(max(signal, 1e-300)) - math.log10(max(error, 1e-300)))


def total_error(knobs: Mapping[str, Knob], bits: Mapping[str, int]) -> Error:
    """The error of all `knobs` together."""
    errors = (
        knob.given(bits) if isinstance(knob, Leftover) else knob.error(bits[name])
        for name, knob in knobs.items()
    )
    return sum(errors, Error())


def allocate(
    knobs: Mapping[str, Knob], fixed: Error, spec: Spec, levels: Levels, operand_bits: int
) -> dict[str, int] | None:
    """Choose bits for every knob so that they and the `fixed` error keep the spec's promise.

    Each knob starts at the fewest bits that would do if it were the only one. Bits then go, one
    at a time, to the knob that gains most for its cost; the bit that takes a coefficient past
    a multiplier's `operand_bits` is expensive. Gives None if the promise cannot be kept.
    """
    leftovers = {name: knob for name, knob in knobs.items() if isinstance(knob, Leftover)}
    knobs = {
        name: replace(knob, error=functools.cache(knob.error))
        for name, knob in knobs.items()
        if name not in leftovers
    }
    limit = Error.allowed(spec, levels)

    def excess(error: Error) -> float:
        error += fixed
        noise = error.on_noise(spec)
        loads = error.peak / limit.peak, noise / limit.noise, error.frame / limit.frame
        return sum(max(load - 1, 0) for load in loads)

    def fewest(knob: Knob) -> int:
        low, high = 0, knob.most
        while low < high:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if excess(knob.error(middle)) else (low, middle)
        return low

    def excess_with(name: str, change: int) -> float:
        return excess(total_error(knobs, bits | {name: bits[name] + change}))

    def cost(name: str) -> int:
        outgrows = knobs[name].coefficient and bits[name] + 2 == operand_bits
        return knobs[name].price or (64 if outgrows else 1)

    if excess(Error()):
        return None
    bits = {name: fewest(knob) for name, knob in knobs.items()}
    while now := excess(total_error(knobs, bits)):
        open_knobs = [name for name in knobs if bits[name] < knobs[name].most]
        if not open_knobs:
            return None
        bits[max(open_knobs, key=lambda name: (now - excess_with(name, 1)) / cost(name))] += 1
    for name in sorted(knobs, key=lambda name: not knobs[name].coefficient):
        while bits[name] and not excess_with(name, -1):
            bits[name] -= 1
    for name, knob in leftovers.items():
        knobs[name], bits[name] = knob, 0
        while bits[name] < knob.most and excess_with(name, 0):
            bits[name] += 1
    return bits
