"""Lean products: multipliers for the tops of the factors, and gated adders for their low bits."""

from amaranth.hdl import Const, Mux, Value

from slidingdft.plan.lean import LeanProduct, LeanRotation

from .arithmetic import Arithmetic, Complex, Sum, resized
from .pipeline import ZERO, Wire, ready
from .spread import SpreadArithmetic


def lean_rotation(
    pipe: Arithmetic,
    plan: LeanRotation,
    name: str,
    x: Complex,
    point: Complex,
    bits: int,
    drop: int,
) -> Complex:
    """``x * point`` as `LeanRotation` describes it, rounded as `Arithmetic.totals` rounds."""
    (a, b), (cos, sin) = x, point
    if {cos.constant, sin.constant} in ({0, 1 << plan.fraction}, {0, -1 << plan.fraction}):
        return pipe.totals(name, pipe.complex_product(x, point), bits, drop)  # It loses nothing.

    def mixed(name: str, sign: int) -> Wire:
        if cos.constant is not None and sin.constant is not None:
            return Wire(Const(cos.constant + sign * sin.constant))
        return pipe.total(name, Sum.of(cos) + Sum.of(sin) * sign, plan.fraction + 2)

    plus, minus = mixed(f"{cos.label}_plus_sin", 1), mixed(f"{cos.label}_minus_sin", -1)
    both = pipe.total(f"{a.label}_plus_im", Sum.of(a, b))
    terms = lean_product(pipe, plan.shared, both, cos)
    if drop > 0:  # One half in the shared product rounds both parts.
        terms += Sum.of(Wire(Const(1), ready(both, cos))) << drop - 1
    shared = _added(pipe, f"{a.label}_plus_im_times_cos", terms)

    def part(label: str, word: Wire, coefficient: Wire) -> Wire:
        terms = shared - lean_product(pipe, plan.own, word, coefficient)
        cut = max(drop, 0)
        uncut = pipe.total(f"{label}_uncut", terms, bits + cut, drop - cut)
        return pipe.named(label, uncut.view(lambda value: value.shift_right(cut)))

    return part(f"{name}_re", b, plus), part(f"{name}_im", a, minus)


def lean_product(pipe: Arithmetic, plan: LeanProduct, x: Wire, c: Wire) -> Sum:
    """The partial products of ``x * c``, less what `plan` leaves out."""
    time = ready(x, c)
    x, c = (wire if wire.constant is not None else pipe.delay(wire, time) for wire in (x, c))
    small = _low_times_top(pipe, x, plan.word_low, c, plan.coefficient_cleared)
    small += _low_times_top(pipe, c, plan.coefficient_low, x, plan.word_cleared)
    large = pipe.product(_top(x, plan.word_low), _top(c, plan.coefficient_low))
    return small + (large << plan.word_low + plan.coefficient_low)


def _low_times_top(pipe: Arithmetic, gates: Wire, low: int, other: Wire, cleared: int) -> Sum:
    """The `low` bits of `gates`, times `other` without its `cleared` low bits."""
    name, top, rows = f"{gates.label}_low_times_{other.label}", _top(other, cleared), Sum()
    if gates.constant is not None:
        rows = Sum.of(top) * (gates.constant % (1 << low))
    elif low:
        bits = gates.view(lambda value: resized(value, low), "low")
        if top.constant is not None:
            rows = Sum.of(bits) * top.constant
        else:
            rows = _gated_rows(pipe, name, bits, top)
    return Sum.of(pipe.total(name, rows)) << cleared


def _gated_rows(pipe: Arithmetic, name: str, gates: Wire, other: Wire) -> Sum:
    """`other` times the unsigned `gates`.

    A row that is a register takes no LUT, because its gate becomes the register's reset. But
    registers with different resets cannot share a tile, and many lanes of them crowd a multiplier's
    own registers away from it. So there, two rows are gated in LUTs and added in the same clock.
    """

    def one(gate: Value, x: Value) -> Value:
        return Mux(gate, x, 0)

    def several(digit: Value, x: Value) -> Value:
        masks = (gate.replicate(len(x)) for gate in digit)
        first, *others = (x & (mask.as_signed() if x.shape().signed else mask) for mask in masks)
        return first + others[0].shift_left(1) if others else first

    count, logic = (2, several) if isinstance(pipe, SpreadArithmetic) else (1, one)
    rows, shape = Sum(), None if count > 1 else other.value.shape()
    for bit in range(0, len(gates.value), count):
        digit = Wire(gates.value[bit : bit + count], gates.time)
        rows += Sum.of(pipe.step(f"{name}_row{bit}", logic, digit, other, shape=shape)) << bit
    return rows


def _added(pipe: Arithmetic, name: str, terms: Sum) -> Sum:
    """`terms` as one. The zeros that all of them end in take no register."""
    zeros = min((term.shift for term in terms.terms), default=0)
    return Sum.of(pipe.total(name, terms << -zeros)) << zeros


def _top(wire: Wire, low: int) -> Wire:
    """What remains of a number without its `low` bits."""
    if wire.constant is not None:
        return Wire(Const(wire.constant >> low))
    top = wire.view(lambda value: value.shift_right(low), "top" if low else "")
    return top if len(top.value) else ZERO
