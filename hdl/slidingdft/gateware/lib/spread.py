"""Arithmetic for lanes that spread over the chip, while its multipliers stay in their rows."""

from dataclasses import replace

from amaranth.hdl import Signal

from slidingdft.plan.target import Target

from ..vendor import MULTIPLIER_FORMS
from .arithmetic import Arithmetic, Sum, signed_digits
from .pipeline import Wire, ready

_FEWEST_LANES = 3
_AFTER = 2  # A placer spaces a chain of registers evenly, so two bring the first one closer.


class SpreadArithmetic(Arithmetic):
    """Gives each multiplier registers of its own on both sides, which can be placed next to it.

    All lanes multiply the same sample. Synthesis would merge their copies of it into one register,
    far from most multipliers, so these are marked ``keep``. A shared multiplier has such
    registers already.
    """

    def _multiply(self, a: Wire, b: Wire) -> Sum:
        if self._is_left_alone(a, b):
            return super()._multiply(a, b)
        time = ready(a, b)
        product = super()._multiply(self._own_copy(a, time), self._own_copy(b, time))
        padded = (replace(t, wire=self.delay(t.wire, t.wire.time + _AFTER)) for t in product.terms)
        return Sum(tuple(padded))

    def _is_left_alone(self, a: Wire, b: Wire) -> bool:
        return bool(self.phases) or a.constant is not None or b.constant is not None

    def _own_copy(self, wire: Wire, time: int) -> Wire:
        if wire.constant is not None:
            return wire
        copy = self.delay(self.delay(wire, time), time + 1)
        assert isinstance(copy.value, Signal)
        copy.value.attrs["keep"] = 1
        return copy


def arithmetic_for(target: Target, lanes: int) -> Arithmetic:
    """The arithmetic for one of so many lanes. A family's own form has its own registers."""
    spread = lanes >= _FEWEST_LANES and target.family not in MULTIPLIER_FORMS
    return (SpreadArithmetic if spread else Arithmetic)(target)


def lean_arithmetic(target: Target, lanes: int) -> Arithmetic:
    """The same for lean products. Their multipliers finish early, so padding takes no time."""
    pipe = arithmetic_for(target, lanes)
    pipe.padded = not (isinstance(pipe, SpreadArithmetic) or pipe.phases)
    return pipe


class _SpacedArithmetic(SpreadArithmetic):
    def _is_left_alone(self, a: Wire, b: Wire) -> bool:
        factors = (wire.constant for wire in (a, b) if wire.constant is not None)
        return bool(self.phases) or any(len(signed_digits(factor)) <= 1 for factor in factors)


def spaced_arithmetic(target: Target) -> Arithmetic:
    """The arithmetic for a converter's rate: every multiplier is spread, even with a constant."""
    return (Arithmetic if target.family in MULTIPLIER_FORMS else _SpacedArithmetic)(target)
