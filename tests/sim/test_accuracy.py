"""The accuracy promise, on the golden model, long after every slot has been refreshed."""

import numpy as np
import pytest

from slidingdft import Plan, Spec
from slidingdft.spec import WINDOWS
from slidingdft_sim.exact import exact_dft
from slidingdft_sim.model import GoldenModel
from support.cores import noise, rail, tone, worst_bin_snr, worst_frame_snr

BANKED = ["modulated", "lyons", "resonator", "damped", "sliding-goertzel", "goertzel"]
RUN = 1 << 13  # Two whole cycles of refresh at N = 256.


def run(plan, x):
    frames = GoldenModel(plan).process(x)
    return frames[frames.full]


@pytest.mark.parametrize("window", ["rect", "hann"])
@pytest.mark.parametrize("algorithm", ["modulated", "lyons", "resonator"])
def test_the_promise_at_the_default_size(algorithm, window):
    spec = Spec(algorithm=algorithm, window=window, hop=37)
    plan = Plan(spec)
    x = noise(spec, 4 * RUN)
    assert worst_bin_snr(plan, x, run(plan, x)) >= 96
    x = np.concatenate(
        [tone(spec, RUN, 1), tone(spec, RUN // 2, 17.3, square=True), rail(spec, RUN // 2)]
    )
    assert worst_frame_snr(plan, x, run(plan, x)) >= 90


@pytest.mark.parametrize("algorithm", ["modulated", "lyons", "resonator"])
def test_one_bin_beside_strong_tones(algorithm):
    spec = Spec(size=1024, bins="64", algorithm=algorithm, hop=101)
    plan = Plan(spec)
    x = np.concatenate([tone(spec, 3000, k, square=True) for k in (192, 320, 448, 65)])
    assert worst_frame_snr(plan, x, run(plan, x)) >= 90


@pytest.mark.parametrize("algorithm", ["lyons", "resonator"])
def test_a_bare_recursion_keeps_its_stated_lifetime_and_then_drifts(algorithm):
    spec = Spec(size=32, bins="1,5", algorithm=algorithm, hop=7, coef_width=24)
    bare, refreshed = Plan(spec.replace(refresh="off")), Plan(spec)
    x = tone(spec, 1 << 14, 1) // 2 + tone(spec, 1 << 14, 5) // 2
    frames = run(bare, x)
    assert worst_frame_snr(bare, x, frames[frames.index < bare.lifetime]) >= bare.snr - 6
    assert worst_frame_snr(bare, x, frames) < 80
    assert worst_frame_snr(refreshed, x, run(refreshed, x)) >= 90


@pytest.mark.parametrize(("size", "k"), [(101, 1), (143, 1), (17, 0), (18, 9)])
@pytest.mark.parametrize("algorithm", ["lyons", "sliding-goertzel"])
def test_a_two_pole_state_holds_a_square_wave_on_its_bin(algorithm, size, k):
    # At these sizes the wave takes the state just past a power of two, so it needs its top bit.
    plan = Plan(Spec(size=size, bins=k, algorithm=algorithm))
    x = tone(plan.spec, 4 * size, k, square=True)
    assert worst_frame_snr(plan, x, run(plan, x)) >= 90


@pytest.mark.parametrize("algorithm", BANKED)
def test_a_complex_square_wave_overflows_nothing(algorithm):
    # The corners of the plane give a bin 4 / pi times full scale, which takes 28 samples past 32.
    plan = Plan(Spec(size=28, bins="1", complex=True, algorithm=algorithm))
    x = tone(plan.spec, 4 * 28, 1, square=True)
    assert worst_frame_snr(plan, x, run(plan, x)) >= 90


@pytest.mark.parametrize("algorithm", ["modulated", "lyons", "resonator"])
def test_the_error_has_no_bias(algorithm):
    # Truncation keeps within the error budget's margin, but lowers the mean by half an LSB.
    plan = Plan(Spec(size=12, bins="1,5", algorithm=algorithm, out_width=12))
    x = noise(plan.spec, 1000)
    frames = run(plan, x)
    bias = np.mean(frames.spectrum(plan) - exact_dft(plan, x, frames.index))
    assert abs(bias) < 0.05 * plan.output.scale


def test_modulated_returns_to_exactly_zero():
    plan = Plan(Spec(size=205, bins="1,18,102", window="hann"))
    x = np.concatenate([noise(plan.spec, 5000), 0 * noise(plan.spec, 205)])
    fields = GoldenModel(plan).process(x).fields
    assert fields[0, -3].any()
    assert not fields[0, -1].any()


@pytest.mark.parametrize("window", WINDOWS)
@pytest.mark.parametrize(("size", "bins"), [(64, "all"), (45, "all"), (64, "5"), (45, "9,5,0")])
def test_every_window(window, size, bins):
    plan = Plan(Spec(size=size, bins=bins, window=window, hop=11))
    x = noise(plan.spec, RUN)
    assert worst_bin_snr(plan, x, run(plan, x)) >= 96
    x = np.concatenate([tone(plan.spec, 400, k, square=True) for k in (0.2, 4, 5.5, 15)])
    assert worst_frame_snr(plan, x, run(plan, x)) >= 90


@pytest.mark.parametrize("phase", ["window", "newest", "absolute"])
@pytest.mark.parametrize("algorithm", BANKED)
def test_fractional_bins(algorithm, phase):
    spec = Spec(size=24, bins="2.5,1.8333,-3.27", algorithm=algorithm, phase=phase)
    plan = Plan(spec.replace(complex=phase == "newest"))
    x = noise(plan.spec, RUN // 2)
    assert worst_bin_snr(plan, x, run(plan, x)) >= 96
    x = np.concatenate([tone(plan.spec, 400, k, square=True) for k in (-1.8333, 3.27, 2.5, 0)])
    assert worst_frame_snr(plan, x, run(plan, x)) >= 90
