"""What the interfaces to all converters share."""

from fractions import Fraction
from typing import ClassVar

from amaranth.hdl import Module, Signal, Value, signed
from amaranth.lib import cdc, wiring
from amaranth.lib.wiring import In, Out

from ..pacing import pace
from .options import Source
from .timing import Timing


class Converter(wiring.Component):
    """Clocks a part without pause, and gives its words, evenly spaced, channel after channel.

    Parameters
    ----------
    source : Source
    channels : int
    timing : Timing
    step : Fraction
        Mean clocks in a step of `timing`.

    Attributes
    ----------
    bits : int
        Full scale is that of a signed number of this width.
    pins : dict
        The members that go to the part.

    Members
    -------
    word : Out(signed)
    strobe : Out(1)
        High for one clock a word.
    first : Out(1)
        With `strobe`: the word is of channel 0.
    """

    bits: ClassVar[int]
    headroom: ClassVar[int] = 0
    most_channels: ClassVar[int] = 2

    word: Signal
    strobe: Signal
    first: Signal

    def __init__(self, source: Source, channels: int, timing: Timing, step: Fraction) -> None:
        self._source, self._timing, self._step = source, timing, step
        self._slots = (0, 1) if channels == 2 else (int(source.slot == "right"),)
        self.pins = {
            name: Out(1, init=name.endswith("_n")) if direction == "o" else In(1)
            for name, direction in source.pins
        }
        word = signed(self.bits + self.headroom)
        super().__init__(self.pins | {"word": Out(word), "strobe": Out(1), "first": Out(1)})

    def _count_steps(self, m: Module) -> tuple[Signal, Signal]:
        """Give a tick, and the step of the sample that the pins enter at the end of its clock."""
        tick, step = Signal(), Signal(range(self._timing.steps))
        m.d.sync += tick.eq(pace(m, self._step))
        with m.If(tick):
            m.d.sync += step.eq(step + 1)
        return tick, step


def synchronise(m: Module, pin: Signal) -> Signal:
    """Give the level that `pin` had at the end of the clock before last."""
    level = Signal()
    m.submodules += cdc.FFSynchronizer(pin, level)
    return level


def delayed(m: Module, value: Value, clocks: int = 2) -> Value:
    """Delay a flag; by default as much as `synchronise` does.

    A pin read under a delayed tick is read as it was when the tick's edge left the FPGA, so
    before the part can have answered that edge.
    """
    for _ in range(clocks):
        later = Signal()
        m.d.sync += later.eq(value)
        value = later
    return value
