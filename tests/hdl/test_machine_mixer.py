# amaranth: UnusedElaboratable=no
"""Machines that compute the mixer, against the golden model and the exact DFT."""

import random
import shutil
import subprocess

import numpy as np
import pytest

from slidingdft import Core, Plan, Spec, Target
from slidingdft.cost import Estimate
from slidingdft.errors import SpecError
from slidingdft.plan.design import Design, Machine
from slidingdft.plan.machine import machine_designs
from slidingdft_sim import GoldenModel, exact_dft
from slidingdft_sim.engines import open_engine
from slidingdft_sim.testbench.writer import export_with_testbench
from support.cores import SMALL_SPRAM, assert_within_bound, noise, rail, tone, worst_bin_snr
from support.inside import OpenCore, words
from support.machines import machine_plan, run_twice_checked

UP5K, HX1K = "ice40-up5k", "ice40-hx1k"
BRIEF = {"phase": "absolute", "width": 6}  # Its program is short, and so is its simulation.
SMALL = {
    "every-sample": {"size": 3, "bins": "1,0.4", "width": 8},
    "dividing-hop": {"size": 4, "bins": "0.7", "hop": 2, "phase": "newest", "device": UP5K},
    "other-hop": {"size": 5, "bins": "1,2", "hop": 3, "buffered": True, "channels": 2, **BRIEF},
    "long-hop": {"size": 2, "bins": "0.123457", "hop": 5, "width": 24, "phase": "absolute"},
    "shifting": {"size": 3, "bins": "1", "hop": 2, "device": HX1K, "output": "power", "width": 6},
    "hann": {"size": 4, "bins": "1", "hop": 3, "window": "hann", "phase": "newest", "products": 2},
    "shared-taps": {"size": 6, "window": "hann", "hop": 6, "buffered": True, **BRIEF},
    "inverse": {"size": 3, "bins": "-1", "hop": 2, "complex": True, "inverse": True},
    "initial": {"size": 5, "bins": "0.7,1", "hop": 2, "initial": [5, -32, 31, 9, -7], **BRIEF},
    "constant-q": {"size": 6, "bins": "1,1.6,3", "constant_q": 1, "hop": 3, "buffered": True},
    "constant-q-initial": {
        "size": 5,
        "bins": "1,2",
        "constant_q": 1,
        "hop": 2,
        "channels": 2,
        "initial": [[5, 1], [-32, 8], [31, -20], [9, 17], [-7, 30]],
        **BRIEF,
    },
}
LARGE = {
    "notes": {
        "size": 120,
        "bins": "3,4.7,9,10,31",
        "constant_q": 3,
        "window": "hann",
        "phase": "newest",
        "hop": 20,
        "buffered": True,
        "channels": 2,
        "device": UP5K,
    },
    "iq": {
        "size": 300,
        "bins": "-12.34567",
        "complex": True,
        "window": "blackman",
        "phase": "absolute",
        "hop": 70,
        "products": 2,
        "snr": 120,
        "sfdr": 120,
    },
}
VIBRATION = {
    "size": 65536,
    "rate": 51200,
    "freqs": "24.8,49.6,88.3,131.9",
    "window": "hann",
    "hop": 8192,
    "snr": 84,
    "sfdr": 100,
}


def cases(table):
    return pytest.mark.parametrize("options", table.values(), ids=table)


def mixer_plan(**options):
    return machine_plan(algorithm="mixer", **options)


@cases(SMALL)
def test_small_machines_are_right_from_the_first_sample(options):
    run_twice_checked(mixer_plan(**options), "amaranth", 3)


def test_snapshots_may_be_in_a_single_port_ram():
    spec = Spec(size=4, bins="1,0.3", hop=2, algorithm="mixer", **BRIEF)
    plan = Plan(spec, target=SMALL_SPRAM, design=Design("mixer", machine=Machine()))
    assert Estimate.of(run_twice_checked(plan, "amaranth", 3).core).spram == 1


@pytest.mark.slow
@cases(LARGE)
def test_large_machines_are_right_and_take_the_clocks_that_they_state(options):
    gateware = run_twice_checked(mixer_plan(**options), "auto", 8)
    core, spec = gateware.core, gateware.plan.spec
    assert gateware.measure() == pytest.approx((core.cycles_per_sample, core.latency_cycles))

    gateware.stall_in, gateware.stall_out, gateware.paced = 0, 0, True
    gateware.reset()
    x = noise(spec, 3 * spec.size)
    assert gateware.process(x) == GoldenModel(gateware.plan).process(x)


@pytest.mark.parametrize(
    "options", [{"bins": "1"}, {"bins": "1,2", "channels": 2, "buffered": True}], ids=str
)
def test_clocks_and_latency_are_as_stated_and_no_beat_must_wait(options):
    plan = mixer_plan(size=4, width=6, hop=3, **options)
    engine = open_engine(plan, "amaranth", paced=True)
    x = noise(plan.spec, 7)
    assert engine.process(x) == GoldenModel(plan).process(x)
    stated = engine.core.cycles_per_sample, engine.core.latency_cycles
    assert engine.measure(1) == pytest.approx(stated)


def test_the_sums_wrap_round_and_the_bins_do_not_show_it():
    plan = mixer_plan(size=3, bins="0", hop=2, width=16, phase="absolute", snr=60, coef_width=18)
    sums, digit_bits = plan.engine.words.sums, plan.engine.words.series.digit_bits
    x = rail(plan.spec, 70)
    assert abs(x.sum()) > 2 * 2.0 ** (sums.digits * digit_bits + sums.exponent)
    frames = open_engine(plan, "amaranth").process(x)
    assert frames == GoldenModel(plan).process(x)
    assert_within_bound(plan, x, frames)


@pytest.mark.slow
@pytest.mark.parametrize("options", [{"bins": "1"}, {"bins": "0,1", "constant_q": 0.5}], ids=str)
def test_a_reset_at_any_clock_leaves_no_trace(options):
    plan = mixer_plan(size=4, width=4, phase="absolute", **options)
    engine, x = open_engine(plan, "auto"), noise(plan.spec, 8)
    expected = GoldenModel(plan).process(x)
    for clocks in range(1, 4 * engine.core.latency_cycles):
        engine.reset(during=noise(plan.spec, 4, seed=clocks), after=clocks)
        assert engine.process(x) == expected


@pytest.mark.parametrize(
    "options",
    [
        {"bins": "1,0.3", "phase": "absolute", "channels": 2, "bins_per_beat": 2},
        {"bins": "1", "window": "hann", "hop": 2, "buffered": True, "products": 2},
    ],
    ids=["channels", "window"],
)
def test_a_retuned_bin_settles_as_in_the_pipeline(options):
    plan = mixer_plan(size=3, width=8, tunable=True, **options)
    engine, model = open_engine(plan, "amaranth", stall_out=0.3), GoldenModel(plan)
    pipeline = GoldenModel(Plan(plan.spec))
    x, position = noise(plan.spec, 10), len(plan.bins) - 1
    assert engine.process(x[:5]) == model.process(x[:5])
    pipeline.process(x[:5])
    for one in engine, model, pipeline:
        one.tune(position, plan.step(0.77))
    frames, others = model.process(x[5:]), pipeline.process(x[5:])
    assert engine.process(x[5:]) == frames
    assert frames.settling[0, position]
    apart = np.abs(frames.spectrum(plan) - others.spectrum(plan)).max()
    assert apart <= plan.error_bound + pipeline.plan.error_bound
    retuned = Plan(plan.spec.replace(bins=[*plan.bins[:-1], "0.77"]))
    exact = exact_dft(retuned, x, frames.index[-1:])
    assert np.abs(frames.spectrum(plan)[:, -1:] - exact).max() <= plan.error_bound


def test_refresh_heals_every_word_but_the_count_of_samples():
    plan = mixer_plan(size=3, bins="1", width=6, phase="newest", refresh="on")
    rig, x = OpenCore(plan), noise(plan.spec, 5 + plan.recovery + 1)
    rng, count = random.Random(1), 4 % plan.slots.modulus

    async def script(ctx):
        await rig.feed(ctx, x[:5])
        await rig.rest(ctx)
        cells = words(rig.fragment, "engine.datapath", "cells")
        for word in [*cells, *words(rig.fragment, "engine.snapshots", "ring")]:
            if ctx.get(word) != count:
                ctx.set(word, ctx.get(word) ^ 1 << rng.randrange(len(word)))
        await rig.feed(ctx, x[5:])

    right = (rig.run(script).fields == GoldenModel(plan).process(x).fields).all((0, 2, 3))
    assert not right[5]
    assert right[4 + plan.recovery :].all()


@cases(LARGE | {"vibration": VIBRATION | {"device": UP5K, "buffered": True, "roomy": True}})
def test_the_promise_holds_on_noise_and_on_tones(options):
    plan = mixer_plan(**options)
    spec = plan.spec
    x = noise(spec, max(4 * spec.size, min(200 * plan.hop, 50_000)))
    assert worst_bin_snr(plan, x, GoldenModel(plan).process(x)) >= spec.target_snr
    assert plan.sfdr >= (spec.sfdr or 0)
    stretches = [tone(spec, spec.size, plan.bins[-1]), tone(spec, spec.size, 0.4, square=True)]
    x = np.concatenate([*stretches, 0 * rail(spec, spec.size + plan.hop)])
    frames = GoldenModel(plan).process(x)
    assert_within_bound(plan, x, frames)
    assert not frames.fields[:, -1].any()


def test_a_window_of_a_billion_samples_is_as_quick_as_a_short_one():
    plan = mixer_plan(size=1 << 30, bins="123456789.123", window="hann", hop=1000 << 5, sfdr=90)
    x = tone(plan.spec, 2 * plan.hop, plan.bins[0] + 1000)
    frames = GoldenModel(plan).process(x)
    assert (
        np.abs(frames.spectrum(plan) - exact_dft(plan, x, frames.index)).max() <= plan.error_bound
    )
    assert Core(plan).cycles_per_sample < 600


def test_the_planner_chooses_it_for_a_long_window_with_a_hop():
    plan = Plan(Spec(**VIBRATION, cycles_per_sample=450), target=Target.of_device(UP5K))
    assert (plan.algorithm, bool(plan.design.machine)) == ("mixer", True)
    estimate = Estimate.of(Core(plan))
    assert estimate.fits
    assert estimate.dsp <= 2
    assert estimate.lut <= 1500


@pytest.mark.skipif(not shutil.which("iverilog"), reason="needs Icarus Verilog")
@pytest.mark.parametrize("name", ["long-hop", "other-hop", "constant-q-initial"])
def test_the_exported_verilog_passes_its_testbench(name, tmp_path):
    export_with_testbench(mixer_plan(**SMALL[name]), tmp_path, "sdft")
    subprocess.run(["iverilog", "sdft_tb.v", "sdft.v"], cwd=tmp_path, check=True)
    run = subprocess.run(["vvp", "a.out"], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "PASS" in run.stdout, run.stdout


def test_what_it_cannot_do_is_refused():
    with pytest.raises(SpecError, match="use --hop 1024 or more"):
        mixer_plan(size=1 << 30, bins="5", hop=1000)
    with pytest.raises(SpecError, match="one sample at a time"):
        mixer_plan(size=8, bins="1", samples_per_beat=2)
    assert not machine_designs(Spec(size=8, samples_per_beat=2), Target())
