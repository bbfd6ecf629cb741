"""PDM microphones, decimated by a CIC filter."""

from itertools import pairwise
from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, Value

from .converter import Converter, delayed, synchronise

_ORDER = 4


class Pdm(Converter):
    """Reads the left microphone as the clock falls, and the right one as it rises."""

    bits = 25
    headroom = 1  # A stream of ones is exactly full scale, one more than `bits` hold.

    pdm_clk: Signal
    pdm_data: Signal

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        tick, step = self._count_steps(m)
        with m.If(tick):
            m.d.sync += self.pdm_clk.eq(step[0])
        level: Value = synchronise(m, self.pdm_data)

        ratio = self._timing.bits
        m.d.sync += self.strobe.eq(0)
        for channel, slot in enumerate(self._slots):
            take, bit = delayed(m, tick & (step[0] == slot)), level
            if channel:
                # The second word is due half a sample later, so its bits wait as long: then both
                # words are of the same moment.
                line = Signal(ratio // 2, init=int("01" * (ratio // 4), 2))
                with m.If(take):
                    m.d.sync += line.eq(Cat(level, line))
                bit = line[-1]
            due = delayed(m, tick & (step == slot + channel * ratio))
            result, done = _decimate(m, ratio, bit, take, due)
            if len(self._slots) == 1:
                m.d.comb += [self.word.eq(result[-len(self.word) :]), self.first.eq(1)]
                m.d.sync += self.strobe.eq(done)
                continue
            with m.If(delayed(m, done, 1)):
                m.d.sync += [
                    self.word.eq(result[-len(self.word) :]),
                    self.first.eq(channel == 0),
                    self.strobe.eq(1),
                ]
        return m


def _decimate(m: Module, ratio: int, bit: Value, take: Value, due: Value) -> tuple[Value, Value]:
    """Add a CIC filter of ±1 for each `bit` taken. Give its result, and a flag a clock before it.

    The integrators wrap round, which the combs undo. The combs take turns at one subtractor.
    """
    width = _ORDER * (ratio.bit_length() - 1) + 2
    sums = [Signal(width, name=f"sum{stage}") for stage in range(_ORDER)]
    with m.If(take):
        m.d.sync += sums[0].eq(sums[0] + Mux(bit, 1, -1))
        m.d.sync += [later.eq(later + earlier) for earlier, later in pairwise(sums)]

    # As ~(a - b) = ~a + b, a result kept inverted needs no inverters before the carry chain.
    inverse, turns = Signal(width), Signal(_ORDER)
    before = [Signal(width, name=f"before{stage}") for stage in range(_ORDER)]
    m.d.sync += turns.eq(Mux(due, -1, turns >> 1))
    with m.If(due):
        m.d.sync += inverse.eq(~sums[-1])
    with m.If(turns[0]):
        m.d.sync += [inverse.eq(inverse + before[0]), Cat(before).eq(Cat(*before[1:], ~inverse))]
    return ~inverse, turns[0] & ~turns[1]
