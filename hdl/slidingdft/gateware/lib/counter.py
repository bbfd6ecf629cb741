"""Counters."""

from typing import Any

from amaranth.hdl import Module, Signal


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
