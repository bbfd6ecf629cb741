"""The test tone that a board plays when it has no converter."""

from __future__ import annotations

from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np
from amaranth.hdl import Module, Mux, ShapeLike, Signal, Value, signed
from amaranth.lib import data, memory, stream, wiring
from amaranth.lib.wiring import Out
from numpy.typing import NDArray

from ..pacing import pace, simplest
from ..sources.budget import fewest_clocks
from ..sources.timing import DEFAULT_RATE
from .fetch import fetch

if TYPE_CHECKING:
    from slidingdft.plan import Plan

_LONGEST_PERIOD = 1024


def sample_shape(plan: Plan) -> ShapeLike:
    """Give the payload of the core's input stream."""
    part = signed(plan.input.value_bits)
    return data.StructLayout({"re": part, "im": part}) if plan.spec.complex else part


class Tone(wiring.Component):
    """A cosine at half of full scale on every channel; for complex input, a phasor.

    It lies on the wanted bin nearest to a sixteenth of the sample rate, as closely as a table of
    one period and at most 1024 samples allows. A stall delays it and skips no sample.

    Parameters
    ----------
    plan : Plan
    clock_hz : float
    cycles_per_sample : float
        The core's, which limits the rate.

    Attributes
    ----------
    bin : Fraction
        The frequency played, in bins.
    rate : Fraction
        Samples a second: the spec's or else 48,000, or less where the core is slower.

    Members
    -------
    o : Out(stream of samples)
    """

    o: stream.Interface

    def __init__(
        self, plan: Plan, clock_hz: float | Fraction, cycles_per_sample: float = 1
    ) -> None:
        size, channels = plan.spec.size, plan.spec.channels
        wanted = min(plan.bins, key=lambda k: abs(Fraction(k) / size % 1 - Fraction(1, 16)))
        turns = (Fraction(wanted) / size % 1).limit_denominator(_LONGEST_PERIOD)
        self.bin = turns * size

        step, period = turns.as_integer_ratio()
        angle = 2 * np.pi * (np.arange(period) * step % period) / period
        parts = np.stack([np.cos(angle), np.sin(angle)], axis=-1)[:, : len(plan.input.fields)]
        self._table = np.rint(parts * (1 << plan.input.value_bits - 2)).astype(np.int64)
        self._width, self._channels = plan.input.value_bits, channels

        beats_hz = (plan.spec.rate or DEFAULT_RATE) * channels
        clocks = simplest(Fraction(clock_hz) / beats_hz, Fraction(1, 100_000))
        self._clocks = max(clocks, Fraction(fewest_clocks(cycles_per_sample)))
        self.rate = Fraction(clock_hz) / (self._clocks * channels)
        super().__init__({"o": Out(stream.Signature(sample_shape(plan)))})

    def samples(self, count: int) -> NDArray[np.int64]:
        """Give the first `count` samples after reset, of shape [count, channels, parts]."""
        played = self._table[np.arange(count) % len(self._table)]
        return np.repeat(played[:, np.newaxis], self._channels, axis=1)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        words = [
            sum(int(part) % (1 << self._width) << j * self._width for j, part in enumerate(parts))
            for parts in self._table
        ]
        payload = Value.cast(self.o.payload)
        table: memory.Memory = memory.Memory(shape=len(payload), depth=len(words), init=words)
        m.submodules.table = table
        read = table.read_port()
        m.d.comb += payload.eq(fetch(m, read))

        tick = pace(m, self._clocks)
        channel = Signal(range(self._channels))
        due, sent, moved = Signal(), Signal(), Signal()
        last_channel, last_word = Signal(), Signal()
        fetching = sent | moved
        m.d.sync += [
            sent.eq(self.o.valid & self.o.ready),
            moved.eq(sent),
            due.eq(tick | due & (self.o.valid | fetching)),
            self.o.valid.eq(Mux(self.o.valid, ~self.o.ready, due & ~fetching)),
            last_channel.eq(channel == self._channels - 1),
            last_word.eq(read.addr == len(words) - 1),
        ]
        with m.If(sent):
            m.d.sync += channel.eq(Mux(last_channel, 0, channel + 1))
            with m.If(last_channel):
                m.d.sync += read.addr.eq(Mux(last_word, 0, read.addr + 1))
        return m
