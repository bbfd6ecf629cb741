"""The plan and the model of the sliding FFT: its work, its error budget and its refusals."""

import math

import numpy as np
import pytest

from slidingdft import Plan, Spec
from slidingdft.errors import SpecError
from slidingdft_dev.promise import weights, worst_spur
from slidingdft_sim import Frames, GoldenModel
from support.cores import assert_within_bound, noise, rail, tone, worst_bin_snr, worst_frame_snr


def plan_of(**options):
    return Plan(Spec(algorithm="sliding-fft", **options))


def butterflies(**options):
    return plan_of(**options).engine.tree.ticks(1)


def twiddle_errors(plan, k):
    """By how much each sample's weight in bin k is off, the oldest first."""
    size, table = plan.spec.size, plan.engine.twiddles
    m, built = np.arange(size), 1
    for span in 1 << np.arange(size.bit_length() - 1):
        cos, sin = table.points(np.array([-k * span % size]))
        built = built * np.where(m & span, complex(cos[0], sin[0]) / 2**table.bits, 1)
    return built - np.exp(-2j * np.pi * k * m / size)


def hard_input(plan):
    """Windows that make some bins or their errors largest, then tones, square waves and rails."""
    spec, size = plan.spec, plan.spec.size
    bins, limit, windows = (
        {int(k) for k in (*plan.bins[:2], plan.bins[-1])},
        1 << spec.width - 1,
        [],
    )
    for k in bins:
        exact = np.exp(-2j * np.pi * k * np.arange(size) / size)
        for weight in np.outer([1, -1j], [exact, twiddle_errors(plan, k)]).reshape(-1, size):
            signs = np.stack([weight.real, -weight.imag][: 1 + spec.complex], -1)
            signs = signs * weights(spec)[:, None]
            windows.append(np.where(signs < 0, -limit, limit - 1)[:, None])
        windows += [tone(spec, size, k), tone(spec, size, k + 0.4, square=True)]
    return np.concatenate([*windows, rail(spec, size), ~rail(spec, size)])


@pytest.mark.parametrize("size", [8, 64, 1024])
def test_a_frame_takes_the_butterflies_of_the_formula_and_real_input_half(size):
    for log_hop in range(size.bit_length()):
        hop = 1 << log_hop
        count = size // 2 * log_hop + size - hop
        assert butterflies(size=size, hop=hop, complex=True) == count
        assert butterflies(size=size, hop=hop) <= count / 2
    assert butterflies(size=size, hop=4 * size, complex=True) == size // 2 * math.log2(size)


@pytest.mark.parametrize("hop", [1, 8, 64])
@pytest.mark.parametrize("bins", [[5], [5, 37], [0, 9, 10, 63, 9], list(range(20, 31))], ids=str)
def test_a_subset_takes_only_the_butterflies_that_lead_to_it(bins, hop):
    def needed(points, k, n):
        """The butterflies behind bin k of a DFT of so many points, at a time within the hop."""
        if points == 1:
            return set()
        k %= points // 2
        operands = (needed(points // 2, k, (n - age) % hop) for age in (0, 64 // points))
        return {(points, k, n)}.union(*operands)

    count = len(set().union(*(needed(64, k, hop - 1) for k in bins)))
    assert butterflies(size=64, hop=hop, complex=True, bins=bins) == count
    assert butterflies(size=64, hop=hop, bins=bins) <= count


@pytest.mark.parametrize(
    "options",
    [
        {"size": 8, "width": 2},
        {"size": 16, "width": 3, "complex": True, "snr": 90},
        {"size": 32, "hop": 2, "width": 24, "window": "hann", "phase": "absolute"},
        {"size": 32, "hop": 32, "width": 24, "snr": 200, "bins": "3,16"},
        {"size": 64, "hop": 16, "snr": 10, "bins": "0,1,32"},
        {"size": 64, "hop": 16, "bins": "7,7,-7,7", "window": "flattop", "width": 8},
        {"size": 256, "hop": 64},
        {"size": 256, "hop": 256, "complex": True, "inverse": True, "width": 12},
        {"size": 1024, "hop": 512, "bins": "0,341,512", "width": 5},
    ],
    ids=str,
)
def test_model_keeps_the_promise(options):
    plan = plan_of(**options)
    x = noise(plan.spec, 300 * plan.spec.size)
    frames = GoldenModel(plan).process(x)
    assert worst_bin_snr(plan, x, frames[frames.full]) >= plan.snr >= plan.spec.target_snr

    x = hard_input(plan)
    frames = GoldenModel(plan).process(x)
    assert_within_bound(plan, x, frames)
    assert worst_frame_snr(plan, x, frames) >= plan.snr - 6
    assert all(one.fits for one in plan.ranges.values())


@pytest.mark.parametrize("options", [{"snr": 58}, {"snr": 60, "complex": True}], ids=str)
def test_the_ties_of_an_exact_product_count_as_noise(options):
    """An eighth of a turn is 181/256, so operands with 8 fraction bits lose none to it."""
    plan = plan_of(size=8, hop=8, width=2, bins="1,3", **options)
    x = noise(plan.spec, 8 * 4000)
    assert worst_bin_snr(plan, x, GoldenModel(plan).process(x)) >= plan.snr >= options["snr"]


def test_the_longest_window_keeps_the_promise_on_hard_input():
    plan = plan_of(size=65536, hop=65536, bins="21845", width=8)
    x = hard_input(plan)
    frames = GoldenModel(plan).process(x)
    assert_within_bound(plan, x, frames)
    assert worst_frame_snr(plan, x, frames) >= plan.snr - 6 >= 42


@pytest.mark.parametrize(
    "options",
    [{"snr": 40, "sfdr": 64}, {"snr": 15, "sfdr": 40, "bins": "0,128", "width": 12}],
    ids=str,
)
def test_spurs_stay_below_sfdr_where_it_decides_the_widths(options):
    plan = plan_of(size=256, hop=256, **options)
    x = np.concatenate([hard_input(plan), noise(plan.spec, 256 * 50)])
    assert worst_spur(plan, x, GoldenModel(plan).process(x)) >= plan.sfdr >= options["sfdr"]


def test_bins_whose_twiddles_are_quarter_turns_need_no_fraction_bits_in_them():
    assert plan_of(size=256, bins="0,64,128").engine.twiddles.bits == 0


@pytest.mark.parametrize("coef_width", [4, 6, 9])
@pytest.mark.parametrize("is_complex", [False, True])
def test_the_bound_holds_for_coarse_twiddles(coef_width, is_complex):
    plan = plan_of(size=32, hop=32, bins="5", complex=is_complex, coef_width=coef_width)
    x = hard_input(plan)
    frames = GoldenModel(plan).process(x)
    assert worst_spur(plan, x, frames) >= plan.sfdr
    assert plan.warnings


def test_roundings_leave_no_bias():
    plan = plan_of(size=64, hop=64, bins="1", width=8, snr=40, coef_width=18)
    assert not plan.engine.lean  # Which has a bias, and a budget for it.
    x = noise(plan.spec, 64 * 2000)
    exact = np.fft.fft(x.reshape(-1, 64))[:, 1]
    re, im = GoldenModel(plan)._engine.run(0, x, slice(63, None, 64))
    errors = (re + 1j * im)[:, 0, 0] - exact / 2.0**plan.engine.state.exponent
    assert abs(errors.mean()) < 0.1 < errors.std()


@pytest.mark.parametrize("is_complex", [False, True])
def test_lanes_change_no_bit(is_complex):
    options = {"size": 64, "hop": 2, "complex": is_complex, "window": "hann"}
    options["initial"] = noise(Spec(**options), 64, seed=1)
    x = noise(Spec(**options), 100)
    one, *others = (GoldenModel(plan_of(**options, lanes=n)).process(x) for n in (1, 2, 3, 8, 64))
    assert all(np.array_equal(other.fields, one.fields) for other in others)


def test_a_hop_only_skips_frames():
    x = noise(Spec(), 256)
    every = GoldenModel(plan_of(size=32)).process(x)
    for hop in 2, 8, 32, 128:
        assert GoldenModel(plan_of(size=32, hop=hop)).process(x) == every[hop - 1 :: hop]


@pytest.mark.parametrize("hop", [1, 4, 64])
def test_the_model_takes_samples_in_any_pieces(hop):
    plan = plan_of(size=32, hop=hop, channels=2)
    x, model = noise(plan.spec, 200), GoldenModel(plan)
    pieces = [model.process(piece) for piece in np.split(x, [1, 2, 5, 5, 39, 64, 131])]
    assert Frames.concatenate(pieces) == GoldenModel(plan).process(x)


@pytest.mark.parametrize(
    "options",
    [{"hop": 4}, {"hop": 16, "complex": True, "channels": 2}, {"width": 24, "snr": 200}],
    ids=str,
)
def test_initial_samples_fill_the_window(options):
    spec = Spec(size=64, algorithm="sliding-fft", **options)
    plan, x = Plan(spec.replace(initial=noise(spec, 64, seed=1))), noise(spec, 64)
    frames = GoldenModel(plan).process(x)
    assert frames.full.all()
    assert_within_bound(plan, x, frames)


@pytest.mark.parametrize(
    "options",
    [{"hop": 1}, {"hop": 8, "complex": True, "width": 24}, {"hop": 64, "snr": 10}],
    ids=str,
)
def test_a_window_of_silence_gives_exactly_zero(options):
    plan = plan_of(size=64, **options)
    x = noise(plan.spec, 192)
    x[128:] = 0
    fields = GoldenModel(plan).process(x).fields
    assert fields[:, -2].any()
    assert not fields[:, -1].any()


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"size": 4}, "not 4; use 8,"),
        ({"size": 7}, "not 7; use 8,"),
        ({"size": 1000}, "not 1000; use 512 or 1024,"),
        ({"size": 65535, "bins": "1"}, "use 32768 or 65536,"),
        ({"size": 1 << 17, "bins": "1", "hop": 1 << 17}, "65,?536"),
        ({"hop": 3}, "not 3; use 2 or 4,"),
        ({"hop": 300}, "not 300; use 256 or 512,"),
        ({"bins": "1,2.5"}, "2.5 is not one; use bin 2 or 3,"),
        ({"bins": "1", "tunable": True}, "--tunable"),
        ({"bins": "1", "constant_q": 2}, "--constant-q"),
        ({"bins": "1", "samples_per_beat": 2}, "--samples-per-beat"),
    ],
    ids=str,
)
def test_a_refusal_names_what_would_work(options, reason):
    with pytest.raises(SpecError, match=reason):
        plan_of(**options)
