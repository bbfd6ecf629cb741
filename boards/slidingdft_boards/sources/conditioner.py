"""From a converter's words to the core's samples."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from .converter import delayed

_DC_SHIFTS = range(8, 13)


def dc_shift(size: int) -> int:
    """Give log2 of the DC blocker's time constant: four windows, within 256 to 4096 samples."""
    return min(max((4 * size - 1).bit_length(), _DC_SHIFTS[0]), _DC_SHIFTS[-1])


class Conditioner(wiring.Component):
    """Removes DC if asked to, rounds to `width` bits with ties to even, and saturates.

    Parameters
    ----------
    word_bits, bits : int
        The width of a word, and that of a signed number with the same full scale.
    width, channels : int
        The core's.
    dc_shift : int or None
        Log2 of the DC blocker's time constant in samples; None for no blocker.

    Members
    -------
    word, strobe, first : In
        As of `Converter`; at most one word in four clocks.
    restart : In(1)
        Withdraws the sample on offer, and gives no other before one of channel 0.
    o : Out(stream)
        A sample that is not taken in time is replaced, as nobody listens during a host's run.
    """

    word: Signal
    strobe: Signal
    first: Signal
    restart: Signal
    o: stream.Interface

    def __init__(
        self, word_bits: int, bits: int, width: int, channels: int, dc_shift: int | None
    ) -> None:
        self._bits, self._width, self._channels, self._dc_shift = bits, width, channels, dc_shift
        flags = {name: In(1) for name in ("strobe", "first", "restart")}
        super().__init__(
            flags | {"word": In(signed(word_bits)), "o": Out(stream.Signature(signed(width)))}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        value: Value = self.word.shift_left(max(self._width - self._bits, 0))
        clocks = 0
        if self._dc_shift is not None:
            value = self._block_dc(m, value, self._dc_shift)
            clocks += 1
        if (extra := self._bits - self._width) > 0:
            half = 1 << extra - 1
            rounded = Signal(signed(len(value) + 1 - extra))
            m.d.sync += rounded.eq((value + half) >> extra)
            with m.If(value[:extra] == half):
                m.d.sync += rounded[0].eq(0)
            value = rounded
            clocks += 1
        strobe, first = delayed(m, self.strobe, clocks), delayed(m, self.first, clocks)

        sign, top = value[-1], value[self._width - 1 :]
        limit = Cat((~sign).replicate(self._width - 1), sign)
        in_step = Signal()
        with m.If(self.o.ready):
            m.d.sync += self.o.valid.eq(0)
        with m.If(strobe):
            m.d.sync += [
                self.o.payload.eq(Mux(top.all() | ~top.any(), value, limit)),
                self.o.valid.eq(in_step | first),
                in_step.eq(in_step | first),
            ]
        with m.If(self.restart):
            m.d.sync += [self.o.valid.eq(0), in_step.eq(0)]
        return m

    def _block_dc(self, m: Module, value: Value, shift: int) -> Value:
        """Give ``y = x - (total >> shift)`` a clock on, and add y to its channel's total.

        The mean ``total >> shift`` only ever moves towards x and never past it, so it cannot
        overflow. No bit of y is dropped, so for a constant x the total comes to rest, at y = 0.
        """
        totals = [
            Signal(signed(len(value) + shift), name=f"total{channel}")
            for channel in range(self._channels)
        ]
        rest = Signal(signed(len(value) + 1))
        m.d.sync += rest.eq(value - totals[0].shift_right(shift))
        with m.If(delayed(m, self.strobe, 1)):
            m.d.sync += Cat(totals).eq(Cat(*totals[1:], totals[0] + rest))
        return rest
