# amaranth: UnusedElaboratable=no
"""Where the last pass leaves a frame, and from where its slots leave in the order asked for."""

from collections.abc import Sequence

from amaranth.hdl import Cat, Mux, Signal, Value, signed

from slidingdft.gateware.lib.arithmetic import Arithmetic, Complex
from slidingdft.gateware.lib.counter import count, tally
from slidingdft.gateware.lib.pipeline import LOOKUP_LATENCY, ZERO, Wire, numbered
from slidingdft.gateware.lib.selection import select
from slidingdft.plan.engines.fft import FftPlan
from slidingdft.plan.engines.fft.readout import Readout

from .words import Store


class Outbox:
    """Buffers for so many frames, which are read a row in a tick while the lanes fill the next.

    Parameters
    ----------
    steps, buffers : int
        The words of a frame in each bank, and the frames, which are a power of two.
    allowed : Value
        A row may set out in this clock.

    Attributes
    ----------
    m : Module
    pipe : Arithmetic
        That of the rows, whose time 0 is `go`.
    go : Signal
    row : Wire
    now : dict of Wire
        ``last``, ``channel``, ``last_channel`` and ``full``, as an engine's sequencer gives them.
    slots : list of Complex
    room : Value
        A buffer is free.
    claimed : Signal
        The last pass begins to fill it.
    """

    def __init__(
        self, plan: FftPlan, readout: Readout, steps: int, buffers: int, allowed: Value
    ) -> None:
        job, self._plan, self._readout, self._buffers = plan.job, plan, readout, buffers
        self.pipe = pipe = Arithmetic(job.target)
        self.m = m = pipe.m
        self.go, self.claimed = Signal(name="go"), Signal(name="claimed")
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
        self.room = tally(m, "free", buffers, emptied, self.claimed, start=buffers)
        m.d.comb += self.go.eq(tally(m, "frames", buffers, self._filled, emptied) & allowed)

        flags = {"last": last, "channel": channel, "last_channel": last_channel}
        flags["full"] = was_full | closing
        self.row = Wire(row, name="row")
        self.now = {name: Wire(flag, name=name) for name, flag in flags.items()}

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
        """Store each lane's `results` at the time of `enable`. The tick that `ends` fills a buffer."""
        self.m.d.comb += self._filled.eq(ends.value)
        buffer, _ = count(self.m, "writing", self._buffers, self._filled)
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
