"""The counters of a core, across their wraps."""

from fractions import Fraction

import numpy as np
import pytest

from slidingdft import Plan, Spec
from slidingdft_sim import GoldenModel, exact_dft
from support.cores import assert_within_bound, noise
from support.inside import OpenCore, register, words

SIZE = 5


def errors_from(first, plan, x, frames, bins=None):
    """The errors of the last frames, if `x` follows silence and begins at sample `first`."""
    padded = np.concatenate([np.zeros_like(x[:1]).repeat(SIZE, 0), x])
    exact = exact_dft(plan, padded, first + np.arange(len(x)), first - SIZE, bins)
    return np.abs(frames[-len(x) :].spectrum(plan) - exact)[0]


@pytest.mark.parametrize("algorithm", ["modulated", "lyons"])
def test_refresh_hop_and_table_counters(algorithm):
    options = {"bins": "0..4,0.5,0.25", "hop": 3, "phase": "absolute", "refresh": "on"}
    plan = Plan(Spec(size=SIZE, width=6, algorithm=algorithm, **options))
    rig, x = OpenCore(plan), noise(plan.spec, 130)
    periods = {"sequencer.age": SIZE, "sequencer.hop": 3, "served": 7}
    seen = {name: [] for name in periods}

    async def script(ctx):
        counters = {name: register(rig.fragment, f"engine.bank.{name}") for name in periods}
        for n in range(len(x)):
            await rig.feed(ctx, x[n : n + 1])
            for name, counter in counters.items():
                seen[name].append(ctx.get(counter))

    frames = rig.run(script)
    for name, period in periods.items():
        assert set(seen[name]) == set(range(period))
        assert np.sum(np.diff(seen[name]) < 0) >= 3
    assert len(x) > 2 * plan.hop * plan.engine.schedule.modulus
    assert frames == GoldenModel(plan).process(x)
    assert_within_bound(plan, x, frames)


@pytest.mark.parametrize(
    ("algorithm", "memory", "refresh"),
    [
        ("modulated", "nco", "auto"),
        ("modulated", "nco", "on"),
        ("lyons", "output_nco", "on"),
    ],
)
def test_binary_phase_accumulators(algorithm, memory, refresh):
    options = {"bins": "1.2345678,0.0123457", "phase": "absolute", "refresh": refresh}
    plan = Plan(Spec(size=SIZE, width=8, algorithm=algorithm, **options))
    rig, x, modulus = OpenCore(plan), noise(plan.spec, 40), plan.engine.schedule.modulus
    first, bits = modulus - 17, modulus.bit_length() - 1
    ncos = list(plan.engine.ncos.values()) or [plan.stage.after.nco]
    assert bits > 32

    async def script(ctx):
        await rig.feed(ctx, 0 * x[:2])
        await rig.rest(ctx)
        for slot, word in enumerate(words(rig.fragment, f"engine.bank.{memory}")):
            angles = [(one.starts[slot] + one.steps[slot] * first) % modulus for one in ncos]
            ctx.set(word, sum(angle << n * bits for n, angle in enumerate(angles)))
        if refresh == "on":
            ctx.set(turn := register(rig.fragment, f"engine.bank.{memory}_turn"), first)
        await rig.feed(ctx, x)
        await rig.rest(ctx)
        if refresh == "on":
            assert ctx.get(turn) == len(x) - 17

    assert errors_from(first, plan, x, rig.run(script)).max() <= plan.error_bound


@pytest.mark.parametrize("before_wrap", [1, 0, -1, -6])
def test_the_tuners_sample_count(before_wrap):
    plan = Plan(Spec(size=SIZE, width=8, bins="1.2345678,2", phase="absolute", tunable=True))
    rig, x, bits = OpenCore(plan), noise(plan.spec, 24), plan.step_bits
    first, at, step = (1 << bits) - 8, 8 - before_wrap, plan.step(0.7654321)

    async def script(ctx):
        await rig.feed(ctx, 0 * x[:2])
        await rig.rest(ctx)
        count = register(rig.fragment, "engine.bank.tuner.n")
        ctx.set(count, first)
        for word, turn in zip(
            words(rig.fragment, "engine.bank.tunings0"), plan.engine.schedule.turns, strict=True
        ):
            ctx.set(word, turn | turn * first % (1 << bits) << bits)
        await rig.feed(ctx, x[:at])
        request = rig.core.tune.payload.shape().const({"slot": 1, "step": step})
        await rig.send(ctx, rig.core.tune, request.as_bits())
        await rig.feed(ctx, x[at:])
        await rig.rest(ctx)
        assert ctx.get(count) == len(x) - 8

    frames = rig.run(script)
    retuned = [plan.bins[0], Fraction(step * SIZE, 1 << bits)]
    assert errors_from(first, plan, x, frames)[:at].max() <= plan.error_bound
    assert errors_from(first, plan, x, frames, retuned)[at + SIZE - 1 :].max() <= plan.error_bound
