"""Consistent Overhead Byte Stuffing (COBS) in gateware."""

from __future__ import annotations

from typing import Any

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from slidingdft.gateware.lib.pipeline import ram

from .fetch import fetch

#: A byte of a packet, or with `end` the mark that follows its last byte.
TOKEN = data.StructLayout({"data": 8, "end": 1})

_RING_BYTES = 512


class Stuffer(wiring.Component):
    """Encodes packets of any length, and puts a zero before and after each.

    A block's first byte gives its length, so its place in a ring is kept open and filled in
    when the block ends. The output follows up to that place.

    Members
    -------
    i : In(stream of TOKEN)
    o : Out(stream of 8 bits)
    """

    i: stream.Interface
    o: stream.Interface

    def __init__(self) -> None:
        super().__init__({"i": In(stream.Signature(TOKEN)), "o": Out(stream.Signature(8))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.ring = ring = ram(8, _RING_BYTES)
        write, read = ring.write_port(), ring.read_port()
        head, code_at, tail = (Signal(range(_RING_BYTES), name=n) for n in ("head", "code", "tail"))
        length = Signal(8, reset_less=True)

        # One token adds at most four bytes, so these may be some clocks old.
        used = Signal(range(_RING_BYTES), reset_less=True)
        room, zero, longest = Signal(), Signal(), Signal()
        m.d.sync += [
            used.eq(head - tail),
            room.eq(~used[-4:].all()),
            zero.eq(self.i.payload.data == 0),
            longest.eq(length == 255),
        ]

        # One of these steps is active at a time.
        idle = Signal(init=1)
        lead, opening, wait, decide = Signal(), Signal(), Signal(), Signal()
        copy, closing, trail, release = Signal(), Signal(), Signal(), Signal()
        offered = self.i.valid & room
        end = self.i.payload.end
        ending = Signal()
        m.d.sync += [
            idle.eq(release | idle & ~offered),
            lead.eq(idle & offered),
            opening.eq(lead | closing & ~ending),
            wait.eq(opening | copy | wait & ~offered),
            decide.eq(wait & offered),
            copy.eq(decide & ~(end | zero | longest)),
            closing.eq(decide & (end | zero | longest)),
            ending.eq(end),
            trail.eq(closing & ending),
            release.eq(trail),
            # A full block is closed by the token after it, which then begins the next.
            self.i.ready.eq(decide & (end | ~longest)),
        ]

        m.d.comb += [
            write.en.eq(lead | copy | closing | trail),
            write.addr.eq(Mux(closing, code_at, head)),
            write.data.eq(Mux(closing, length, 0) | Mux(copy, self.i.payload.data, 0)),
        ]
        with m.If(lead | opening | copy | trail):
            m.d.sync += head.eq(head + 1)
        with m.If(opening | release):
            m.d.sync += code_at.eq(head)
        with m.If(opening):
            m.d.sync += length.eq(1)
        with m.Elif(copy):
            m.d.sync += length.eq(length + 1)

        sent, waiting = Signal(), Signal()
        m.d.comb += [read.addr.eq(tail), self.o.payload.eq(fetch(m, read))]
        m.d.sync += [
            sent.eq(self.o.valid & self.o.ready),
            waiting.eq((tail != code_at) & ~sent),
            self.o.valid.eq(Mux(self.o.valid, ~self.o.ready, waiting & ~sent)),
        ]
        with m.If(sent):
            m.d.sync += tail.eq(tail + 1)
        return m


class Unstuffer(wiring.Component):
    """Decodes packets. A zero byte always brings it back into step.

    Members
    -------
    i_data : In(8)
        Must hold for two clocks from `i_strobe` on.
    i_strobe : In(1)
    data : Out(8)
        A decoded byte, held until the next one.
    strobe : Out(1)
    end : Out(1)
        High for one clock after each packet.
    whole : Out(1)
        With `end`: the packet's last block had all its bytes.
    """

    i_data: Signal
    i_strobe: Signal
    data: Signal
    strobe: Signal
    end: Signal
    whole: Signal

    def __init__(self) -> None:
        inputs = {"i_data": In(8), "i_strobe": In(1)}
        outputs = {"data": Out(8), "strobe": Out(1), "end": Out(1), "whole": Out(1)}
        super().__init__(inputs | outputs)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        left = Signal(8, init=1)  # bytes up to and including the next code
        owes_zero, code, literal = Signal(), Signal(), Signal()
        zero = self.i_data == 0
        m.d.sync += [
            self.whole.eq(left == 1),
            self.end.eq(self.i_strobe & zero),
            code.eq(self.i_strobe & ~zero & self.whole),
            literal.eq(self.i_strobe & ~zero & ~self.whole),
            self.strobe.eq(literal | code & owes_zero),
        ]
        with m.If(literal):
            m.d.sync += [self.data.eq(self.i_data), left.eq(left - 1)]
        with m.If(code):
            m.d.sync += [self.data.eq(0), left.eq(self.i_data), owes_zero.eq(self.i_data != 255)]
        with m.If(self.end):
            m.d.sync += [left.eq(1), owes_zero.eq(0)]
        return m
