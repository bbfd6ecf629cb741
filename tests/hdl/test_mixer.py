# amaranth: UnusedElaboratable=no
"""The mixer: its gateware against its model, its sums across their wraps, and its limits."""

import re
from fractions import Fraction

import numpy as np
import pytest

from slidingdft import Core, Plan, Spec, Target
from slidingdft.errors import InputError, SpecError
from slidingdft.plan.design import Design
from slidingdft.plan.slots import Slots
from slidingdft.plan.snapshots import MOST_SNAPSHOTS
from slidingdft.sizing import Sizing
from slidingdft_dev.promise import worst_spur
from slidingdft_sim import GoldenModel, exact_dft, open_engine
from support.cores import SMALL_SPRAM, assert_within_bound, noise, rail, tone, worst_bin_snr
from support.inside import OpenCore, register, words

SMALL = {"algorithm": "mixer", "size": 12, "width": 8, "bins": "1,2.5,-3"}
CASES = {
    "every-sample": {},
    "whole-hops": {"hop": 4, "window": "hann"},
    "odd-hop": {"hop": 5, "phase": "newest", "channels": 2},
    "long-hop": {"hop": 17, "bins": "1.2345678", "phase": "absolute"},
    "shortest": {"size": 2, "bins": "0.3"},
    "lanes": {"hop": 5, "lanes": 2, "complex": True, "inverse": True},
    "initial": {"hop": 5, "channels": 2, "initial": noise(Spec(width=8, channels=2), 12, seed=3)},
    "beats": {"samples_per_beat": 4, "hop": 8, "phase": "absolute", "channels": 2},
    "odd-beats": {"samples_per_beat": 3, "complex": True, "inverse": True, "bins": "1.2345678"},
    "one-beat": {"samples_per_beat": 12, "bins": "1", "output": "power"},
    "constant-q": {"constant_q": 1.5, "hop": 2, "window": "hann", "channels": 2},
    "constant-q-lanes": {"constant_q": 1, "hop": 5, "lanes": 2, "initial": range(-6, 6)},
    "followed-angles": {"bins": [n + 0.1234567 for n in range(9)], "hop": 5, "constant_q": 2},
}


def plan_of(**options):
    return Plan(Spec(**SMALL | options))


def check(plan):
    spec, beat = plan.spec, plan.samples_per_beat
    x = noise(spec, 3 * max(spec.size, plan.hop) + 3 * beat)
    x[spec.size : 2 * spec.size + 1] = rail(spec, 1)
    expected = GoldenModel(plan).process(x)
    assert_within_bound(plan, x, expected)
    gateware = open_engine(plan, "amaranth", stall_in=0.2, stall_out=0.4)
    gateware.reset(during=noise(spec, 3 * spec.size, seed=1), after=71)
    assert gateware.process(x) == expected
    gateware.idle()
    return gateware


@pytest.mark.parametrize("name", CASES)
def test_gateware_equals_the_model_and_meets_the_exact_dft(name):
    gateware = check(plan_of(**CASES[name]))
    assert gateware.measure(4) == (gateware.core.cycles_per_sample, gateware.core.latency_cycles)


@pytest.mark.parametrize("name", ["odd-hop", "beats", "constant-q"])
def test_shared_multipliers_and_single_port_snapshots(name):
    spec = Spec(**SMALL | CASES[name])
    gateware = check(Plan(spec, target=SMALL_SPRAM, design=Design("mixer", None, 4, 4)))
    assert gateware.core.multipliers < Core(Plan(spec, target=SMALL_SPRAM)).multipliers


@pytest.mark.parametrize("name", ["odd-hop", "beats", "constant-q-lanes"])
def test_the_model_does_not_care_how_its_input_is_cut(name):
    plan = plan_of(**CASES[name])
    x, model = noise(plan.spec, 120), GoldenModel(plan)
    pieces = [model.process(piece) for piece in np.split(x, [1, 2, 7, 7, 30, 31, 90])]
    assert type(pieces[0]).concatenate(pieces) == GoldenModel(plan).process(x)


@pytest.mark.parametrize(
    "options",
    [{"window": "hann", "hop": 5}, {"samples_per_beat": 2, "hop": 4, "lanes": 2, "channels": 2}],
    ids=["window", "beats"],
)
def test_a_retuned_bin_is_exact_once_it_has_settled(options):
    plan = plan_of(bins="1,3", tunable=True, phase="absolute", **options)
    x, step = noise(plan.spec, 60), plan.step(Fraction(-17, 7))
    results = []
    for engine in GoldenModel(plan), open_engine(plan, "amaranth", stall_in=0.2, stall_out=0.3):
        engine.process(x[:22])
        engine.tune(1, step)
        results.append(engine.process(x[22:]))
    frames, gateware = results
    assert gateware == frames
    assert frames.settling[:, 1].tolist() == (frames.index < 22 + 11).tolist()

    # Meanwhile it has seen only the samples since, as a bank's bin has.
    bins = [plan.bins[0], Fraction(step * 12, 1 << plan.step_bits)]
    since = np.concatenate([np.zeros_like(x[:22]), x[22:]])
    for place, seen in enumerate([x, since]):
        error = frames.spectrum(plan) - exact_dft(plan, seen, frames.index, bins=bins)
        assert np.abs(error[..., place]).max() <= plan.error_bound


def test_tuning_is_the_same_port_as_the_banks_and_waits_for_a_whole_beat():
    tunable = SMALL | {"tunable": True, "window": "hann"}
    assert Plan(Spec(**tunable)).tuning == Plan(Spec(**tunable | {"algorithm": "modulated"})).tuning
    model = GoldenModel(plan_of(tunable=True, samples_per_beat=4))
    model.process([1, 2, 3])
    with pytest.raises(InputError, match="between beats"):
        model.tune(0, 1)


def test_the_sums_wrap_round_and_the_bins_do_not():
    plan = plan_of(bins="1.5", hop=5, phase="absolute")
    rig, x, bits = OpenCore(plan), tone(plan.spec, 200, 1.5), plan.engine.sums.bits
    seen = []

    async def script(ctx):
        word = register(rig.fragment, "engine.sums.word")
        for sample in x:
            await rig.feed(ctx, sample[None])
            seen.append(ctx.get(word[:bits].as_signed()))

    frames = rig.run(script)
    # The tone makes the real sum climb, so each fall by most of its range is a wrap.
    assert np.sum(np.diff(seen) < -(1 << bits - 1)) >= 3
    assert frames == GoldenModel(plan).process(x)
    assert_within_bound(plan, x, frames)


@pytest.mark.parametrize("memory", ["engine.sums", "engine.snapshots"])
def test_an_upset_is_gone_a_window_later(memory):
    plan = plan_of(bins="1,2", phase="absolute", hop=2, refresh="on")
    rig, x = OpenCore(plan), noise(plan.spec, 70)

    async def script(ctx):
        await rig.feed(ctx, x[:21])
        await rig.rest(ctx)
        for word in words(rig.fragment, memory):
            ctx.set(word, ctx.get(word) ^ 1 << len(word) - 2)
        await rig.feed(ctx, x[21:])

    frames = rig.run(script)
    wrong = frames.index[(frames.fields != GoldenModel(plan).process(x).fields).any((0, 2, 3))]
    assert len(wrong)
    assert wrong.max() < 21 + plan.engine.rebuilt_after <= 21 + plan.recovery


def test_silence_gives_exactly_zero():
    plan = plan_of(bins="1.2345678", hop=4, samples_per_beat=2)
    x = np.concatenate([noise(plan.spec, 1000), np.zeros((12, 1, 1), int)])
    frames = GoldenModel(plan).process(x)
    assert frames.fields[:, -2].any()
    assert not frames.fields[:, -1].any()


@pytest.mark.parametrize(
    "options",
    [
        {"bins": [Fraction(1 << 18, 5), Fraction(1 << 19, 11)]},
        {"bins": "0,32768,70000.3", "samples_per_beat": 8},
    ],
    ids=["simple-fractions", "beats"],
)
def test_both_promises_hold_in_a_long_window(options):
    spec = Spec(size=1 << 18, hop=1 << 16, width=14, snr=84, sfdr=100, **options)
    plan = Plan(spec)
    assert plan.algorithm == "mixer"
    x = noise(spec, 12 << 18)
    assert worst_bin_snr(plan, x, GoldenModel(plan).process(x)[3:]) >= 84
    for square in False, True:
        x = tone(spec, 2 << 18, plan.bins[1], square)
        assert 100 <= plan.sfdr <= worst_spur(plan, x, GoldenModel(plan).process(x))


def test_a_beat_is_rounded_without_bias():
    plan = plan_of(size=3 << 14, hop=3 << 14, bins=[1 << 14], samples_per_beat=3, snr=24, sfdr=10)
    assert plan.engine.beat.exponent == 0  # A cosine of -1/2 makes every other beat a tie.
    x = noise(plan.spec, 8 * plan.hop)
    assert worst_bin_snr(plan, x, GoldenModel(plan).process(x)) >= plan.snr


@pytest.mark.parametrize("size", [65537, 1_250_000, 1 << 30])
def test_a_long_window_is_built_to_48_bits_of_the_rate(size):
    wanted = Fraction(size, 7) + Fraction(1, 3)
    plan = Plan(Spec(size=size, bins=[wanted], hop=size // 4, sfdr=90, window="hann"))
    assert abs(plan.bins[0] - wanted) <= Fraction(size, 1 << 49)


@pytest.mark.parametrize(("size", "hop", "kept"), [(1 << 30, 1 << 20, 1024), (70_001, 1000, 71)])
def test_memory_holds_only_the_snapshots_that_frames_need(size, hop, kept):
    plan = Plan(Spec(size=size, bins="1000.3", hop=hop, sfdr=90, phase="absolute"))
    snapshots = 2 * kept * plan.engine.state.bits
    assert snapshots <= Sizing.of(Core(plan)).ram_bits < snapshots + 64 * plan.output.bits


@pytest.mark.parametrize("options", [{}, {"samples_per_beat": 8, "channels": 3, "window": "hann"}])
def test_too_many_snapshots_are_refused_with_the_hop_that_would_do(options):
    spec = Spec(size=1 << 30, bins="5,9", sfdr=80, **options)
    with pytest.raises(SpecError, match=f"limit of {MOST_SNAPSHOTS:,}") as refusal:
        Plan(spec)
    hop = int(re.search(r"--hop (\d+) or more", str(refusal.value))[1])
    assert Plan(spec.replace(hop=hop, algorithm="mixer")).hop == hop
    with pytest.raises(SpecError, match="snapshots"):
        Plan(spec.replace(hop=hop - spec.per_beat))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"size": 65537, "algorithm": "lyons"}, "at most 65536.*mixer"),
        ({"samples_per_beat": 2, "algorithm": "modulated"}, "--samples-per-beat needs"),
        ({"constant_q": 2, "algorithm": "resonator"}, "--constant-q needs"),
        ({"constant_q": 2, "tunable": True}, "only one"),
        ({"constant_q": 1, "samples_per_beat": 2}, "window of 5 samples"),
        ({"constant_q": 0.1, "window": "hann"}, "zero at all 1 samples.*--constant-q"),
        ({"samples_per_beat": 5}, "--size 12 .* 10"),
        ({"samples_per_beat": 4, "hop": 6}, "--hop 6 .* 4"),
    ],
)
def test_options_that_do_not_go_together(options, message):
    with pytest.raises(SpecError, match=message):
        plan_of(**options)


@pytest.mark.parametrize(
    ("options", "most"),
    [
        ({"size": 1_250_000, "hop": 125_000, "width": 14, "sfdr": 100, "tunable": True}, 4),
        ({"size": 4096, "hop": 1024, "width": 12, "sfdr": 84, "samples_per_beat": 8}, 14),
        ({"size": 4096, "hop": 512, "width": 12, "sfdr": 84}, 4),
    ],
)
def test_auto_takes_the_mixer_for_a_fast_tone(options, most):
    core = Core(Spec(bins="1000.37", phase="absolute", cycles_per_sample=1, **options))
    assert (core.plan.algorithm, core.cycles_per_sample) == ("mixer", 1)
    assert core.multipliers <= most


def test_auto_prefers_the_bank_to_it_where_every_sample_gives_a_frame():
    assert Plan(Spec(size=250, algorithm="auto"), target=Target()).algorithm == "modulated"


def test_auto_takes_a_tapped_line_at_a_hop_of_one_even_if_nothing_fits():
    spec = Spec(size=8192, rate="16k", freqs="55..220:12/oct", constant_q=17, window="hann")
    core = Core(spec.replace(lanes=2))
    assert core.multipliers > core.plan.device.dsp
    assert core.plan.algorithm == "modulated"


def test_thousands_of_window_lengths_do_not_make_huge_numbers():
    spec = Spec(size=1 << 30, bins="100..2100", constant_q=17, window="hann")
    assert Slots.of(spec, 1, 1, 1).modulus.bit_length() < 256
    with pytest.raises(SpecError, match="snapshots"):
        Plan(spec)
