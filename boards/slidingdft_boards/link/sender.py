"""Builds the board's packets, one bit at a time so that no path is wide."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal
from amaranth.lib import memory, stream, wiring
from amaranth.lib.wiring import In, Out

from . import wire
from .stuffing import TOKEN
from .wire import BoardType

#: The body of a packet, lowest bit first. Its owner raises `request` until a pulse on `begin`.
#: A pulse on `step` asks for the next `bit`; `last` marks the final one. Both must be valid from
#: the second clock after either pulse, and pulses are four or more clocks apart.
BODY = wiring.Signature(
    {"request": Out(1), "begin": In(1), "step": In(1), "bit": Out(1), "last": Out(1)}
)

_POLYNOMIAL = 0xEDB88320  # of CRC-32, lowest bit first


class Sender(wiring.Component):
    """Takes bodies in turn and wraps each in header, padding and CRC. Four clocks a bit.

    Parameters
    ----------
    kinds : sequence of BoardType
        The packet type of each body.
    design : int
        The tag of the board's description.

    Members
    -------
    bodies : In(BODY), one for each kind
    o : Out(stream of TOKEN)
    """

    bodies: list[Any]
    o: stream.Interface

    def __init__(self, kinds: Sequence[BoardType], design: int) -> None:
        self._headers = [Const(wire.VERSION | kind << 8 | design << 16, 32) for kind in kinds]
        super().__init__({"bodies": In(BODY).array(len(kinds)), "o": Out(stream.Signature(TOKEN))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        turn = Signal(len(self.bodies), init=1)
        place = Signal(5)  # in the header or CRC; otherwise only the place in the byte counts

        def chosen(values: Any) -> Any:
            return (Cat(values) & turn).any()

        # The four clocks of a bit.
        fetch, shift, offer, rest = Signal(), Signal(), Signal(), Signal(init=1)
        m.d.sync += [
            fetch.eq(rest & ~self.o.valid),
            shift.eq(fetch),
            offer.eq(shift),
            rest.eq(offer | rest & self.o.valid),
        ]

        # The parts of a packet.
        idle = Signal(init=1)
        header, body, padding, check, ending = (
            Signal(name=name) for name in ("header", "body", "padding", "check", "ending")
        )

        # A CRC register that is fed its own lowest bit shifts the CRC out.
        remainder = Signal(32, reset_less=True)
        header_bit, bit, feedback, request, last, byte_ends, word_ends = (
            Signal(name=name, reset_less=True)
            for name in ("header_bit", "bit", "feedback", "request", "last", "byte", "word")
        )
        content = header & header_bit | body & chosen(each.bit for each in self.bodies)
        m.d.sync += [
            header_bit.eq(chosen(each.bit_select(place, 1) for each in self._headers)),
            bit.eq(content | check & ~remainder[0]),
            feedback.eq((content ^ remainder[0]) & ~check),
            request.eq(chosen(each.request for each in self.bodies)),
            last.eq(chosen(each.last for each in self.bodies)),
            byte_ends.eq(place[:3].all()),
            word_ends.eq(place.all()),
        ]

        filled = byte_ends & (padding | body & last)
        with m.If(shift):
            m.d.sync += [
                idle.eq(ending | idle & ~request),
                header.eq(idle & request | header & ~word_ends),
                body.eq(header & word_ends | body & ~last),
                padding.eq((padding | body & last) & ~byte_ends),
                check.eq(filled | check & ~word_ends),
                ending.eq(check & word_ends),
                place.eq(Mux(idle | filled, 0, place + 1)),
                remainder.eq(remainder >> 1 ^ Mux(feedback, _POLYNOMIAL, 0)),
                self.o.payload.data.eq(Cat(self.o.payload.data[1:], bit)),
                self.o.payload.end.eq(ending),
            ]
            with m.If(idle):
                m.d.sync += remainder.eq(-1)
            with m.If(ending | idle & ~request):
                m.d.sync += turn.eq(turn.rotate_left(1))
            with m.If(ending | byte_ends):
                m.d.sync += self.o.valid.eq(1)
        with m.If(self.o.valid & self.o.ready):
            m.d.sync += self.o.valid.eq(0)

        for its_turn, each in zip(turn, self.bodies, strict=True):
            m.d.sync += [
                each.begin.eq(its_turn & shift & idle & request),
                each.step.eq(its_turn & shift & body),
            ]
        return m


class ConstantBody(wiring.Component):
    """A body kept in ROM, sent once after reset and again after each pulse on `trigger`."""

    trigger: Signal
    o: Any

    def __init__(self, content: bytes) -> None:
        self._bits = [byte >> place & 1 for byte in content for place in range(8)]
        super().__init__({"trigger": In(1), "o": Out(BODY)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        rom: memory.Memory = memory.Memory(shape=1, depth=len(self._bits), init=self._bits)
        m.submodules.rom = rom
        read = rom.read_port()
        # The ROM runs one bit ahead, and is back at its start when the body ends.
        address = Signal(range(len(self._bits)))
        at_end, advance = Signal(), Signal()
        request = Signal(init=1)
        m.d.comb += [
            read.addr.eq(address),
            self.o.request.eq(request),
        ]
        m.d.sync += [
            at_end.eq(address == len(self._bits) - 1),
            advance.eq(self.o.begin | self.o.step & ~self.o.last),
            request.eq(self.trigger | request & ~self.o.begin),
        ]
        with m.If(advance):
            m.d.sync += [
                self.o.bit.eq(read.data),
                self.o.last.eq(at_end),
                address.eq(Mux(at_end, 0, address + 1)),
            ]
        return m


class SnapshotBody(wiring.Component):
    """A body that gives `value` as of one clock, sent after each pulse on `trigger`."""

    trigger: Signal
    value: Signal
    o: Any

    def __init__(self, width: int) -> None:
        super().__init__({"trigger": In(1), "value": In(width), "o": Out(BODY)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        shift = Signal.like(self.value, reset_less=True)
        place = Signal(range(len(shift)), reset_less=True)
        m.d.comb += self.o.bit.eq(shift[0])
        m.d.sync += [
            self.o.request.eq(self.trigger | self.o.request & ~self.o.begin),
            self.o.last.eq(place == len(shift) - 1),
        ]
        with m.If(self.o.begin):
            m.d.sync += [shift.eq(self.value), place.eq(0)]
        with m.Elif(self.o.step):
            m.d.sync += [shift.eq(shift >> 1), place.eq(place + 1)]
        return m
