"""An engine's timetable: which tick of which sample enters the pipeline at each clock."""

from typing import Any

from amaranth.hdl import Module, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from slidingdft.plan.engines import Job

from ..lib.counter import count
from ..lib.phases import Phases
from ..lib.pipeline import Wire


class Sequencer(wiring.Component):
    """Counts ticks, channels, samples and hops, and says what the present tick must do.

    A sample takes `period` ticks: any `spares`, then one for each row of slots, then idle ones.
    A tick is a clock, or else an interval of the `phases`. Several samples in one input beat count
    as one here.

    Members
    -------
    sample : In(1)
        A sample is waiting.
    almost_full : In(1)
        No tick of a frame may enter the pipeline.
    taken : Out(1)
        If a sample is waiting, this is its last tick.
    go : Out(1)
        The tick that `now` describes enters the pipeline.
    next_sample : Out(1)
        That tick is the last of the sample's last channel.
    now : Out(struct)
        ``tick`` counts spares and slots, and ``address`` does so across the channels. ``idle``,
        ``last`` (of the slots) and ``last_channel`` place the tick. ``beat`` counts the samples of
        a hop, and ``emit`` marks the last. ``first``, ``full``: n is 0, or at least N - 1.
        ``opening``, ``closing``: the sample is the first or last of a round of N.
    """

    sample: Signal
    almost_full: Signal
    taken: Signal
    go: Signal
    next_sample: Signal
    now: data.View

    def __init__(
        self, job: Job, period: int, spares: int = 0, phases: Phases | None = None
    ) -> None:
        self._job, self._period, self._phases = job, period, phases
        channels = job.samples.channels
        self._busy = spares + job.slots.ticks
        flags = "idle", "last", "last_channel", "emit", "first", "full", "opening", "closing"
        now = {
            "tick": range(self._busy),
            "address": range(self._busy * channels),
            "channel": range(channels),
            "beat": range(job.beats_per_hop),
            **dict.fromkeys(flags, 1),
        }
        super().__init__(
            {
                "sample": In(1),
                "almost_full": In(1),
                "taken": Out(1),
                "go": Out(1),
                "next_sample": Out(1),
                "now": Out(data.StructLayout(now)),
            }
        )

    def wires(self) -> dict[str, Wire]:
        """The fields of `now`, as wires at time 0."""
        return {str(name): Wire(self.now[name], name=str(name)) for name, _ in self.now.shape()}

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        samples, now, next_sample = self._job.samples, self.now, self.next_sample

        allowed = Signal()
        next_channel = Signal()
        next_tick = Signal()
        _, sample_ends = count(m, "clock", self._period, self.go)
        has_room = ~self.almost_full | ~now.emit
        if self._phases:
            m.d.comb += self._phases.active.eq(self.go)
        m.d.comb += [
            allowed.eq(has_room & self._phases.open if self._phases else has_room),
            self.go.eq(self.sample & allowed),
            self.taken.eq(allowed & sample_ends),
            next_tick.eq(self.go & ~now.idle),
            next_channel.eq(self.go & sample_ends),
            next_sample.eq(next_channel & now.last_channel),
        ]

        tick, last = count(m, "tick", self._busy, next_tick)
        address, _ = count(m, "address", self._busy * samples.channels, next_tick)
        channel, last_channel = count(m, "channel", samples.channels, next_channel)
        beat, emit = count(m, "hop", self._job.beats_per_hop, next_sample)
        _, closing = count(m, "age", self._job.beats_per_window, next_sample)

        idle = Signal()
        filled = Signal(init=samples.initial is not None)
        first = Signal(init=1)
        opening = Signal(init=1)
        if self._period > self._busy:
            with m.If(self.go):
                m.d.sync += idle.eq((idle | last) & ~sample_ends)
        with m.If(next_sample):
            m.d.sync += [first.eq(0), opening.eq(closing), filled.eq(now.full)]

        m.d.comb += [
            now.tick.eq(tick),
            now.address.eq(address),
            now.channel.eq(channel),
            now.beat.eq(beat),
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
