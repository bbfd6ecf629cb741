# amaranth: UnusedElaboratable=no
"""The gateware of a DTMF receiver. dtmf.py runs it.

::

    samples -+-> Core -> Polar -> Judge -> Debounce -> digits
             +-> Energy ------------^
"""

import math
from typing import Any

from amaranth.hdl import Array, Cat, Module, Mux, Signal, signed
from amaranth.lib import data, memory, stream, wiring
from amaranth.lib.wiring import In, Out

from slidingdft import Core, Spec
from slidingdft.gateware import Energy

RATE = 8000
TONES = (697, 770, 852, 941, 1209, 1336, 1477, 1633)
KEYS = "123A456B789C*0#D"  # Key k sounds the tones k // 4 and 4 + k % 4.
SIZE = 128
HOP = 8  # A frame every millisecond.
CLOCK = 12_000_000

# In absolute phase a tone on its bin stands still, and one that is d Hz off turns d times a second.
# With so many clocks for a sample, the core does all its arithmetic on one multiplier.
SPEC = Spec(
    size=SIZE,
    freqs=TONES,
    rate=RATE,
    hop=HOP,
    phase="absolute",
    snr=80,
    cycles_per_sample=CLOCK // RATE,
)

TOLERANCE = 0.025  # Midway between the 1.5% to accept and the 3.5% to reject.
# Frames over which the phase advance is taken. With fewer, leakage from the other tone spoils it;
# with more, a stray tone in the bin's first sidelobe advances by a whole turn and seems in tune.
LAG = 6
SHARE = 3 / 8  # The least part of the energy that the two tones must hold.
TWIST = 4  # The greatest ratio of their amplitudes.
FLOOR = 20  # The least amplitude of each, in input LSBs.
PRESS = 31  # Good frames that make a digit: midway between 23 and 40 ms.
RELEASE = 24  # Frames without the key that end it.

MAGNITUDE_BITS = 18
ANGLE_BITS = 12
PHASOR = data.StructLayout({"magnitude": MAGNITUDE_BITS, "angle": ANGLE_BITS})
VERDICT = data.StructLayout({"key": 4, "good": 1, "level": MAGNITUDE_BITS + 1})


class Polar(wiring.Component):
    """Turns each bin of `core` into a magnitude and an angle by CORDIC, with no multiplier.

    Attributes
    ----------
    scale : float
        The |X|, in input LSBs, of one LSB of ``magnitude``. A turn is ``2**ANGLE_BITS``.
    """

    i: stream.Interface
    o: stream.Interface
    steps = 10
    clocks = steps + 2

    def __init__(self, core: Core) -> None:
        output = core.plan.output
        self._bits = output.value_bits + 1
        self._dropped = self._bits - MAGNITUDE_BITS
        gain = math.prod(math.hypot(1, 2**-step) for step in range(self.steps))
        self.scale = float(output.scale) * 2**self._dropped / gain
        beats = stream.Signature(core.o.payload.shape())
        super().__init__({"i": In(beats), "o": Out(stream.Signature(PHASOR))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        x, y = Signal(signed(self._bits + 1)), Signal(signed(self._bits + 1))
        step, angle = Signal(range(self.steps)), self.o.payload.angle
        turns = [math.atan(2**-n) / math.tau for n in range(self.steps)]
        turn = Array(round(part * 2**ANGLE_BITS) for part in turns)[step]
        m.d.comb += self.o.payload.magnitude.eq(x >> self._dropped)

        with m.FSM():
            with m.State("take"):
                value = self.i.payload.bins[0]
                left = value.re < 0  # The steps reach 100 degrees, so start with half a turn.
                m.d.comb += self.i.ready.eq(1)
                m.d.sync += [
                    x.eq(Mux(left, -value.re, value.re)),
                    y.eq(Mux(left, -value.im, value.im)),
                    angle.eq(left << ANGLE_BITS - 1),
                    step.eq(0),
                ]
                with m.If(self.i.valid):
                    m.next = "rotate"
            with m.State("rotate"):
                dx, dy = y >> step, x >> step
                with m.If(y < 0):
                    m.d.sync += [x.eq(x - dx), y.eq(y + dy), angle.eq(angle - turn)]
                with m.Else():
                    m.d.sync += [x.eq(x + dx), y.eq(y - dy), angle.eq(angle + turn)]
                with m.If(step == self.steps - 1):
                    m.next = "give"
                with m.Else():
                    m.d.sync += step.eq(step + 1)
            with m.State("give"):
                m.d.comb += self.o.valid.eq(1)
                with m.If(self.o.ready):
                    m.next = "take"
        return m


class Judge(wiring.Component):
    """Names the key of a frame's strongest row and column, and says if they pass for that key.

    Members
    -------
    i : In(stream)
        The eight phasors of each frame, whose magnitudes have the unit `scale`.
    energy : In(stream)
        The energy of each frame.
    o : Out(stream)
        The ``key``, whether the frame is ``good``, and the sum of both magnitudes as ``level``.
    """

    i: stream.Interface
    energy: stream.Interface
    o: stream.Interface

    def __init__(self, scale: float, energy: Energy) -> None:
        self._scale = scale
        super().__init__(
            {
                "i": In(stream.Signature(PHASOR)),
                "energy": In(stream.Signature(energy.o.payload.shape())),
                "o": Out(stream.Signature(VERDICT)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        magnitude, angle = self.i.payload.magnitude, self.i.payload.angle

        # A ring of the last LAG frames' angles. They are stale until it has gone round once.
        depth = LAG * len(TONES)
        angles: Any = memory.Memory(shape=ANGLE_BITS, depth=depth, init=[])
        m.submodules.angles = angles
        old, new = angles.read_port(domain="comb"), angles.write_port()
        at, primed = Signal(range(depth)), Signal()
        m.d.comb += [old.addr.eq(at), new.addr.eq(at), new.data.eq(angle)]
        tone = at[:3]
        advance = (angle - old.data)[:ANGLE_BITS].as_signed()
        limits = Array(round(TOLERANCE * hz * LAG * HOP / RATE * 2**ANGLE_BITS) for hz in TONES)

        strongest = data.StructLayout(
            {"place": 2, "magnitude": MAGNITUDE_BITS, "power": 2 * MAGNITUDE_BITS, "in_tune": 1}
        )
        this: Any = Signal(strongest)
        row: Any = Signal(strongest)
        column: Any = Signal(strongest)
        m.d.comb += [
            this.place.eq(tone[:2]),
            this.magnitude.eq(magnitude),
            this.power.eq(magnitude * magnitude),
            this.in_tune.eq(primed & (abs(advance) <= limits[tone])),
        ]

        # By Parseval, a real tone that holds all the energy has |X|^2 = N * energy / 2.
        weight = round(self._scale**2 / (SHARE * SIZE / 2) * 256)
        floor = round(FLOOR * SIZE / 2 / self._scale)
        good = (row.power + column.power) * weight > self.energy.payload.energy * 256
        for one, other in (row, column), (column, row):
            good &= one.in_tune & (one.magnitude >= floor)
            good &= one.magnitude * TWIST >= other.magnitude

        with m.FSM():
            with m.State("collect"):
                m.d.comb += [self.i.ready.eq(1), new.en.eq(self.i.valid)]
                with m.If(self.i.valid):
                    m.d.sync += at.eq(at + 1)
                    with m.If(at == depth - 1):
                        m.d.sync += [at.eq(0), primed.eq(1)]
                    for group, best in enumerate([row, column]):
                        wins = (this.place == 0) | (magnitude > best.magnitude)
                        with m.If((tone[2] == group) & wins):
                            m.d.sync += best.eq(this)
                    with m.If(tone == len(TONES) - 1):
                        m.next = "weigh"
            with m.State("weigh"):
                m.d.comb += self.energy.ready.eq(1)
                m.d.sync += [
                    self.o.payload.key.eq(Cat(column.place, row.place)),
                    self.o.payload.good.eq(good),
                    self.o.payload.level.eq(row.magnitude + column.magnitude),
                ]
                with m.If(self.energy.valid):
                    m.next = "give"
            with m.State("give"):
                m.d.comb += self.o.valid.eq(1)
                with m.If(self.o.ready):
                    m.next = "collect"
        return m


class Debounce(wiring.Component):
    """Turns a verdict for each frame into one ASCII character for each press of a key."""

    i: stream.Interface
    o: stream.Interface

    def __init__(self) -> None:
        super().__init__({"i": In(stream.Signature(VERDICT)), "o": Out(stream.Signature(8))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        key, level = self.i.payload.key, self.i.payload.level
        candidate, score = Signal(4), Signal(range(PRESS))
        pressed, hold = Signal(4), Signal(range(RELEASE + 1))
        peak = Signal(len(level) + 7)  # The pressed key's level, with 7 bits behind the point.

        # A room repeats the last key after its end: what is under half its peak is such an echo.
        # While the key is down, its level alone keeps it so, whatever else is heard.
        echo = (key == pressed) & (level * 2 < peak >> 7)
        held = (key == pressed) & ~echo & (hold != 0)
        good = self.i.payload.good & ~echo & ~held

        m.d.comb += self.i.ready.eq(~self.o.valid)
        m.d.comb += self.o.payload.eq(Array(KEYS.encode())[pressed])
        with m.If(self.o.ready):
            m.d.sync += self.o.valid.eq(0)
        with m.If(self.i.valid & self.i.ready):
            m.d.sync += peak.eq(Mux(held & (level > peak >> 7), level << 7, peak - (peak >> 7)))
            with m.If(hold != 0):
                m.d.sync += hold.eq(Mux(held, RELEASE, hold - 1))

            with m.If(good & (score == 0)):
                m.d.sync += [candidate.eq(key), score.eq(1)]
            with m.Elif(~good | (key != candidate)):
                m.d.sync += score.eq(Mux(score > 2, score - 2, 0))  # Noise may spoil a few frames.
            with m.Elif(score < PRESS - 1):
                m.d.sync += score.eq(score + 1)
            with m.Else():
                m.d.sync += [pressed.eq(key), hold.eq(RELEASE), peak.eq(level << 7)]
                m.d.sync += [score.eq(0), self.o.valid.eq(1)]
        return m


class Receiver(wiring.Component):
    """A DTMF receiver. Either stream may stall for any time.

    Members
    -------
    i : In(stream)
        Signed 16-bit samples at 8 kS/s.
    o : Out(stream)
        An ASCII character for each press of a key.

    Attributes
    ----------
    cycles_per_sample : int
        Clocks that suffice for each sample, on average.
    """

    i: stream.Interface
    o: stream.Interface

    def __init__(self) -> None:
        self._core, self._energy = Core(SPEC), Energy(SPEC)
        # A frame waits while `Polar` works on each of its bins.
        self.cycles_per_sample = math.ceil(
            self._core.cycles_per_sample + Polar.clocks * len(TONES) / HOP
        )
        samples = stream.Signature(signed(SPEC.width))
        super().__init__({"i": In(samples), "o": Out(stream.Signature(8))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.core = core = self._core
        m.submodules.energy = energy = self._energy
        m.submodules.polar = polar = Polar(core)
        m.submodules.judge = judge = Judge(polar.scale, energy)
        m.submodules.debounce = debounce = Debounce()

        m.d.comb += self.i.ready.eq(core.i.ready & energy.i.ready)
        for sink in core.i, energy.i:
            m.d.comb += [
                sink.payload.eq(self.i.payload),
                sink.valid.eq(self.i.valid & self.i.ready),
            ]
        wiring.connect(m, core.o, polar.i)
        wiring.connect(m, polar.o, judge.i)
        wiring.connect(m, energy.o, judge.energy)
        wiring.connect(m, judge.o, debounce.i)
        wiring.connect(m, debounce.o, wiring.flipped(self.o))
        return m
