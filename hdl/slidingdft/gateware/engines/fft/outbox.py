# amaranth: UnusedElaboratable=no
"""Where the last pass leaves a frame, and from where its slots leave in the order asked for."""

from collections.abc import Sequence

from amaranth.hdl import Cat, Mux, Signal, signed
from amaranth.lib.wiring import In, Out

from slidingdft.gateware.lib.arithmetic import Arithmetic, Complex
from slidingdft.gateware.lib.counter import count, tally
from slidingdft.gateware.lib.pipeline import LOOKUP_LATENCY, ZERO, Pipelined, Wire, numbered
from slidingdft.gateware.lib.selection import select
from slidingdft.plan.engines.fft import FftPlan
from slidingdft.plan.engines.fft.readout import Readout

from .words import Store


class Outbox(Pipelined):
    """Buffers for so many frames, which are read a row in a tick while the lanes fill the next.

    Parameters
    ----------
    steps, buffers : int
        The words of a frame in each bank, and the frames, which are a power of two.

    Members
    -------
    room : Out(1)
        A buffer is free.
    claimed : In(1)
        The last pass begins to fill it.
    allowed : In(1)
        A row may set out in this clock.
    go : Out(1)
        One does.

    Attributes
    ----------
    pipe : Arithmetic
        That of the rows, whose time 0 is `go`.
    row : Wire
    now : dict of Wire
        ``last``, ``channel``, ``last_channel`` and ``full``, as an engine's sequencer gives them.
    slots : list of Complex
    """

    room: Signal
    claimed: Signal
    allowed: Signal
    go: Signal

    def __init__(self, plan: FftPlan, readout: Readout, steps: int, buffers: int) -> None:
        super().__init__({"room": Out(1), "claimed": In(1), "allowed": In(1), "go": Out(1)})
        job, self._plan, self._readout, self._buffers = plan.job, plan, readout, buffers
        self.pipe = pipe = Arithmetic(job.target)
        self._module = m = pipe.m
        self._filled = Signal(name="filled")

        row, last = count(m, "row", job.slots.ticks, self.go)
        emptied = pipe.named("emptied", Wire(self.go & last)).value
        buffer, _ = count(m, "reading", buffers, emptied)
        channel, last_channel = count(m, "channel", job.samples.channels, emptied)
        _, closing = count(m, "age", max(job.samples.size // job.hop, 1), emptied & last_channel)
        was_full = Signal(init=job.samples.initial is not None)
        with m.If(emptied & last_channel & closing):
            m.d.sync += was_full.eq(1)
        # Results come long after their buffer is claimed, so its last row has left by then.
        m.d.comb += self.room.eq(tally(m, "free", buffers, emptied, self.claimed, start=buffers))
        m.d.comb += self.go.eq(tally(m, "frames", buffers, self._filled, emptied) & self.allowed)

        flags = {"last": last, "channel": channel, "last_channel": last_channel}
        self.row = Wire(row, name="row")
        self.now = {name: Wire(flag, name=name) for name, flag in flags.items()}
        self.now["full"] = Wire(was_full | closing, name="full")

        self._stores = {
            port: Store(pipe, port.name, 2 * plan.state.bits, steps * buffers)
            for port in readout.addresses
        }
        labels = [f"{port.name}_step" for port in readout.addresses]
        places = pipe.lookup("steps", self.row, *readout.addresses.values(), labels=labels)
        within = pipe.at(Wire(buffer, name="reading"), LOOKUP_LATENCY)
        self._words = {
            port: store.read(Wire(Cat(within, at.value), LOOKUP_LATENCY), LOOKUP_LATENCY)
            for (port, store), at in zip(self._stores.items(), places, strict=True)
        }
        self.slots = [self._slot(place) for place in range(job.slots.lanes)]

    def write(
        self, enable: Wire, ends: Wire, step: Wire, results: Sequence[Sequence[Wire]]
    ) -> None:
        """Store each lane's `results` at the time of `enable`, until a tick `ends` the frame."""
        self._module.d.comb += self._filled.eq(ends.value)
        buffer, _ = count(self._module, "writing", self._buffers, self._filled)
        address = Wire(Cat(buffer, step.value), enable.time)
        for port, store in self._stores.items():
            store.write(enable, address, results[port.lane][port.bank])

    def _slot(self, place: int) -> Complex:
        """The slot at one place of the rows."""
        pipe, readout, bits = self.pipe, self._readout, self._plan.state.bits
        if not readout.ports[place]:
            return ZERO, ZERO
        ports = {port: n for n, port in enumerate(sorted(set(readout.ports[place])))}
        name = numbered("slot", place, len(readout.ports))
        choice, negated, summed = pipe.lookup(
            f"{name}_form",
            self.row,
            [ports[port] for port in readout.ports[place]],
            readout.negated[place].tolist(),
            readout.summed[place].tolist(),
            labels=[f"{name}_{what}" for what in ("bank", "negated", "summed")],
        )
        word = select(pipe, name, choice, [self._words[port] for port in ports])
        re = word.view(lambda value: value[:bits].as_signed(), "re")
        im = word.view(lambda value: value[bits:].as_signed(), "im")
        shape = signed(bits)
        if negated.constant != 0:
            im = pipe.step(f"{name}_signed", lambda on, y: Mux(on, -y, y), negated, im, shape=shape)
        if summed.constant != 0:
            re = pipe.step(
                f"{name}_re", lambda on, x, y: x + Mux(on, y, 0), summed, re, im, shape=shape
            )
            im = pipe.step(f"{name}_im", lambda on, y: Mux(on, 0, y), summed, im, shape=shape)
        return re, im
