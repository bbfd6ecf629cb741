# amaranth: UnusedElaboratable=no
"""The machine's input: samples on their way to the program, and requests to retune."""

from typing import Any

from amaranth.hdl import Module, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.fifo import SyncFIFOBuffered
from amaranth.lib.wiring import In, Out

from slidingdft.plan.engines import Job

from ..lib.comb import Comb, comb_layout, suits_spram
from ..lib.counter import count
from ..lib.layouts import sample_shape, tune_port

_FIFO_LATENCY = 2
_IN_COMB = 2  # The most samples that a comb holds.


class Intake(wiring.Component):
    """The comb, behind a FIFO if samples must queue while a frame is made.

    Without a comb, a sample waits in that FIFO or else in a register.

    Parameters
    ----------
    period : int
        The fewest clocks between two samples on `o`.
    backlog : int
        The samples that the FIFO holds; 0 for none.
    combed : bool
        Whether there is a comb.

    Members
    -------
    i : In(stream of samples)
    o : Out(stream of the comb's taps, or of ``new`` alone)
    booted : In(1)
        No sample is taken before.
    tune : In(stream)
        Only if the job has tuning: as for `Core`.
    request : Out(stream)
        Likewise. Offers each request once all earlier samples have left, and holds back later ones.
    """

    i: stream.Interface
    o: stream.Interface
    booted: Signal
    tune: stream.Interface
    request: stream.Interface

    def __init__(self, job: Job, period: int, backlog: int, combed: bool) -> None:
        self._job, self._backlog, samples = job, backlog, job.samples
        sample = sample_shape(samples.width, samples.complex)
        self._comb, taps = None, data.StructLayout({"new": sample})
        self.latency = _FIFO_LATENCY if backlog else int(not combed)
        if combed:
            self._comb = Comb(
                samples.size,
                samples.width,
                complex=samples.complex,
                channels=samples.channels,
                initial=samples.initial,
                single_port=suits_spram(samples, job.target, period),
                half_rate=True,
            )
            taps = comb_layout(samples.width, samples.complex)
            self.latency += self._comb.latency
        tune = tune_port(job.tuning)
        super().__init__(
            {
                "i": In(stream.Signature(sample)),
                "o": Out(stream.Signature(taps)),
                "booted": In(1),
                **tune,
                **({"request": tune["tune"].flip()} if tune else {}),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        front: Any
        if self._comb is not None:
            m.submodules.comb, front = self._comb, self._comb.i
            wiring.connect(m, self._comb.o, wiring.flipped(self.o))
        else:
            front = stream.Signature(self.i.payload.shape()).create(path=("sample",))
            self._pass_on(m, front)
        if self._backlog:
            width = len(Value.cast(self.i.payload))
            m.submodules.fifo = fifo = SyncFIFOBuffered(width=width, depth=self._backlog + 1)
            m.d.comb += [
                front.payload.eq(fifo.r_data),
                front.valid.eq(fifo.r_rdy),
                fifo.r_en.eq(front.ready),
            ]
            front = fifo.w_stream

        is_open = Signal()
        m.d.comb += [
            is_open.eq(self.booted & ~self._retuning(m) if self._job.tuning else self.booted),
            front.payload.eq(self.i.payload),
            front.valid.eq(self.i.valid & is_open),
            self.i.ready.eq(front.ready & is_open),
        ]
        return m

    def _pass_on(self, m: Module, sample: stream.Interface) -> None:
        """Give samples as they are. One that does not come from the FIFO has to be held."""
        new = self.o.payload.new
        if self._backlog:
            m.d.comb += [
                new.eq(sample.payload),
                self.o.valid.eq(sample.valid),
                sample.ready.eq(self.o.ready),
            ]
            return
        held = Signal.like(sample.payload, name="new", reset_less=True)
        m.d.comb += [new.eq(held), sample.ready.eq(~self.o.valid)]
        with m.If(sample.ready):
            m.d.sync += [held.eq(sample.payload), self.o.valid.eq(sample.valid)]
        with m.Elif(self.o.ready):
            m.d.sync += self.o.valid.eq(0)

    def _retuning(self, m: Module) -> Value:
        """Hold a request. Gives whether the input must wait, which it does only at channel 0."""
        entering, leaving = self.i.valid & self.i.ready, self.o.valid & self.o.ready
        channel, _ = count(m, "channel", self._job.samples.channels, entering)
        waiting = Signal(range(self._backlog + 1 + _IN_COMB + 1))
        pending = Signal()
        held = Signal.like(self.tune.payload, name="held", reset_less=True)
        m.d.sync += waiting.eq(waiting + entering - leaving)
        with m.If(~pending):
            m.d.sync += [pending.eq(self.tune.valid), held.eq(self.tune.payload)]
        with m.Elif(self.request.ready):
            m.d.sync += pending.eq(0)
        m.d.comb += [
            self.tune.ready.eq(~pending),
            self.request.valid.eq(pending & (waiting == 0)),
            self.request.payload.eq(held),
        ]
        return pending & (channel == 0)
