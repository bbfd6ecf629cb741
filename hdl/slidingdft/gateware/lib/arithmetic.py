"""Exact sums of products, cut up for the device's multipliers and rounded once."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

from amaranth.hdl import Cat, Const, Module, Mux, Shape, Signal, Value, signed

from slidingdft.plan.target import Target

from ..vendor import MULTIPLIER_FORMS, MultiplierForm
from .pipeline import ZERO, Pipeline, Wire, ready
from .timeshare import Timeshare

_MOST_ROWS = 3  # So few bits of an operand cost less as gated adders than as another multiplier.
_MOST_DIGITS = 4  # The same for the nonzero digits of a constant.
_SHARED_BITS = 29  # Shared adders are given the time for a narrow operand of so many bits at least.

Complex = tuple[Wire, Wire]


@dataclass(frozen=True)
class _Term:
    wire: Wire
    shift: int = 0
    negative: bool = False


@dataclass(frozen=True)
class Sum:
    """Wires, each shifted and signed, that are yet to be added. Forming it costs no logic."""

    terms: tuple[_Term, ...] = ()

    @classmethod
    def of(cls, *wires: Wire) -> "Sum":
        """The sum of `wires`."""
        return cls(tuple(_Term(wire) for wire in wires if wire.constant != 0))

    def __add__(self, other: "Sum") -> "Sum":
        return Sum(self.terms + other.terms)

    def __sub__(self, other: "Sum") -> "Sum":
        return self + other * -1

    def __lshift__(self, bits: int) -> "Sum":
        return Sum(tuple(replace(term, shift=term.shift + bits) for term in self.terms))

    def __mul__(self, factor: int) -> "Sum":
        """Multiply by a constant, with shifts and additions."""
        return Sum(
            tuple(
                _Term(term.wire, term.shift + shift, term.negative != negative)
                for shift, negative in signed_digits(factor)
                for term in self.terms
            )
        )


class Arithmetic(Pipeline):
    """A pipeline with one multiplier or one adder between any two registers.

    If it is made while a `Timeshare` is lent, it takes its turn on that one's multipliers.

    Attributes
    ----------
    target : Target
    multipliers : int
        How many of the target's multipliers are in use so far. A shared one counts where it
        is first used.
    padded : bool
        Whether each gets a spare register on both sides. A register that follows or feeds an
        adder is placed with it, but these can go near the multiplier, however far off that is.
    """

    def __init__(self, target: Target) -> None:
        super().__init__()
        self.target, self.multipliers = target, 0
        self.padded = False
        self._timeshare: Timeshare | None = None
        if lender := Timeshare.lender():
            self._timeshare, self.origin = lender
            self.phases, self.holding = self._timeshare.phases, True

    def product(self, a: Wire, b: Wire) -> Sum:
        """The partial products of ``a * b``."""
        for constant, other in (a.constant, b), (b.constant, a):
            if constant is not None and (
                not self.target.multiplier or len(signed_digits(constant)) <= _MOST_DIGITS
            ):
                return Sum.of(other) * constant
        time = ready(a, b)
        a, b = sorted((self.delay(a, time), self.delay(b, time)), key=lambda wire: len(wire.value))
        if a.constant is None and len(a.value) <= _MOST_ROWS:
            return self._rows(a, len(a.value), b)
        if not self.target.multiplier:
            return self._take_turn(a, b) if self._timeshare else self._radix4(a, b)

        a_port, b_port = self._ports(len(a.value), len(b.value))
        (a_rows, a_parts), (b_rows, b_parts) = _split(a, a_port), _split(b, b_port)
        a_top = _top(a, a_rows)
        total = self._rows(a, a_rows, b) + (self._rows(b, b_rows, a_top) << a_rows)
        for a_shift, a_part in a_parts:
            for b_shift, b_part in b_parts:
                total += self._multiply(a_part, b_part) << a_shift + b_shift
        return total

    def square(self, a: Wire) -> Sum:
        """The partial products of ``a * a``, in which each cross product is made once."""
        bits = len(a.value)
        if bits <= _MOST_ROWS or not self.target.multiplier:
            return self.product(a, a)
        rows, pieces = _split(a, self.target.narrow)
        # Any piece may meet any other here, so a wide port can do better with a plain product.
        if self._cost(bits, bits) < len(pieces) * (len(pieces) + 1) // 2:
            return self.product(a, a)
        top = _top(a, rows)
        total = self._rows(a, rows, a) + (self._rows(a, rows, top) << rows)
        for n, (shift, piece) in enumerate(pieces):
            total += self._multiply(piece, piece) << 2 * shift
            for other_shift, other in pieces[:n]:
                total += self._multiply(piece, other) << shift + other_shift + 1
        return total

    def complex_product(self, x: Complex, c: Complex, unit_bits: int | None = None) -> list[Sum]:
        """The real and imaginary sums of ``x * c``.

        `unit_bits`, the fraction bits of a `c` that lies on or within the unit circle, allows
        the form with three real products, which is used where it saves multipliers.
        """
        (a, b), (cos, sin) = x, c
        simple = any(wire.constant is not None or len(wire.value) <= _MOST_ROWS for wire in x + c)
        width = max(len(a.value), len(b.value))
        if unit_bits is None or simple or self._grows(width, unit_bits + 2):
            return [
                self.product(a, cos) - self.product(b, sin),
                self.product(a, sin) + self.product(b, cos),
            ]
        plus = self.total(f"{cos.label}_plus_sin", Sum.of(sin, cos), unit_bits + 2)
        minus = self.total(f"{sin.label}_minus_cos", Sum.of(sin) - Sum.of(cos), unit_bits + 2)
        both = self.product(self.total(f"{a.label}_plus_im", Sum.of(a, b)), cos)
        shared = Sum.of(self.total(f"{a.label}_plus_im_times_cos", both))
        return [shared - self.product(b, plus), shared + self.product(a, minus)]

    def total(self, name: str, terms: Sum, bits: int | None = None, drop: int = 0) -> Wire:
        """Add `terms` in a tree, round off `drop` bits (a half goes up), and wrap to `bits`."""
        pending = list((terms << -drop if drop < 0 else terms).terms)
        if not pending:
            return ZERO
        drop = max(drop, 0)
        limit = None if bits is None else drop + bits
        earliest = min(term.wire.time for term in pending)
        if drop > min(term.shift for term in pending):
            pending.append(_Term(Wire(Const(1), earliest), drop - 1))
        if all(term.negative for term in pending):
            pending.append(_Term(Wire(Const(0), earliest), min(term.shift for term in pending)))
        adders = len(pending) - 1
        for number in range(1, adders + 1):
            pending.sort(key=lambda term: (term.wire.time, term.shift))
            label = f"{name}_sum" if number == adders else f"{name}_part{number}"
            pending[:2] = [self._add(label, pending[0], pending[1], limit)]

        [last] = pending
        value, shape = last.wire.value, last.wire.value.shape()
        if adders and last.shift == drop and shape.signed and shape.width <= (bits or shape.width):
            assert isinstance(value, Signal)
            value.name = name  # The last adder's register is the result as it stands.
            return last.wire
        value = _as_signed(value.shift_left(last.shift).shift_right(drop))
        result = Signal(signed(len(value) if bits is None else min(bits, len(value))), name=name)
        self._own.d.comb += result.eq(value)
        return Wire(result, last.wire.time, until=last.wire.until)

    def totals(
        self, name: str, parts: Iterable[Sum], bits: int | None = None, drop: int = 0
    ) -> Complex:
        """The `total` of each part of a complex number."""
        named = zip(("re", "im"), parts, strict=True)
        real, imaginary = (self.total(f"{name}_{part}", x, bits, drop) for part, x in named)
        return real, imaginary

    def _add(self, name: str, a: _Term, b: _Term, limit: int | None) -> _Term:
        a, b = (b, a) if a.negative else (a, b)
        base = min(a.shift, b.shift)
        time = max(a.wire.time, b.wire.time)
        x, y = (self.at(term.wire, time).shift_left(term.shift - base) for term in (a, b))
        value = x + y if a.negative == b.negative else x - y
        shape = value.shape()
        if limit is not None and limit - base < shape.width:
            shape = signed(max(limit - base, 1))
        return _Term(self._register(name, value, shape, time), base, a.negative)

    def _multiply(self, a: Wire, b: Wire) -> Sum:
        """One hardware multiplier."""
        for constant, other in (a.constant, b), (b.constant, a):
            if constant is not None and len(signed_digits(constant)) <= 1:
                return Sum.of(other) * constant
        if form := MULTIPLIER_FORMS.get(self.target.family):
            return self._multiply_in(form, a, b)
        if self._timeshare:
            return self._take_turn(a, b)
        self.multipliers += 1
        time = ready(a, b) + self.padded
        value = self.at(a, time) * self.at(b, time)
        product = self._register(_product_name(a, b), value, value.shape(), time)
        return Sum.of(self.delay(product, product.time + self.padded))

    def _multiply_in(self, form: MultiplierForm, a: Wire, b: Wire) -> Sum:
        """One multiplier in the family's own form, or adders if synthesis would not spend one."""
        a, b = sorted((a, b), key=lambda wire: (wire.constant is None, len(wire.value)))
        shift = 0
        if a.constant is not None:
            shift = signed_digits(a.constant)[0][0]
            a = Wire(_as_signed(Const(a.constant >> shift)))
        if len(a.value) + len(b.value) < form.fewest_bits:
            small = self._rows(a, len(a.value), b) if a.constant is None else Sum.of(b) * a.constant
            return small << shift
        if self._timeshare:
            return self._take_turn(a, b) << shift
        self.multipliers += 1
        product = form.build(self._own, _product_name(a, b), a.value, b.value)
        return Sum.of(Wire(product, ready(a, b) + form.latency, name=_product_name(a, b))) << shift

    def _take_turn(self, a: Wire, b: Wire) -> Sum:
        """One product on a shared multiplier, in the first phase that it has free."""
        assert self._timeshare
        timeshare, name = self._timeshare, _product_name(a, b)
        a, b = sorted((a, b), key=lambda wire: len(_as_signed(wire.value)))
        narrow, wide = (len(_as_signed(wire.value)) for wire in (a, b))
        multiplier = timeshare.choose(self._shared_form(narrow), narrow, wide)
        self.multipliers += not (multiplier.uses or multiplier.form.in_logic)
        time = ready(a, b)
        time += timeshare.wait(multiplier, self.origin + time)
        operands = (_as_signed(self.at(wire, time)) for wire in (a, b))
        product = timeshare.book(multiplier, self.origin + time, name, *operands)
        return Sum.of(Wire(product, time + multiplier.form.latency))

    def _shared_form(self, narrow: int) -> MultiplierForm:
        """How to build a multiplier whose operands come through multiplexers."""
        target = self.target
        if target.multiplier and target.family in MULTIPLIER_FORMS:
            return MULTIPLIER_FORMS[target.family]
        # The operands' registers, and the product's; or else the digits', the rows' and a tree's.
        levels = (max(narrow, _SHARED_BITS) // 2 + 1).bit_length()
        latency = 2 if target.multiplier else 3 + levels

        def build(m: Module, name: str, a: Value, b: Value) -> Value:
            pipe = Arithmetic(target)
            m.submodules += pipe.m
            factors = (pipe.delay(Wire(operand), 1) for operand in (a, b))
            terms = pipe._multiply(*factors) if target.multiplier else pipe.product(*factors)
            return pipe.at(pipe.total(name, terms, len(a) + len(b)), latency)

        return MultiplierForm(build, latency, in_logic=not target.multiplier)

    def _rows(self, gates: Wire, count: int, other: Wire) -> Sum:
        """`other` times the low `count` bits of `gates`, without a multiplier."""
        total = Sum()
        for bit in range(count):
            gate = gates.view(lambda value, bit=bit: value[bit], f"bit{bit}")  # type: ignore[misc]
            row = self.step(
                _product_name(gate, other),
                lambda on, x: Mux(on, x, 0),
                gate,
                other,
                shape=other.value.shape(),
            )
            is_sign = gates.value.shape().signed and bit == len(gates.value) - 1
            total += Sum.of(row) * (-1 if is_sign else 1) << bit
        return total

    def _radix4(self, a: Wire, b: Wire) -> Sum:
        """``a * b`` from adders, with a row for every two bits of `a`.

        Each digit is -2, -1, 0 or 1, so that a bit of a row is one 4-input LUT. Adding 2 to every
        digit but the top one finds them. A negative row is inverted, and owes a 1 to the sum.
        """
        a, b = a.view(_as_signed), b.view(_as_signed)
        count = len(a.value) // 2 + 1
        bias = sum(2 << 2 * n for n in range(count - 1))
        digits = self.step(
            f"{a.label}_digits", lambda x: (x + bias) ^ bias, a, shape=signed(2 * count)
        )
        b, shape = self.delay(b, digits.time), signed(len(b.value) + 1)

        def row(digit: Value, x: Value) -> Value:
            return Mux(digit[1], ~Mux(digit[0], x, x.shift_left(1)), Mux(digit[0], x, 0))

        owed = digits.view(
            lambda d: Cat(Cat(sign, Const(0, 1)) for sign in d[1::2])[:-1], "carries"
        )
        total = Sum.of(self.delay(owed, digits.time + 1))
        for n in range(count):
            digit = Wire(digits.value[2 * n : 2 * n + 2], digits.time, name=f"{a.label}_digit{n}")
            total += Sum.of(self.step(_product_name(digit, b), row, digit, b, shape=shape)) << 2 * n
        return total

    def _ports(self, a_bits: int, b_bits: int) -> tuple[int, int]:
        """The widths of the multiplier's ports that two operands go to, for the fewest in all."""
        wide, narrow = self.target.wide, self.target.narrow
        return min(
            [(narrow, wide), (wide, narrow)],
            key=lambda ports: _pieces(a_bits, ports[0]) * _pieces(b_bits, ports[1]),
        )

    def _cost(self, a_bits: int, b_bits: int) -> int:
        """The multipliers that a product of two signed operands takes."""
        if not self.target.multiplier:
            return 0
        a_port, b_port = self._ports(a_bits, b_bits)
        return _pieces(a_bits, a_port) * _pieces(b_bits, b_port)

    def _grows(self, a_bits: int, b_bits: int) -> bool:
        """Whether a product takes more multipliers if its first operand is a bit wider."""
        return self._cost(a_bits + 1, b_bits) > self._cost(a_bits, b_bits)


def _pieces(bits: int, port: int) -> int:
    """How many pieces a signed operand is cut into for a multiplier's port of this width."""
    return 1 + max(-(-(bits - port - _MOST_ROWS) // (port - 1)), 0)


def _split(wire: Wire, port: int) -> tuple[int, list[tuple[int, Wire]]]:
    """Cut an operand into some low bits for gated adders, and pieces that fit a `port`."""
    value, step = _as_signed(wire.value), port - 1
    count = _pieces(len(value), port)
    rows = max(len(value) - 1 - count * step, 0)
    pieces = []
    for number in range(count):
        shift, top = rows + number * step, number == count - 1
        if wire.constant is not None:
            number = wire.constant >> shift
            piece = _as_signed(Const(number if top else number & (1 << step) - 1))
        elif top and not shift:
            piece = value
        else:
            piece = _as_signed(value.shift_right(shift) if top else value[shift:][:step])
        part = ("_hi" if shift else "") if top else "_lo" if number == 0 else f"_mid{number}"
        pieces.append((shift, Wire(piece, wire.time, name=wire.label + part, until=wire.until)))
    return rows, pieces


def _top(wire: Wire, low_bits: int) -> Wire:
    return wire.view(lambda value: value.shift_right(low_bits), "top" if low_bits else "")


def _product_name(a: Wire, b: Wire) -> str:
    """Name a product for its factors, however long they have waited. A constant comes last."""
    factors = sorted((a, b), key=lambda wire: wire.constant is not None)
    return "_times_".join(re.sub(r"_d\d+(?=_|$)", "", wire.label) for wire in factors)


def signed_digits(number: int) -> list[tuple[int, bool]]:
    """Write `number` as the fewest signed powers of two: (exponent, whether negative) of each."""
    digits, shift = [], 0
    while number:
        if number & 1:
            negative = bool(number & 2)
            digits.append((shift, negative))
            number += 1 if negative else -1
        number, shift = number >> 1, shift + 1
    return digits


def resized(value: Value, bits: int) -> Value:
    """The same number in so many `bits`, or else its low ones."""
    fill = value[-1] if value.shape().signed else Const(0)
    return Cat(value, fill.replicate(max(bits - len(value), 0)))[:bits]


def _as_signed(value: Value) -> Value:
    """The same number in a signed shape."""
    if value.shape().signed:
        return value
    if isinstance(value, Const):
        return Const(value.value, Shape(len(value) + 1, signed=True))
    return Cat(value, Const(0, 1)).as_signed()
