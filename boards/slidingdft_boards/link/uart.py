"""An 8N1 UART whose mean bit rate is right at any clock."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

from amaranth.hdl import Cat, Module, Signal
from amaranth.lib import cdc, stream, wiring
from amaranth.lib.wiring import In, Out

from slidingdft.errors import InputError

from ..pacing import pace, simplest

FEWEST_CLOCKS_PER_BIT = 4
_TOLERANCE = Fraction(1, 2000)


def clocks_per_bit(clock_hz: float | Fraction, baud: float) -> Fraction:
    """Give the simplest fraction within 0.05% of `clock_hz / baud`."""
    if not (0 < baud < math.inf and 0 < clock_hz < math.inf):
        raise InputError(f"baud and clock must be above zero, not {baud} and {clock_hz}")
    exact = Fraction(clock_hz) / Fraction(baud)
    if exact < FEWEST_CLOCKS_PER_BIT:
        raise InputError(
            f"{baud:.0f} baud is too fast for a clock of {float(clock_hz) / 1e6:g} MHz; "
            f"use --baud {int(clock_hz / FEWEST_CLOCKS_PER_BIT)} or less"
        )
    return simplest(exact, _TOLERANCE)


class Transmitter(wiring.Component):
    """Sends bytes with no gap between them, `period` clocks a bit.

    Members
    -------
    i : In(stream of 8 bits)
    tx : Out(1)
    """

    i: stream.Interface
    tx: Signal

    def __init__(self, period: Fraction) -> None:
        self._period = period
        super().__init__({"i": In(stream.Signature(8)), "tx": Out(1, init=1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        tick = pace(m, self._period)
        # Start bit, data and stop bit leave at the bottom, and zeros follow them in.
        shift = Signal(10)
        empty = Signal(init=1)
        m.d.comb += self.i.ready.eq(empty)
        m.d.sync += empty.eq(shift == 0)
        with m.If(tick):
            m.d.sync += [self.tx.eq(shift[0] | empty), shift.eq(shift >> 1)]
        with m.If(self.i.valid & empty):
            m.d.sync += [shift.eq(Cat(0, self.i.payload, 1)), empty.eq(0)]
        return m


class Receiver(wiring.Component):
    """Receives bytes, sampling each bit in its middle.

    Members
    -------
    rx : In(1)
        The pin; it may change at any moment.
    data : Out(8)
        Holds for more than a bit's time from `strobe` on.
    strobe : Out(1)
        High for one clock a byte. A byte without its stop bit is left out.
    """

    rx: Signal
    data: Signal
    strobe: Signal

    def __init__(self, period: Fraction) -> None:
        self._period = period
        super().__init__({"rx": In(1, init=1), "data": Out(8), "strobe": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        line, before, idle = Signal(init=1), Signal(init=1), Signal(init=1)
        m.submodules.synchroniser = cdc.FFSynchronizer(self.rx, line, init=1)
        # Seeing the edge and starting the divider take two clocks of the first half bit.
        p, q = self._period.as_integer_ratio()
        tick = pace(m, self._period, hold=idle, first=p // 2 - 2 * q)
        place = Signal(range(10))

        m.d.sync += [before.eq(line), self.strobe.eq(0)]
        with m.If(idle):
            m.d.sync += [idle.eq(line | ~before), place.eq(0)]
        with m.Elif(tick):
            m.d.sync += place.eq(place + 1)
            with m.If(place == 0):
                m.d.sync += idle.eq(line)
            with m.Elif(place == 9):
                m.d.sync += [idle.eq(1), self.strobe.eq(line)]
            with m.Else():
                m.d.sync += self.data.eq(Cat(self.data[1:], line))
        return m
