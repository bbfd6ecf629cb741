"""Bits flipped in the memories of a running core, and how long they show."""

import random

import numpy as np
import pytest

from slidingdft import Plan, Spec, manifest
from slidingdft_sim import GoldenModel, exact_dft
from support.cores import noise
from support.inside import OpenCore, register, words

STATE, LINE = "engine.bank.state0", "engine.comb"
ANGLES, ROTATION = "engine.bank.nco", "engine.bank.output_nco"


def small(**options):
    return Plan(Spec(**{"size": 5, "width": 6, "bins": "0..4,0.5", "refresh": "on"} | options))


def upset(plan, targets, wait):
    """Flip a bit in every word of each target in turn, `wait` samples or more apart.

    A target is a memory and the place in the round of N samples at which it is hit. Gives, for
    each, the samples from the last one taken before it to the last frame that was wrong.
    At even places the pipeline is full, and may overwrite the words; at odd ones it is empty.
    """
    rig, rng, size = OpenCore(plan), random.Random(1), plan.spec.size
    stride = (wait // size + 2) * size
    times = [size + number * stride + place for number, (_, place) in enumerate(targets)]
    ends = [*times[1:], times[-1] + stride]
    x = noise(plan.spec, ends[-1])

    async def script(ctx):
        await rig.feed(ctx, x[: times[0]])
        for (path, place), start, end in zip(targets, times, ends, strict=True):
            if place % 2:
                await rig.rest(ctx)
            for word in words(rig.fragment, path):
                ctx.set(word, ctx.get(word) ^ 1 << len(word) - rng.randint(1, 2))
            await rig.feed(ctx, x[start:end])

    frames = rig.run(script)
    error = np.abs(frames.spectrum(plan) - exact_dft(plan, x, frames.index))
    beyond = (error > plan.error_bound).any((0, 2))
    differs = (frames.fields != GoldenModel(plan).process(x).fields).any((0, 2, 3))
    lasted, felt = [], set()
    for (path, _), start, end in zip(targets, times, ends, strict=True):
        # The samples that are in the pipeline meet the upset too.
        span = (frames.index >= start - size + 1) & (frames.index <= end - size)
        if beyond[span].any():
            felt.add(path)
        lasted.append(int(frames.index[span & (beyond | differs)].max(initial=0)) - (start - 1))
    assert felt == {path for path, _ in targets}
    return lasted


@pytest.mark.parametrize(
    "options",
    [
        {"algorithm": "modulated"},
        {"algorithm": "lyons"},
        {"algorithm": "resonator", "channels": 2},
        {"algorithm": "damped"},
        {"algorithm": "sliding-goertzel", "bins": "0..3,0.3,0.5,1.5"},
        {"algorithm": "modulated", "tunable": True, "phase": "absolute"},
    ],
    ids=lambda options: "-".join(map(str, options.values())),
)
def test_refresh_heals_state_spares_and_delay_line(options):
    plan = small(**options)
    targets = [(STATE, 1), (STATE, 4), (LINE, 0), (LINE, 3)]
    rebuilt = plan.engine.schedule.oldest_error
    lasted = upset(plan, targets, rebuilt + 5)
    assert 1 < plan.engine.schedule.spares + 1 < plan.engine.schedule.ticks
    # Longer than a round of refresh: a spare, or a sample yet to leave, carried the upset on.
    assert rebuilt - 5 <= max(lasted) <= rebuilt <= plan.recovery


@pytest.mark.parametrize(
    ("options", "memory"),
    [
        ({"algorithm": "modulated", "bins": "0..4,0.25"}, ANGLES),
        ({"algorithm": "modulated", "window": "hann", "bins": "1,2", "hop": 3}, ROTATION),
        ({"algorithm": "lyons", "phase": "absolute", "hop": 4}, ROTATION),
        ({"algorithm": "goertzel", "phase": "absolute", "bins": "1,0.25"}, ROTATION),
    ],
)
def test_refresh_heals_angles(options, memory):
    plan = small(**options)
    lasted = upset(plan, [(memory, 1), (memory, 3), (memory, 2)], plan.recovery + 2 * plan.hop + 5)
    assert plan.recovery / 3 < max(lasted) <= plan.recovery


def test_goertzel_loses_one_block():
    plan = small(algorithm="goertzel", refresh="auto")
    assert plan.recovery == 5
    assert max(upset(plan, [(STATE, 3), (STATE, 4)], 15)) <= 5


@pytest.mark.parametrize("memory", [STATE, LINE, ANGLES])
def test_modulated_without_refresh_does_not_recover(memory):
    plan, wait = small(refresh="auto"), 3 * small().recovery
    assert plan.recovery is None
    assert upset(plan, [(memory, 2)], wait)[0] > wait


@pytest.mark.parametrize(
    ("options", "memory"),
    [({"bins": "1.2345678,2"}, ANGLES), ({"tunable": True}, "engine.bank.tunings0")],
)
def test_refresh_heals_neither_binary_accumulators_nor_tunings(options, memory):
    plan = small(phase="absolute", **options)
    rig, x = OpenCore(plan), noise(plan.spec, 3 * plan.recovery)

    async def script(ctx):
        await rig.feed(ctx, x[:3])
        await rig.rest(ctx)
        for word in words(rig.fragment, memory):
            ctx.set(word, ctx.get(word) ^ plan.engine.schedule.modulus // 2)
        await rig.feed(ctx, x[3:])

    error = np.abs(rig.run(script).spectrum(plan) - exact_dft(plan, x, np.arange(len(x))))
    assert error[:, :3].max() <= plan.error_bound < error[:, -1].max()


def test_refresh_does_not_heal_the_sequencer():
    plan = small()
    rig, x = OpenCore(plan), noise(plan.spec, 3 * plan.recovery)

    async def script(ctx):
        await rig.feed(ctx, x[:3])
        await rig.rest(ctx)
        ctx.set(register(rig.fragment, "engine.bank.sequencer.tick"), 1)
        await rig.feed(ctx, x[3:])

    error = np.abs(rig.run(script).spectrum(plan) - exact_dft(plan, x, np.arange(len(x))))
    assert error[:, :3].max() <= plan.error_bound < error[:, -plan.recovery :].max()


@pytest.mark.parametrize(
    ("options", "samples"),
    [
        ({}, None),
        ({"refresh": "on"}, 256 + 256 * 16),
        ({"algorithm": "lyons"}, 256 * 16),
        ({"algorithm": "lyons", "refresh": "off"}, None),
        ({"algorithm": "lyons", "phase": "absolute"}, None),
        ({"algorithm": "lyons", "phase": "absolute", "refresh": "on", "hop": 37}, 256 * 37),
        ({"algorithm": "damped"}, None),
        ({"algorithm": "goertzel"}, 256),
        ({"algorithm": "osdft", "size": 16}, 16),
        ({"algorithm": "sliding-fft", "hop": 16}, 256),
    ],
)
def test_recovery_of_full_banks(options, samples):
    assert Plan(Spec(**options)).recovery == samples


def test_the_manifest_gives_the_recovery():
    assert manifest(small())["recovery"] == small().recovery == 10 + 5 * 4
