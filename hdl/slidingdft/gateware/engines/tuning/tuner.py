"""The controller that gives a slot a new frequency while the core runs."""

from typing import Any

from amaranth.hdl import Array, Const, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from slidingdft.gateware.lib.layouts import tune_port
from slidingdft.gateware.lib.pipeline import Pipeline, Wire
from slidingdft.plan.slots import Slots
from slidingdft.plan.streams import TuneFormat

_QUIET = 8  # Clocks for a sample to cross the comb, or for a tick to write its tuning back.


def patch_layout(slots: Slots, step_bits: int) -> data.StructLayout:
    """A write to the tunings at `tick`: their values after a reset, or new ones for one lane."""
    return data.StructLayout(
        {
            "tick": range(slots.ticks),
            "restore": 1,
            "lanes": slots.lanes,
            "step": step_bits,
            "phase": step_bits,
        }
    )


class Tuner(wiring.Component):
    """Writes the slots' frequencies: all of them after a reset, and a bin's on request.

    A retuned slot gets the phase ``step * n``, as if it had always had its new frequency, so
    that absolute phase keeps its meaning. The product takes a clock for each bit and no
    multiplier. The engine is empty meanwhile.

    Members
    -------
    i : In(stream)
        Requests. One for a bin that does not exist is ignored.
    o : Out(struct)
        The write of this clock, if any. Its `step` and `phase` hold for a few clocks more.
    working : In(1)
        The engine holds a sample, or has had only some channels of one.
    sample_ends : In(1)
        All channels of a sample are done.
    busy : Out(1)
        It has a request, or is writing. No further sample should set out for the engine.
    writing : Out(1)
        The engine must wait.
    """

    i: stream.Interface
    o: Any
    working: Signal
    sample_ends: Signal
    busy: Signal
    writing: Signal

    def __init__(self, slots: Slots, tuning: TuneFormat) -> None:
        self._slots, self._bits = slots, tuning.step_bits
        super().__init__(
            {
                "i": tune_port(tuning)["tune"],
                "o": Out(patch_layout(slots, self._bits)),
                "working": In(1),
                "sample_ends": In(1),
                "busy": Out(1),
                "writing": Out(1, init=1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        pipe = Pipeline()
        m, o, slots, bits = pipe.m, self.o, self._slots, self._bits

        n = Signal(bits)
        with m.If(self.sample_ends):
            m.d.sync += n.eq(n + 1)

        position = Signal.like(self.i.payload.slot)
        lowest = [slot - 2 * slots.reach for slot in slots.kept]
        ticks, lanes = zip(*(divmod(slot, slots.lanes) for slot in lowest), strict=True)
        first_tick, first_lane = pipe.lookup(
            "lowest", Wire(position), ticks, lanes, labels=("first_tick", "first_lane")
        )
        offsets = Array(Const(offset % slots.modulus, bits) for offset in slots.neighbours)

        centre, step, phase, factor = (
            Signal(bits, name=name, reset_less=True)
            for name in ("centre", "step", "phase", "factor")
        )
        tick = Signal.like(o.tick)
        lane = Signal(range(slots.lanes))
        tap = Signal(range(len(offsets)))
        timer = Signal(range(max(bits, _QUIET)))
        free = Signal()
        m.d.sync += timer.eq(timer + 1)
        m.d.comb += [
            o.tick.eq(tick),
            o.step.eq(step),
            o.phase.eq(phase),
            self.i.ready.eq(free),
            self.busy.eq(~free),
        ]

        def after(clocks: int) -> Any:
            with m.If(timer == clocks - 1):
                m.d.sync += timer.eq(0)
            return m.If(timer == clocks - 1)

        with m.FSM():
            with m.State("restore"):
                m.d.comb += o.restore.eq(1)
                m.d.sync += timer.eq(0)
                with m.If(tick == slots.ticks - 1):
                    m.next = "finish"
                with m.Else():
                    m.d.sync += tick.eq(tick + 1)
            with m.State("finish"), after(_QUIET):
                m.d.sync += [free.eq(1), self.writing.eq(0)]
                m.next = "free"
            with m.State("free"):
                m.d.sync += [centre.eq(self.i.payload.step), tap.eq(0), timer.eq(0)]
                with m.If(self.i.valid & (self.i.payload.slot < len(lowest))):
                    m.d.sync += [position.eq(self.i.payload.slot), free.eq(0)]
                    m.next = "drain"
            with m.State("drain"):
                m.d.sync += [tick.eq(first_tick.value), lane.eq(first_lane.value)]
                with m.If(self.working):
                    m.d.sync += timer.eq(0)
                with m.Else(), after(_QUIET):
                    m.d.sync += self.writing.eq(1)
                    m.next = "begin"
            with m.State("begin"):
                m.d.sync += [step.eq(centre + offsets[tap]), phase.eq(0), factor.eq(n), timer.eq(0)]
                m.next = "multiply"
            with m.State("multiply"):
                m.d.sync += [
                    phase.eq((phase << 1) + Mux(factor[-1], step, 0)),
                    factor.eq(factor << 1),
                ]
                with after(bits):
                    m.next = "write"
            with m.State("write"):
                m.d.comb += o.lanes.eq(1 << lane)
                m.d.sync += timer.eq(0)
                m.next = "finish"
                with m.If(tap != len(offsets) - 1):
                    m.d.sync += [tap.eq(tap + 1), lane.eq(lane + 1)]
                    with m.If(lane == slots.lanes - 1):
                        m.d.sync += [lane.eq(0), tick.eq(tick + 1)]
                    m.next = "hold"
            with m.State("hold"), after(_QUIET):
                m.next = "begin"
        return m
