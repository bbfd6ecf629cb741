# amaranth: UnusedElaboratable=no
"""The engine of ``osdft``: a network of butterflies that updates every bin in every clock."""

from typing import Any

from amaranth.hdl import Signal
from amaranth.lib import stream
from amaranth.lib.wiring import In, Out

from slidingdft.gateware.lib.arithmetic import Arithmetic
from slidingdft.gateware.lib.pipeline import ZERO, Pipelined, Wire, ready
from slidingdft.gateware.lib.rows import row_stream
from slidingdft.plan.engines.osdft import OsdftPlan

from ..bank.comb import comb_layout
from ..base import Engine
from ..framing import emit_rows
from ..sequencer import Sequencer
from .network import Network


class Osdft(Pipelined):
    """Park's sliding DFT, one sample a clock, in place of a `Bank`.

    With L = N/4, butterflies of span L/2, L/4, .. 1 make the updating vector D. The recursion
    ``X[n] = j**k * (X[n-L] + D[n] - D[n-N])`` is a sum of four vectors, since ``j**4`` is 1. Two
    more butterflies form that sum, with as many adders, shorter delay lines and no loop.

    Parameters
    ----------
    design : Spec or Plan

    Members
    -------
    i : In(stream)
        As for a `Bank`, but only ``new`` is read.
    o : Out(stream that is always ready)
        One row with all the slots of each frame.
    room : In(1)
        Whether the receiver of `o` can take `latency` + 1 more rows.

    Attributes
    ----------
    period : int
        Clocks for each sample: 1.
    products : int
        Real multiplications for each sample. Each takes as many `multipliers` as its width needs.
    probes : dict of Signal
        The first slot's result, for waveforms.
    """

    i: stream.Interface
    o: stream.Interface
    room: Signal
    period = 1

    def __init__(self, plan: OsdftPlan) -> None:
        job, samples = plan.job, plan.job.samples
        super().__init__(
            {
                "i": In(stream.Signature(comb_layout(samples.width, samples.complex))),
                "o": Out(row_stream(job.rows)),
                "room": In(1),
            }
        )
        pipe = Arithmetic(job.target)
        self._module = m = pipe.m

        m.submodules.sequencer = sequencer = Sequencer(job, self.period)
        m.d.comb += [
            sequencer.sample.eq(self.i.valid),
            sequencer.room.eq(self.room),
            self.i.ready.eq(sequencer.taken),
        ]
        now = {str(name): Wire(sequencer.now[name]) for name, _ in sequencer.now.shape()}
        valid = Wire(sequencer.go, control=True)

        network = Network(pipe, plan, valid, self.i.payload.new)
        results = [(ZERO, ZERO) if k is None else network.bin(k) for k in plan.bins]
        done = ready(*(wire for pair in results for wire in pair))
        self.latency = emit_rows(
            pipe,
            plan,
            self.o,
            results,
            index=Wire(now["tick"].value),
            emit=Wire(sequencer.go & sequencer.now.emit, control=True),
            now=now,
            period=self.period,
        )
        self.products, self.multipliers = network.products, pipe.multipliers
        re, im = results[job.slots.used[0]]
        self.probes = {
            "state_valid": pipe.at(valid, done),
            "state_re": pipe.at(re, done),
            "state_im": pipe.at(im, done),
        }


class OsdftEngine(Engine):
    """Brings the samples to the network."""

    def __init__(self, plan: OsdftPlan, core: Any) -> None:
        part = Osdft(plan)
        sample = self._adopt(core, part)
        self.latency = self._hold(core._module, core.i, sample, part) + part.latency
