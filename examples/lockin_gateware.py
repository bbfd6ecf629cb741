"""The gateware of a lock-in amplifier: one retunable bin, and a reference that matches it."""

from typing import Any

import numpy as np
from amaranth.hdl import Module, Mux, Signal, signed
from amaranth.lib import data, memory, stream, wiring
from amaranth.lib.wiring import In, Out

from slidingdft import Core, Plan, Spec

RATE = 125_000_000
SPEC = Spec(
    size=1_250_000,  # 10 ms.
    rate=RATE,
    freqs="10.7M",  # Until it is first tuned.
    width=14,
    phase="absolute",
    hop=125_000,
    snr=84,
    sfdr=100,
    tunable=True,
    cycles_per_sample=1,
    algorithm="mixer",
)
DRIVE = 0.9  # The reference's amplitude, as a part of full scale.
TABLE_BITS = 12  # The reference's phase is within pi / 2**12 of the bin's: 0.08% at worst.


def dac(width: int) -> wiring.Signature:
    """A DAC takes `sample` in each clock with both `running` and `advance` high.

    This is no stream, since a retune replaces the sample on offer.
    """
    return wiring.Signature({"sample": Out(signed(width)), "running": Out(1), "advance": In(1)})


class Reference(wiring.Component):
    """Gives ``amplitude * cos(2*pi * step * n / 2**bits)`` as its n-th sample since reset.

    An absolute-phase bin counts its phase in the same way. An ordinary oscillator would carry on
    from where it was when retuned, and so lose the bin; this one jumps to ``step * n``.

    Members
    -------
    tune : In(stream)
        A new `step`, from the next sample on. It is always ready.
    o : Out(dac)
        Samples. There are none before the first `step`, and none for `bits` clocks after each.
    """

    tune: stream.Interface
    o: Any

    def __init__(self, bits: int, width: int, amplitude: float) -> None:
        self._bits, self._shape, self._amplitude = bits, signed(width), amplitude
        super().__init__({"tune": In(stream.Signature(bits)), "o": Out(dac(width))})

    def elaborate(self, platform: Any) -> Module:
        m, bits = Module(), self._bits
        n, step, phase, factor = (Signal(bits, name=s) for s in ("n", "step", "phase", "factor"))
        left = Signal(range(bits + 1))

        # Each entry holds the middle of the phases that select it, so truncation adds no lag.
        angles = 2 * np.pi * (np.arange(2**TABLE_BITS) + 0.5) / 2**TABLE_BITS
        cosines = np.rint(self._amplitude * np.cos(angles)).astype(int).tolist()
        table: Any = memory.Memory(shape=self._shape, depth=len(cosines), init=cosines)
        m.submodules.table = table
        port = table.read_port()

        passes = self.o.running & self.o.advance
        following = Signal(bits)
        m.d.comb += [
            following.eq(Mux(passes, phase + step, phase)),
            self.o.sample.eq(port.data),
            self.tune.ready.eq(1),
        ]
        with m.If(left.any()):  # Multiply, a bit of n in each clock.
            m.d.comb += following.eq(phase.shift_left(1) + Mux(factor[-1], step, 0))
            m.d.sync += [factor.eq(factor << 1), left.eq(left - 1), self.o.running.eq(left == 1)]
        m.d.comb += port.addr.eq(following[-TABLE_BITS:])
        m.d.sync += [phase.eq(following), n.eq(n + passes)]
        with m.If(self.tune.valid):
            m.d.sync += [step.eq(self.tune.payload), factor.eq(n + passes), phase.eq(0)]
            m.d.sync += [left.eq(bits), self.o.running.eq(0)]
        return m


class LockIn(wiring.Component):
    """A `Reference` and the one tunable, absolute-phase bin of `spec`, tuned together.

    The n-th sample of `reference` belongs with the n-th beat of `i`, whatever the clocks between.

    Members
    -------
    tune : In(stream)
        A phase step, from ``plan.step``, for the next sample of both `reference` and `i`.
    reference : Out(dac)
        The cosine that drives the experiment.
    i : In(stream)
        Samples from an ADC.
    o : Out(stream)
        For each hop ``re`` and ``im``, and ``settled`` once they cover a whole window.
    """

    tune: stream.Interface
    reference: Any
    i: stream.Interface
    o: stream.Interface

    def __init__(self, spec: Spec = SPEC) -> None:
        self.plan = plan = Plan(spec)
        self.amplitude = DRIVE * 2 ** (spec.width - 1)
        part = signed(plan.output.value_bits)
        samples = stream.Signature(signed(spec.width))
        readings = stream.Signature(data.StructLayout({"re": part, "im": part, "settled": 1}))
        steps, drive = stream.Signature(plan.step_bits), dac(spec.width)
        super().__init__(
            {"tune": In(steps), "reference": Out(drive), "i": In(samples), "o": Out(readings)}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.core = core = Core(self.plan)
        reference = Reference(self.plan.step_bits, self.plan.spec.width, self.amplitude)
        m.submodules.reference = reference
        wiring.connect(m, wiring.flipped(self.i), core.i)
        wiring.connect(m, reference.o, wiring.flipped(self.reference))
        beat = core.o.payload
        m.d.comb += [
            self.tune.ready.eq(core.tune.ready),
            core.tune.valid.eq(self.tune.valid),
            core.tune.payload.step.eq(self.tune.payload),
            reference.tune.valid.eq(self.tune.valid & core.tune.ready),
            reference.tune.payload.eq(self.tune.payload),
            self.o.payload.re.eq(beat.bins[0].re),
            self.o.payload.im.eq(beat.bins[0].im),
            self.o.payload.settled.eq(beat.full & ~beat.settling),
            self.o.valid.eq(core.o.valid),
            core.o.ready.eq(self.o.ready),
        ]
        return m
