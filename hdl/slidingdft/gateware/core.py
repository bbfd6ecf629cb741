# amaranth: UnusedElaboratable=no
"""A whole sliding DFT core."""

from itertools import pairwise
from typing import Any

from amaranth.hdl import Module, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..plan import Plan
from ..spec import Spec
from .engines import make_engine
from .lib.fifo import Queue
from .lib.gearbox import Gearbox
from .lib.layouts import beat_layout, sample_shape, tune_port
from .lib.pipeline import Pipelined
from .output import make_step


class Core(Pipelined):
    """Updates the bins of a spec on every sample, and gives a frame of them at every hop.

    Either stream may stall for any time. One clock of reset, at any moment, forgets everything.

    Parameters
    ----------
    design : Spec or Plan

    Members
    -------
    i : In(stream)
        Samples, channel 0 first: signed numbers, or structs of ``re`` and ``im``.
    o : Out(stream)
        Beats of ``bins`` (an array of ``re`` and ``im``, or of ``power``), with ``last`` on the
        beat that ends a frame, ``full`` once the window is, and the frame's ``channel``.
        If the spec is tunable, bit j of ``settling`` says that bin j is not yet exact.
    tune : In(stream)
        Only if the spec is tunable. Gives output bin number ``slot`` the frequency ``step``
        (see `Plan.step`) from the next sample on. The input waits meanwhile.

    Attributes
    ----------
    plan : Plan
    cycles_per_sample : int or float
        Mean clocks for each input beat, without stalls.
    latency_cycles : int
        Clocks from an idle core taking a sample to the last beat of that sample's frame.
    multipliers : int
        Hardware multipliers, of the width that the plan was made for.
    probes : dict of Signal
        Inner signals worth showing in a waveform.
    """

    i: stream.Interface
    o: stream.Interface
    tune: stream.Interface

    def __init__(self, design: Spec | Plan) -> None:
        self.plan = plan = Plan.of(design)
        spec, slots, beat = plan.spec, plan.slots, beat_layout(plan.beat)
        super().__init__(
            {
                "i": In(stream.Signature(sample_shape(spec.width, spec.complex))),
                "o": Out(stream.Signature(beat)),
                **tune_port(plan.tuning),
            }
        )
        self._module = m = Module()
        self.probes: dict[str, Signal] = {}

        engine = make_engine(plan, self)
        for name, value in engine.probes.items():
            self._probe(name, value)

        steps = {name: make_step(step) for name, step in plan.stage.steps.items()}
        for name, step in steps.items():
            m.submodules[name] = step
        through = sum(step.latency for step in steps.values())

        source: Any = engine
        clocks: float = engine.period
        latency, in_flight = engine.latency, engine.in_flight
        if slots.group == slots.lanes:
            latency += slots.ticks - 1
        else:
            m.submodules.gearbox = source = Gearbox(plan.stage.rows, slots)
            row = engine.o.payload.shape()
            m.submodules.frames = frames = Queue(row, in_flight, slots.ticks * spec.channels)
            wiring.connect(m, engine.o, frames.i)
            wiring.connect(m, frames.o, source.i)
            m.d.comb += engine.room.eq(frames.room)
            latency += frames.latency + source.clocks + source.latency
            clocks, in_flight = max(clocks, source.clocks / plan.hop), source.latency

        m.submodules.beats = beats = Queue(beat, in_flight + through)
        for sender, receiver in pairwise([source, *steps.values(), beats]):
            wiring.connect(m, sender.o, receiver.i)
        wiring.connect(m, beats.o, wiring.flipped(self.o))
        m.d.comb += source.room.eq(beats.room)

        self.cycles_per_sample = int(clocks) if clocks == int(clocks) else clocks
        self.latency = self.latency_cycles = latency + through + beats.latency
        self.multipliers = sum(part.multipliers for part in [engine, *steps.values()])

    def _sample(self) -> Any:
        """The sample on offer, with its parts swapped for an inverse DFT."""
        m = self._module
        sample = Signal.like(self.i.payload)
        m.d.comb += sample.eq(self.i.payload)
        if self.plan.spec.inverse:
            m.d.comb += [sample.re.eq(self.i.payload.im), sample.im.eq(self.i.payload.re)]
        return sample

    def _probe(self, name: str, value: Any) -> None:
        if isinstance(value, data.View):
            for part in "re", "im":
                self._probe(f"{name}_{part}", value[part])
        else:
            self.probes[name] = Signal(Value.cast(value).shape(), name=name)
            self._module.d.comb += self.probes[name].eq(value)
