# amaranth: UnusedElaboratable=no
"""A whole sliding DFT core."""

from itertools import pairwise
from typing import Any

from amaranth.hdl import Const, Module, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..plan import Plan
from ..spec import Spec
from .engines.bank.bank import Bank
from .engines.bank.comb import Comb, suits_spram
from .engines.osdft.engine import Osdft
from .engines.sequencer import count
from .lib.fifo import Queue
from .lib.gearbox import Gearbox
from .lib.layouts import beat_layout, sample_shape, tune_layout
from .lib.pipeline import Pipelined
from .output.packer import Packer
from .output.rotation import Rotation
from .output.window import Window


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
        spec, schedule = plan.spec, plan.schedule
        beat = beat_layout(plan)
        sample = sample_shape(spec.width, spec.complex)
        members = {"i": In(stream.Signature(sample)), "o": Out(stream.Signature(beat))}
        if spec.tunable:
            members["tune"] = In(stream.Signature(tune_layout(plan)))
        super().__init__(members)
        self._module = m = Module()
        self.probes: dict[str, Signal] = {}

        m.submodules.bank = bank = Bank(plan) if plan.banked else Osdft(plan)
        comb_latency = self._feed(bank)
        for name, value in bank.probes.items():
            self._probe(name, value)

        stages = self._output_stage()
        for name, stage in stages.items():
            m.submodules[name] = stage
        through = sum(stage.latency for stage in stages.values())

        source: Any = bank
        clocks: float = bank.period
        latency = comb_latency + schedule.spares + bank.latency
        if schedule.group == schedule.lanes:
            latency += schedule.ticks - 1
        else:
            m.submodules.gearbox = source = Gearbox(plan)
            row = bank.o.payload.shape()
            m.submodules.frames = frames = Queue(row, bank.latency, schedule.ticks * spec.channels)
            wiring.connect(m, bank.o, frames.i)
            wiring.connect(m, frames.o, source.i)
            m.d.comb += bank.room.eq(frames.room)
            latency += frames.latency + source.clocks + source.latency
            clocks = max(clocks, source.clocks / plan.hop)

        m.submodules.beats = beats = Queue(beat, source.latency + through)
        for sender, receiver in pairwise([source, *stages.values(), beats]):
            wiring.connect(m, sender.o, receiver.i)
        wiring.connect(m, beats.o, wiring.flipped(self.o))
        m.d.comb += source.room.eq(beats.room)

        self.cycles_per_sample = int(clocks) if clocks == int(clocks) else clocks
        self.latency = self.latency_cycles = latency + through + beats.latency
        self.multipliers = sum(part.multipliers for part in [bank, *stages.values()])

    def _feed(self, bank: Bank | Osdft) -> int:
        """Bring the samples to `bank`, through a comb if it needs one. Returns the clocks taken."""
        m, spec = self._module, self.plan.spec
        sample = Signal.like(self.i.payload)
        m.d.comb += sample.eq(self.i.payload)
        if spec.inverse:
            m.d.comb += [sample.re.eq(self.i.payload.im), sample.im.eq(self.i.payload.re)]

        if isinstance(bank, Osdft) or not self.plan.sliding:
            held = Signal.like(sample, reset_less=True)
            m.d.comb += [self.i.ready.eq(~bank.i.valid | bank.i.ready), bank.i.payload.new.eq(held)]
            with m.If(self.i.ready):
                m.d.sync += [bank.i.valid.eq(self.i.valid), held.eq(sample)]
            return 1

        m.submodules.comb = comb = Comb(
            spec.size,
            spec.width,
            complex=spec.complex,
            channels=spec.channels,
            initial=self.plan.initial,
            single_port=suits_spram(self.plan, bank.period),
        )
        is_open: Value = Const(1)
        if spec.tunable:
            wiring.connect(m, wiring.flipped(self.tune), bank.tune)
            channel, _ = count(m, "entering", spec.channels, self.i.valid & self.i.ready)
            is_open = ~bank.tuning | channel.any()
        m.d.comb += [
            comb.i.payload.eq(sample),
            comb.i.valid.eq(self.i.valid & is_open),
            self.i.ready.eq(comb.i.ready & is_open),
        ]
        wiring.connect(m, comb.o, bank.i)
        for name in "new", "old", "diff":
            self._probe(f"comb_{name}", comb.o.payload[name])
        return comb.latency

    def _output_stage(self) -> dict[str, Any]:
        """The steps between the bank and the output's queue, in order."""
        plan, stages = self.plan, dict[str, Any]()
        if plan.stage.before:
            stages["to_window_phase"] = Rotation(plan, "before")
        if plan.stage.window:
            stages["window"] = Window(plan)
        if plan.stage.after:
            stages["to_output_phase"] = Rotation(plan, "after")
        return stages | {"packer": Packer(plan)}

    def _probe(self, name: str, value: Any) -> None:
        if isinstance(value, data.View):
            for part in "re", "im":
                self._probe(f"{name}_{part}", value[part])
        else:
            self.probes[name] = Signal(Value.cast(value).shape(), name=name)
            self._module.d.comb += self.probes[name].eq(value)
