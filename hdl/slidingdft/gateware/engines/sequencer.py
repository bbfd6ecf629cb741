"""The bank's timetable: which tick of which sample enters the pipeline at each clock."""

from typing import Any

from amaranth.hdl import Module, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from slidingdft.plan.engines import Job

from ..lib.counter import count


class Sequencer(wiring.Component):
    """Counts ticks, channels, samples, hops and rounds of refresh.

    A sample takes `period` ticks: the spares, then the slots, then idle ones if the kernel's
    loop needs them.

    Members
    -------
    sample : In(1)
        A sample is waiting.
    room : In(1)
        The output has room for all that is in the pipeline, and for one more tick.
    taken : Out(1)
        If a sample is waiting, this is its last tick.
    go : Out(1)
        The tick that `now` describes enters the pipeline.
    now : Out(struct)
        ``tick`` counts spares and slots, and ``address`` does so across the channels. ``idle``,
        ``last`` (of the slots) and ``last_channel`` place the tick. ``emit``: the sample ends a
        hop. ``first``, ``full``: n is 0, or at least N - 1. ``opening``, ``closing``: the sample
        is the first or last of a round of N. ``served``: the first tick of slots that the spares
        rebuild in this round.
    """

    sample: Signal
    room: Signal
    taken: Signal
    go: Signal
    now: data.View

    def __init__(self, job: Job, period: int, spares: int = 0, final: int = 0) -> None:
        self._job, self._period, self._spares, self._final = job, period, spares, final
        channels = job.samples.channels
        self._busy = spares + job.slots.ticks
        flags = "idle", "last", "last_channel", "emit", "first", "full", "opening", "closing"
        now = {
            "tick": range(self._busy),
            "address": range(self._busy * channels),
            "channel": range(channels),
            "served": range(job.slots.ticks),
            **dict.fromkeys(flags, 1),
        }
        super().__init__(
            {
                "sample": In(1),
                "room": In(1),
                "taken": Out(1),
                "go": Out(1),
                "now": Out(data.StructLayout(now)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        samples, now = self._job.samples, self.now

        allowed = self.room | ~now.emit
        m.d.comb += self.go.eq(self.sample & allowed)
        _, sample_ends = count(m, "clock", self._period, self.go)
        m.d.comb += self.taken.eq(allowed & sample_ends)
        next_channel = self.go & sample_ends
        next_sample = next_channel & now.last_channel
        next_tick = self.go & ~now.idle

        tick, last = count(m, "tick", self._busy, next_tick)
        address, _ = count(m, "address", self._busy * samples.channels, next_tick)
        channel, last_channel = count(m, "channel", samples.channels, next_channel)
        _, emit = count(m, "hop", self._job.hop, next_sample)
        _, closing = count(m, "age", samples.size, next_sample)

        idle, filled = Signal(), Signal(init=samples.initial is not None)
        first, opening = Signal(init=1), Signal(init=1)
        served = Signal.like(now.served)
        if self._period > self._busy:
            with m.If(self.go):
                m.d.sync += idle.eq((idle | last) & ~sample_ends)
        with m.If(next_sample):
            m.d.sync += [first.eq(0), opening.eq(closing), filled.eq(now.full)]
        if self._spares:
            upcoming = self._next_served(m, served)
            with m.If(next_sample & closing):
                m.d.sync += served.eq(upcoming)

        m.d.comb += [
            now.tick.eq(tick),
            now.address.eq(address),
            now.channel.eq(channel),
            now.served.eq(served),
            now.idle.eq(idle),
            now.last.eq(last),
            now.last_channel.eq(last_channel),
            now.emit.eq(emit),
            now.first.eq(first),
            now.full.eq(filled | closing),
            now.opening.eq(opening),
            now.closing.eq(closing),
        ]
        return m

    def _next_served(self, m: Module, served: Signal) -> Signal:
        """Where the spares go next. A round is long, so this has a clock of its own."""
        spares, final = self._spares, self._final
        upcoming = Signal.like(served, reset_less=True)
        with m.If(served >= final):
            m.d.sync += upcoming.eq(0)
        with m.Elif(served >= max(final - spares, 0)):
            m.d.sync += upcoming.eq(final)
        with m.Else():
            m.d.sync += upcoming.eq(served + spares)
        return upcoming
