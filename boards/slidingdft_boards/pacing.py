"""Dividers whose mean period need not be a whole number of clocks."""

from fractions import Fraction
from itertools import count

from amaranth.hdl import Module, Mux, Signal, Value, signed


def simplest(value: Fraction, tolerance: Fraction) -> Fraction:
    """Give the fraction of least denominator whose relative error is within `tolerance`."""
    candidates = (Fraction(round(value * q), q) for q in count(1))
    return next(near for near in candidates if abs(near - value) <= tolerance * value)


def pace(m: Module, period: Fraction, *, hold: Value | None = None, first: int = 0) -> Value:
    """Add a divider to `m` and give its tick: high for one clock in `period`, on average.

    While `hold` is high it waits, with `first` / `period.denominator` clocks left to count.
    """
    p, q = period.as_integer_ratio()
    credit = Signal(signed(p.bit_length() + 1), init=first)
    tick = credit[-1]
    m.d.sync += credit.eq(credit + Mux(tick, p - q, -q))
    if hold is not None:
        with m.If(hold):
            m.d.sync += credit.eq(first)
    return tick
