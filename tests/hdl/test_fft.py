# amaranth: UnusedElaboratable=no
"""The gateware of the sliding FFT: its bits, its pace, its reset and its memories."""

import math
import re

import numpy as np
import pytest
from amaranth.back import rtlil
from amaranth.hdl import Fragment, MemoryInstance

from slidingdft import Core, Plan, Spec
from slidingdft.gateware.vendor import SINGLE_PORT
from slidingdft.plan.design import Design
from slidingdft_sim import GoldenModel, open_engine
from support.cores import SMALL_SPRAM, assert_within_bound, noise, rail, worst_bin_snr
from support.inside import OpenCore, part

pytestmark = pytest.mark.filterwarnings("ignore::amaranth.hdl.UnusedElaboratable")
NARROW = {"width": 4, "snr": 20}
CASES = {
    "shortest": {"size": 8, "width": 2},
    "lagging": {"size": 16, "lanes": 2},
    "lean": {"size": 16, "hop": 4, "width": 24, "complex": True, "inverse": True},
    "ordinary-fft": {"size": 32, "hop": 32, "output": "power", "width": 8},
    "skipped-frames": {"size": 8, "hop": 32, "complex": True, "channels": 2} | NARROW,
    "subset": {"size": 32, "hop": 8, "bins": "5,16,-3,0,5", "phase": "absolute", "width": 8},
    "window": {"size": 16, "hop": 2, "window": "hann", "lanes": 3, "phase": "newest"} | NARROW,
    "channels": {"size": 16, "hop": 2, "channels": 3, "bins": "1,6"} | NARROW,
    "adders-first": {"size": 16, "hop": 2, "complex": True, "lanes": 4} | NARROW,
    "uneven-lanes": {"size": 16, "complex": True, "lanes": 3} | NARROW,
    "one-pass": {"size": 8, "lanes": 2, "bins_per_beat": 5, "width": 8},
}


def plan_of(interval=1, target=None, **options):
    spec = Spec(algorithm="sliding-fft", **options)
    return Plan(spec, target=target, design=Design("sliding-fft", spec.lanes, interval, interval))


def check(plan, simulator="amaranth", windows=2):
    """Check the model against the DFT, and the gateware against it after a reset, under stalls."""
    spec = plan.spec
    x = noise(spec, windows * max(spec.size, plan.hop) + plan.hop + 1)
    x[spec.size // 2 :][: spec.size + 1] = rail(spec, 1)
    expected = GoldenModel(plan).process(x)
    assert_within_bound(plan, x, expected)
    gateware = open_engine(plan, simulator, stall_in=0.2, stall_out=0.5)
    gateware.reset(during=noise(spec, len(x), seed=1), after=71)
    assert gateware.process(x) == expected
    gateware.idle()
    return gateware


def rams(fragment):
    """All the memories in a fragment that can be written."""
    if isinstance(fragment, MemoryInstance):
        return [fragment._data] if fragment._write_ports else []
    return [one for sub, *_ in fragment.subfragments for one in rams(sub)]


@pytest.mark.parametrize("name", CASES)
def test_gateware_equals_the_model_and_meets_the_exact_dft(name):
    gateware = check(plan_of(**CASES[name]))
    assert gateware.measure(2) == (gateware.core.cycles_per_sample, gateware.core.latency_cycles)


def test_a_folded_butterfly_takes_one_multiplier():
    gateware = check(plan_of(6, size=16, hop=16, width=12, bins="1,6"))
    assert gateware.core.multipliers == 1


@pytest.mark.parametrize(
    "options",
    [
        {"size": 16, "hop": 2, "bins": "0,3,8", "channels": 2},
        {"size": 16, "hop": 2, "complex": True, "inverse": True, "lanes": 4},
        {"size": 8, "hop": 8},
    ],
    ids=str,
)
def test_every_reset_restores_the_initial_samples(options):
    block = noise(Spec(**options, width=6), options["size"], seed=5)
    check(plan_of(**options, width=6, initial=block), windows=1)


def test_one_clock_of_reset_at_any_moment_leaves_no_trace():
    plan = plan_of(size=16, hop=2, bins="1,6", **NARROW)
    gateware = open_engine(plan, "amaranth")
    x, before = noise(plan.spec, 8), noise(plan.spec, 64, seed=1)
    expected = GoldenModel(plan).process(x)
    clocks = math.ceil(gateware.core.cycles_per_sample * plan.hop)
    for after in range(2 * clocks, 3 * clocks):
        gateware.reset(during=before, after=after)
        assert gateware.process(x) == expected


def test_a_long_stall_fills_both_boxes_and_loses_nothing():
    plan = plan_of(size=16, hop=4, complex=True, **NARROW)
    x = noise(plan.spec, 48)
    assert open_engine(plan, "amaranth", stall_out=0.9).process(x) == GoldenModel(plan).process(x)


@pytest.mark.parametrize(
    "options",
    [
        {"size": 16, "bins": "1"},
        {"size": 16, "hop": 4, "bins": "1,6", "channels": 3},
        {"size": 16, "hop": 16, "bins": "1"},
        {"size": 16, "hop": 32, "bins": "1", "channels": 2},
        {"size": 32, "hop": 32, "lanes": 4},
    ],
    ids=str,
)
def test_a_source_that_cannot_wait_loses_no_sample(options):
    plan = plan_of(**options, **NARROW)
    gateware, model = open_engine(plan, "amaranth", paced=True), GoldenModel(plan)
    x = noise(plan.spec, 8 * plan.hop)
    # A gap in every other hop moves the frames against the rounds.
    for gateware.stall_in in 0, 0.5 / plan.hop:
        assert gateware.process(x) == model.process(x)


@pytest.mark.slow
def test_a_whole_spectrum_at_full_pace_and_exactly_zero_after_silence():
    plan = plan_of(size=256, hop=16, lanes=2, channels=2)
    gateware = open_engine(plan, "cxxrtl", paced=True)
    x = np.concatenate([noise(plan.spec, 1 << 14), np.zeros((256, 2, 1), np.int64)])
    frames = gateware.process(x)
    assert frames == GoldenModel(plan).process(x)
    assert worst_bin_snr(plan, x, frames[frames.full]) >= 96
    assert frames.fields[:, -2].any()
    assert not frames.fields[:, -1].any()
    assert gateware.measure() == (gateware.core.cycles_per_sample, gateware.core.latency_cycles)


@pytest.mark.slow
def test_a_folded_core_keeps_its_samples_in_single_port_ram():
    plan = plan_of(3, SMALL_SPRAM, size=512, hop=64, bins="1,200", channels=3)
    gateware = check(plan, "cxxrtl")
    assert SINGLE_PORT in part(Fragment.get(Core(plan), None), "engine.inbox.ring")._attrs
    assert gateware.measure(4) == (gateware.core.cycles_per_sample, gateware.core.latency_cycles)
    gateware.paced, gateware.stall_out, x = True, 0, noise(plan.spec, 2048)
    model = GoldenModel(plan)
    for gateware.stall_in in 0, 0.01, 0.5:
        assert gateware.process(x) == model.process(x)


def test_upset_memories_heal_within_a_window():
    plan = plan_of(size=16, hop=2, bins="1,6", width=6)
    rig, x, hit = OpenCore(plan), noise(plan.spec, 44), 20

    async def feed(ctx, samples):
        for hop in np.split(samples, len(samples) // plan.hop):
            await rig.feed(ctx, hop)
            await rig.rest(ctx)

    async def script(ctx):
        await feed(ctx, x[:hit])
        for memory in rams(part(rig.fragment, "engine")):
            for word in (memory[address] for address in range(memory.depth)):
                ctx.set(word, ctx.get(word) ^ 1 << len(word) - 2)
        await feed(ctx, x[hit:])

    frames = rig.run(script)
    wrong = frames.index[(frames.fields != GoldenModel(plan).process(x).fields).any((0, 2, 3))]
    assert wrong[0] == hit + 1
    assert hit + plan.recovery // 2 < wrong[-1] < hit - 1 + plan.recovery < frames.index[-1]


@pytest.mark.parametrize("hop", [1, 64])
def test_memory_grows_no_faster_than_n_log_n(hop):
    for size in 256, 4096:
        fragment = Fragment.get(Core(plan_of(size=size, hop=hop, complex=True, **NARROW)), None)
        words = sum(memory.depth for memory in rams(fragment))
        # A spectrum for each level, and the two boxes.
        assert size < words <= size * (math.log2(size) + 3)


def test_each_lane_adds_one_butterfly_of_multipliers():
    one, four = (Core(plan_of(size=64, hop=16, lanes=lanes, bins_per_beat=2)) for lanes in (1, 4))
    assert len(re.findall(r"cell \$mul ", rtlil.convert(one))) == one.multipliers == 3
    assert four.multipliers == 12
    assert four.cycles_per_sample <= one.cycles_per_sample / 3
