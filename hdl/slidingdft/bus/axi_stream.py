"""A core behind AXI4-Stream ports."""

from typing import Any

from amaranth.hdl import Cat, Const, Module, ResetSignal, Signal, Value, signed, unsigned
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..gateware import Core
from ..plan import Plan
from ..plan.formats import whole_bytes
from ..spec import Spec

TUNE_SLOT_BITS = 16


class AxiCore(wiring.Component):
    """The AXI4-Stream ports around a `Core`. They add no register and no latency.

    Fields are extended to whole bytes, the first in the lowest bits. While the ``sync`` domain is
    in reset, no port is ready or valid, so no beat is taken only to be forgotten.

    Parameters
    ----------
    spec
        A `Spec`, or a `Plan` made from one.

    Attributes
    ----------
    plan : Plan
    core : Core
    step_bits : int
        The width of a phase step on the tuning stream, or 0 if there is none.

    Members
    -------
    s_axis_tdata, s_axis_tvalid, s_axis_tready
        ``plan.samples_per_beat`` samples of one channel a beat, the oldest in the lowest bits.
        The channels take turns, channel 0 first.
    m_axis_tdata, m_axis_tvalid, m_axis_tready, m_axis_tlast, m_axis_tuser
        ``plan.bins_per_beat`` bins a beat; ``tlast`` ends a frame. ``tuser[0]`` says that the
        window is full, ``[23:8]`` is the channel and ``[24+j]`` says that bin j is settling.
    s_axis_tune_tdata, s_axis_tune_tvalid, s_axis_tune_tready
        Only if tunable. The slot is in ``tdata[15:0]``, and the phase step above it. A beat for a
        slot that does not exist is taken and ignored.
    """

    s_axis_tdata: Signal
    s_axis_tvalid: Signal
    s_axis_tready: Signal
    m_axis_tdata: Signal
    m_axis_tvalid: Signal
    m_axis_tready: Signal
    m_axis_tlast: Signal
    m_axis_tuser: Signal
    s_axis_tune_tdata: Signal
    s_axis_tune_tvalid: Signal
    s_axis_tune_tready: Signal

    def __init__(self, spec: Spec | Plan) -> None:
        self.core = Core(spec)
        self.plan = self.core.plan
        members = {
            "s_axis_tdata": In(self.plan.input_tdata_bits),
            "s_axis_tvalid": In(1),
            "s_axis_tready": Out(1),
            "m_axis_tdata": Out(self.plan.output_tdata_bits),
            "m_axis_tvalid": Out(1),
            "m_axis_tready": In(1),
            "m_axis_tlast": Out(1),
            "m_axis_tuser": Out(self.plan.tuser_bits),
        }
        self._tune: Any = getattr(self.core, "tune", None)
        self.step_bits = self.plan.step_bits
        if self._tune is not None:
            members["s_axis_tune_tdata"] = In(TUNE_SLOT_BITS + whole_bytes(self.step_bits))
            members["s_axis_tune_tvalid"] = In(1)
            members["s_axis_tune_tready"] = Out(1)
        super().__init__(members)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.core = self.core
        running = ~ResetSignal(allow_reset_less=True)
        self._connect_input(m, running)
        self._connect_output(m, running)
        if self._tune is not None:
            self._connect_tune(m, running)
        return m

    def _connect_input(self, m: Module, running: Value) -> None:
        port, form = self.core.i, self.plan.input
        starts = range(0, len(self.s_axis_tdata), form.field_bits)
        m.d.comb += [
            Value.cast(port.payload).eq(
                Cat(*(self.s_axis_tdata[start : start + form.value_bits] for start in starts))
            ),
            port.valid.eq(self.s_axis_tvalid & running),
            self.s_axis_tready.eq(port.ready & running),
        ]

    def _connect_output(self, m: Module, running: Value) -> None:
        port, form = self.core.o, self.plan.output
        beat = port.payload
        shape = (signed if form.signed else unsigned)(form.field_bits)
        fields, bins = [], beat.bins
        for j in range(self.plan.bins_per_beat):
            for name in form.fields:
                fields.append(Signal(shape, name=f"bin{j}_{name}"))
                m.d.comb += fields[-1].eq(bins[j][name])
        channel = Signal(16)
        m.d.comb += [
            channel.eq(beat.channel),
            self.m_axis_tdata.eq(Cat(*fields)),
            self.m_axis_tuser.eq(Cat(beat.full, Const(0, 7), channel, beat.settling)),
            self.m_axis_tlast.eq(beat.last),
            self.m_axis_tvalid.eq(port.valid & running),
            port.ready.eq(self.m_axis_tready),
        ]

    def _connect_tune(self, m: Module, running: Value) -> None:
        port = self._tune
        slot = self.s_axis_tune_tdata[:TUNE_SLOT_BITS]
        m.d.comb += [
            port.payload.slot.eq(slot),
            port.payload.step.eq(self.s_axis_tune_tdata[TUNE_SLOT_BITS:]),
            port.valid.eq(self.s_axis_tune_tvalid & running & (slot < len(self.plan.bins))),
            self.s_axis_tune_tready.eq(port.ready & running),
        ]
