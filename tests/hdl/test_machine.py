"""Whole machines, against the golden model and the exact DFT."""

import random
import shutil
import subprocess

import numpy as np
import pytest

from slidingdft import Plan, Spec
from slidingdft.errors import SpecError
from slidingdft.plan.design import Design, Machine
from slidingdft_sim import GoldenModel, exact_dft
from slidingdft_sim.engines import open_engine
from slidingdft_sim.testbench.writer import export_with_testbench
from support.cores import assert_within_bound, noise, rail, tone, worst_bin_snr, worst_frame_snr
from support.inside import OpenCore, words
from support.machines import machine_plan, run_twice_checked

UP5K, HX1K = "ice40-up5k", "ice40-hx1k"
SMALL = {
    "whole": {"size": 4, "bins": "0,1", "width": 8},
    "dc": {"size": 2, "bins": "0", "phase": "absolute", "width": 2},
    "fractional": {"size": 5, "bins": "1.3", "phase": "newest", "device": UP5K},
    "binary": {"size": 3, "bins": "0.123457", "phase": "absolute", "width": 24, "device": UP5K},
    "shifting": {"size": 3, "bins": "1", "width": 6, "output": "power", "device": HX1K},
    "adder-tree": {"size": 3, "bins": "0.4", "device": HX1K, "parallel": True, "products": 2},
    "hann-newest": {"size": 4, "bins": "1", "window": "hann", "phase": "newest", "products": 2},
    "shared-taps": {"size": 6, "window": "hann", "phase": "absolute", "width": 6, "hop": 2},
    "one-term": {"size": 3, "bins": "1", "window": "0.7", "width": 8, "out_width": 30},
    "inverse": {"size": 3, "bins": "-1", "complex": True, "inverse": True, "device": UP5K},
    "padded": {"size": 4, "bins_per_beat": 2, "phase": "absolute", "width": 6},
    "narrow-power": {"size": 3, "bins": "0.5", "output": "power", "out_width": 21, "products": 4},
    "buffered": {"size": 3, "bins": "1", "channels": 2, "hop": 2, "buffered": True, "width": 8},
    "refresh": {"size": 3, "bins": "0.7", "refresh": "on", "complex": True, "width": 8},
    "refresh-whole": {"size": 3, "bins": "1", "refresh": "on", "width": 16, "device": UP5K},
    "initial": {"size": 3, "bins": "0.7,1", "initial": [5, -32, 31], "width": 6},
}
LARGE = {
    "dtmf": {
        "size": 205,
        "rate": 8000,
        "freqs": "697,941,1633",
        "width": 12,
        "snr": 60,
        "hop": 41,
        "device": HX1K,
        "products": 2,
    },
    "bank": {"size": 32, "window": "blackman", "phase": "newest", "hop": 7, "buffered": True},
    "grid": {"size": 50, "channels": 3, "bins": "1,3.01", "phase": "absolute", "device": UP5K},
    "iq": {
        "size": 300,
        "bins": "-12.34567",
        "complex": True,
        "window": "hamming",
        "products": 2,
        "roomy": True,
        "snr": 130,
    },
}


def cases(table):
    return pytest.mark.parametrize("options", table.values(), ids=table)


@cases(SMALL)
def test_small_machines_are_right_from_the_first_sample(options):
    run_twice_checked(machine_plan(**options), "amaranth", 2)


@pytest.mark.slow
@cases(LARGE)
def test_large_machines_are_right_and_take_the_clocks_that_they_state(options):
    gateware = run_twice_checked(machine_plan(**options), "auto", 4)
    core, spec = gateware.core, gateware.plan.spec
    assert gateware.measure() == pytest.approx((core.cycles_per_sample, core.latency_cycles))

    gateware.stall_out, gateware.paced = 0, True
    for gateware.stall_in in 0, 0.5:
        gateware.reset()
        x = noise(spec, 3 * spec.size)
        assert gateware.process(x) == GoldenModel(gateware.plan).process(x)


@cases(LARGE)
def test_the_promise_holds_after_a_long_run(options):
    plan = machine_plan(**options)
    spec, model = plan.spec, GoldenModel(plan)
    on_bin = plan.bins[-1]
    stretches = [noise(spec, 40 * max(spec.size, 8 * plan.hop))]
    stretches += [tone(spec, 3 * spec.size, k, square) for k in (on_bin, 0.4) for square in (0, 1)]
    x = np.concatenate(
        [*stretches, rail(spec, 2 * spec.size), 0 * rail(spec, spec.size + plan.hop)]
    )
    first = model.process(stretches[0])
    assert worst_bin_snr(plan, stretches[0], first) >= spec.target_snr
    rest = model.process(x[len(stretches[0]) :])
    assert worst_frame_snr(plan, x, rest) >= spec.target_snr - 6
    assert not rest.fields[:, -1].any()


@cases({name: SMALL[name] for name in ("fractional", "binary", "hann-newest")} | LARGE)
def test_the_worst_input_of_a_slot_keeps_the_bound_and_the_promise(options):
    plan = machine_plan(**options | {"channels": 1, "hop": 1})
    spec, slots = plan.spec, plan.slots
    times, turn = np.arange(spec.size), slots.turns[slots.kept[-1] - slots.reach]
    exact = np.exp(
        -2j * np.pi * np.array([t * turn % slots.modulus for t in times.tolist()]) / slots.modulus
    )
    cos, sin = (part[:, 0] for part in plan.engine.points([turn], times))
    error = (cos + 1j * sin) / 2**plan.engine.words.series.bits - exact
    limit = 1 << spec.width - 1
    for weights in error, 1j * error, exact, -exact:
        signs = np.stack([weights.real, -weights.imag][: 1 + spec.complex], -1)
        x = np.where(signs < 0, -limit, limit - 1)[:, None]
        frames = GoldenModel(plan).process(x)
        assert_within_bound(plan, x, frames)
        assert worst_frame_snr(plan, x, frames) >= spec.target_snr - 6


@pytest.mark.parametrize("buffered", [False, True])
def test_clocks_and_latency_are_as_stated_and_no_beat_must_wait(buffered):
    plan = machine_plan(size=4, bins="1,2", width=6, hop=3, channels=2, buffered=buffered)
    engine = open_engine(plan, "amaranth", paced=True)
    x = noise(plan.spec, 7)
    assert engine.process(x) == GoldenModel(plan).process(x)
    stated = engine.core.cycles_per_sample, engine.core.latency_cycles
    assert engine.measure(1) == pytest.approx(stated)


def test_a_buffer_saves_the_time_of_frames_that_are_not_due():
    options = {"size": 64, "bins": "3,9", "window": "hann", "output": "power", "hop": 32}
    plain, buffered = (open_engine(machine_plan(buffered=b, **options), "amaranth") for b in (0, 1))
    assert buffered.core.cycles_per_sample < 0.7 * plain.core.cycles_per_sample


@pytest.mark.slow
def test_a_reset_at_any_clock_leaves_no_trace():
    plan = machine_plan(size=2, bins="1", width=4, phase="absolute")
    engine, x = open_engine(plan, "amaranth"), noise(plan.spec, 3)
    expected = GoldenModel(plan).process(x)
    for clocks in range(1, 2 * engine.core.latency_cycles + 20):
        engine.reset(during=noise(plan.spec, 4, seed=clocks), after=clocks)
        assert engine.process(x) == expected


@pytest.mark.parametrize(
    "options",
    [
        {"bins": "1,0.3", "phase": "absolute", "channels": 2, "bins_per_beat": 2},
        {"bins": "1", "window": "hann", "complex": True, "refresh": "on", "products": 2},
        {"bins": "1,2", "hop": 2, "buffered": True, "phase": "newest"},
    ],
    ids=["channels", "window", "buffered"],
)
def test_a_retuned_bin_settles_on_its_new_frequency(options):
    plan = machine_plan(size=3, width=8, tunable=True, **options)
    engine, model = open_engine(plan, "amaranth", stall_out=0.3), GoldenModel(plan)
    x, position = noise(plan.spec, 8), len(plan.bins) - 1
    assert engine.process(x[:3]) == model.process(x[:3])
    for one in engine, model:
        one.tune(position, plan.step(0.77))
    frames = model.process(x[3:])
    assert engine.process(x[3:]) == frames
    assert frames.settling[0, position]
    assert not frames.settling[-1].any()
    retuned = Plan(plan.spec.replace(bins=[*plan.bins[:-1], "0.77"]))
    exact = exact_dft(retuned, x, frames.index[-1:])
    assert np.abs(frames.spectrum(plan)[:, -1:] - exact).max() <= plan.error_bound


def test_refresh_heals_every_word_but_the_count_of_samples():
    plan = machine_plan(size=3, bins="1", width=6, window="hann", phase="newest", refresh="on")
    rig, x = OpenCore(plan), noise(plan.spec, 4 + plan.recovery + 1)
    rng, count = random.Random(1), 3 % plan.slots.modulus

    async def script(ctx):
        await rig.feed(ctx, x[:4])
        await rig.rest(ctx)
        cells = words(rig.fragment, "engine.datapath", "cells")
        for word in [*cells, *words(rig.fragment, "engine.intake.comb")]:
            if ctx.get(word) != count:
                ctx.set(word, ctx.get(word) ^ 1 << rng.randrange(len(word)))
        await rig.feed(ctx, x[4:])

    right = (rig.run(script).fields == GoldenModel(plan).process(x).fields).all((0, 2, 3))
    assert not right[4]
    assert right[3 + plan.recovery :].all()


@pytest.mark.skipif(not shutil.which("iverilog"), reason="needs Icarus Verilog")
@pytest.mark.parametrize("name", ["fractional", "shifting", "shared-taps", "padded", "buffered"])
def test_the_exported_verilog_passes_its_testbench(name, tmp_path):
    export_with_testbench(machine_plan(**SMALL[name]), tmp_path, "sdft")
    subprocess.run(["iverilog", "sdft_tb.v", "sdft.v"], cwd=tmp_path, check=True)
    run = subprocess.run(["vvp", "a.out"], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "PASS" in run.stdout, run.stdout


def test_what_a_machine_cannot_do_is_refused():
    with pytest.raises(SpecError, match="a machine computes modulated"):
        Plan(Spec(size=8), design=Design("lyons", machine=Machine()))
    with pytest.raises(SpecError, match="may overflow"):
        machine_plan(size=7, output="power", coef_width=3)
