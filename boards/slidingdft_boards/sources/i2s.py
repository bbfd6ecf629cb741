"""The master's side of I2S."""

from typing import Any

from amaranth.hdl import Cat, Module, Signal

from .converter import Converter, delayed, synchronise


class I2s(Converter):
    """Reads 24 bits from slots of 32: left while WS is low, from the second rise of SCK on."""

    bits = 24

    i2s_sck: Signal
    i2s_ws: Signal
    i2s_sd: Signal
    i2s_mclk: Signal

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        tick, step = self._count_steps(m)
        within, high, bit, slot = step[:-7], step[-7], step[-6:-1], step[-1]
        with m.If(tick):
            m.d.sync += [self.i2s_sck.eq(high), self.i2s_ws.eq(slot)]
            if self._source.mclk:
                m.d.sync += self.i2s_mclk.eq(step[0])

        rises = tick & high & (within == 0)
        level = synchronise(m, self.i2s_sd)
        with m.If(delayed(m, rises)):
            m.d.sync += self.word.eq(Cat(level, self.word))
        m.d.sync += [
            self.strobe.eq(delayed(m, rises & (bit == self.bits) & slot.matches(*self._slots))),
            self.first.eq(slot == self._slots[0]),
        ]
        return m
