"""The SPI interface of an MCP3201."""

from typing import Any

from amaranth.hdl import Cat, Module, Signal

from .converter import Converter, delayed, synchronise

_CLOCKS = 15  # Two to sample, a null bit, and the result.


class Mcp3201(Converter):
    """Reads a conversion in SPI mode 0, then deselects the part for one period of its clock."""

    bits = 12
    most_channels = 1

    spi_cs_n: Signal
    spi_clk: Signal
    spi_dout: Signal

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        tick, step = self._count_steps(m)
        # The pause comes first, so that even the first conversion follows a whole one.
        high, period = step[0], step[1:]
        selected = period != 0
        with m.If(tick):
            m.d.sync += [self.spi_cs_n.eq(~selected), self.spi_clk.eq(high & selected)]

        code = Signal(self.bits)
        level = synchronise(m, self.spi_dout)
        with m.If(delayed(m, tick & high)):
            m.d.sync += code.eq(Cat(level, code))
        m.d.sync += self.strobe.eq(delayed(m, tick & high & (period == _CLOCKS)))
        m.d.comb += [self.word.eq(Cat(code[:-1], ~code[-1])), self.first.eq(1)]
        return m
