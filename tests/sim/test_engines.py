"""The engines around a real core, and their checks of its output stream."""

import numpy as np
import pytest
from amaranth import Module, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from slidingdft import Plan, Spec
from slidingdft.errors import CheckError, InputError
from slidingdft.gateware.lib.layouts import beat_layout
from slidingdft_sim import Frames, GatewareEngine, GoldenModel, open_engine
from slidingdft_sim.beats import unpack_frames
from slidingdft_sim.bench import find_compiler, to_words

needs_compiler = pytest.mark.skipif(find_compiler() is None, reason="there is no C++ compiler")
SMALL = Spec(size=8, bins="1,2,3", width=8, hop=3)


def noise(spec, count):
    top = 1 << (spec.width - 1)
    return np.random.default_rng(3).integers(-top, top, (count, spec.channels, 1 + spec.complex))


@pytest.mark.parametrize("name", ["amaranth", pytest.param("cxxrtl", marks=needs_compiler)])
def test_chunks_stalls_and_resets(name):
    samples = noise(SMALL, 30)
    expected = GoldenModel(SMALL).process(samples)
    engine = open_engine(SMALL, name, stall_in=0.4, stall_out=0.6)
    chunks = [engine.process(chunk) for chunk in np.split(samples, [0, 1, 2, 13])]
    assert Frames.concatenate(chunks) == expected

    before = engine.clocks
    engine.reset(during=samples, after=40)
    assert engine.clocks == before + 41
    assert engine.process(samples) == expected
    engine.idle()
    core = engine.core
    assert engine.measure(8) == (pytest.approx(core.cycles_per_sample), core.latency_cycles)


@needs_compiler
def test_power_past_64_bits_on_several_channels_and_lanes():
    spec = Spec(bins="1..3", width=24, snr=162, output="power", channels=2, bins_per_beat=2)
    samples = np.full((300, 2, 1), 2**23 - 1)
    samples[np.arange(300) % 256 >= 128] = -(2**23)
    frames = open_engine(spec, "cxxrtl").process(samples)
    assert frames == GoldenModel(spec).process(samples)
    assert frames.fields.max() > 2**64


class Echo(wiring.Component):
    """Has a core's ports, and answers each sample with the last beat of its ``tune`` stream."""

    plan = Plan(Spec(size=8, bins="1"))
    cycles_per_sample = latency_cycles = 1
    i: In(stream.Signature(signed(16)))
    o: Out(stream.Signature(beat_layout(plan.beat)))
    tune: In(stream.Signature(data.StructLayout({"slot": 3, "step": 10})))

    def elaborate(self, platform):
        m = Module()
        m.d.comb += [self.o.valid.eq(self.i.valid), self.i.ready.eq(self.o.ready)]
        m.d.comb += [self.tune.ready.eq(1), self.o.payload.last.eq(1)]
        with m.If(self.tune.valid):
            m.d.sync += self.o.payload.bins[0].re.eq(self.tune.payload.slot)
            m.d.sync += self.o.payload.bins[0].im.eq(self.tune.payload.step)
        return m


def test_tuning_comes_between_samples():
    engine = GatewareEngine(Echo(), "amaranth", stall_in=0.5)
    assert engine.process([0]).fields.ravel().tolist() == [0, 0]
    engine.tune(5, -1)
    assert engine.process([0, 0]).fields.ravel().tolist() == [5, 1023] * 2
    with pytest.raises(InputError, match="step 1024 does not fit"):
        engine.tune(0, 1024)


def test_misuse_is_refused():
    with pytest.raises(InputError, match="auto, cxxrtl, amaranth, model"):
        open_engine(SMALL, "verilator")
    with pytest.raises(InputError, match="tunable"):
        open_engine(SMALL, "amaranth").tune(0, 1)


@pytest.mark.parametrize(
    ("beat", "change", "reason"),
    [
        (0, {"last": 1}, "'last' .* channel 0"),
        (3, {"last": 0}, "'last' .* channel 1"),
        (2, {"channel": 0}, "'channel'"),
        (1, {"full": 0}, "'full'"),
        (1, {"bins": [{"re": 0}, {"im": -1}]}, "padding"),
    ],
)
def test_bad_framing_is_noticed(beat, change, reason):
    plan = Plan(SMALL.replace(channels=2, bins_per_beat=2))
    layout = beat_layout(plan.beat)
    beats = [
        {"bins": [{"re": -n, "im": n}, {}], "last": n % 2, "channel": n // 2, "full": 1}
        for n in range(4)
    ]

    def unpack():
        words = to_words([layout.const(beat).as_bits() for beat in beats], layout.size)
        return unpack_frames(plan, layout, words, np.array([11]))

    assert unpack().fields[1, 0].tolist() == [[-2, 2], [0, 0], [-3, 3]]
    beats[beat] |= change
    with pytest.raises(CheckError, match=reason):
        unpack()
