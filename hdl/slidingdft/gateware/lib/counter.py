"""Counters."""

from typing import Any

from amaranth.hdl import Module, Mux, Signal, Value


def count(m: Module, name: str, period: int, step: Any, start: int = 0) -> tuple[Signal, Signal]:
    """Count the clocks in which `step` is set, modulo `period` and from `start` on.

    Gives the count, and a register that is set while the count is at its end.
    """
    value = Signal(range(period), name=name, init=start)
    at_end = Signal(name=f"{name}_ends", init=start == period - 1)
    if period > 1:
        with m.If(step):
            m.d.sync += [value.eq(value + 1), at_end.eq(value == period - 2)]
            with m.If(at_end):
                m.d.sync += value.eq(0)
    return value, at_end


def tally(m: Module, name: str, most: int, up: Value, down: Value, start: int = 0) -> Value:
    """Count from `start` the clocks with `up`, less those with `down`; give whether any are left.

    The count stays within 0 and `most`. It is kept negated, so that its sign bit is the answer.
    """
    negated = Signal(range(-most, 1), name=name, init=-start)
    with m.If(up != down):
        m.d.sync += negated.eq(negated + Mux(up, -1, 1))
    return negated[-1]
