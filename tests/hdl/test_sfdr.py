# amaranth: UnusedElaboratable=no
"""The promise of ``--sfdr``, for every algorithm."""

import re

import numpy as np
import pytest

from slidingdft import Core, Plan, Spec
from slidingdft.errors import SpecError
from slidingdft.spec import ALGORITHMS
from slidingdft_dev.promise import worst_spur
from slidingdft_sim import GoldenModel
from support.cores import noise, rail, tone, worst_bin_snr


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize(
    "options",
    [
        {"snr": 60, "sfdr": 76},
        {"snr": 70, "sfdr": 30, "window": "hann", "complex": True, "inverse": True},
    ],
    ids=["spurs-decide", "noise-decides"],
)
def test_both_promises_hold(algorithm, options):
    plan = Plan(Spec(size=32, bins="1,5,15", algorithm=algorithm, **options))
    spec, length = plan.spec, 32 * 60
    x = noise(spec, length)
    assert worst_bin_snr(plan, x, GoldenModel(plan).process(x)) >= spec.snr
    signals = [tone(spec, length, k, square) for k in (1, 5.4) for square in (False, True)]
    x = np.concatenate([*signals, rail(spec, length)])
    assert spec.sfdr <= plan.sfdr <= worst_spur(plan, x, GoldenModel(plan).process(x))
    assert not plan.warnings


@pytest.mark.parametrize(
    "options",
    [
        {"size": 65529, "bins": "7281", "hop": 21843, "sfdr": 16},
        {"size": 1 << 20, "bins": "4.5", "hop": 1 << 18, "window": "blackman-harris"}
        | {"snr": 44, "sfdr": 40},
    ],
    ids=["nine-twiddles", "taps-near-dc"],
)
def test_the_mean_of_narrow_noise_does_not_pile_up_in_a_long_window(options):
    plan = Plan(Spec(width=2, **options))
    x = noise(plan.spec, 8 * plan.spec.size)
    frames = GoldenModel(plan).process(x)
    assert worst_bin_snr(plan, x, frames[frames.full]) >= plan.snr >= plan.spec.target_snr


def test_no_snr_is_named_where_none_would_do():
    with pytest.raises(SpecError, match=r"any width .* lower --snr or --sfdr$"):
        Plan(Spec(size=1 << 30, bins="1000.37", hop=1 << 20, sfdr=240))


def test_it_saves_multipliers_in_a_long_window_and_moves_no_port():
    spec = Spec(size=65536, bins="31.7,63.5", window="hann", hop=8192, snr=84)
    plain, relaxed = Core(spec), Core(spec.replace(sfdr=100))
    assert relaxed.multipliers < plain.multipliers * 2 / 3
    assert relaxed.plan.output == plain.plan.output


@pytest.mark.parametrize("sfdr", [90, 101.5, 140])
def test_a_format_that_is_too_coarse_is_refused_with_the_snr_that_would_do(sfdr):
    spec = Spec(size=64, bins="3.3", snr=40, sfdr=sfdr)
    with pytest.raises(SpecError, match="too coarse") as refusal:
        Plan(spec)
    snr = int(re.search(r"raise --snr to (\d+)", str(refusal.value))[1])
    assert Plan(spec.replace(snr=snr)).sfdr >= sfdr
    with pytest.raises(SpecError, match="too coarse"):
        Plan(spec.replace(snr=snr - 1))


def test_a_window_that_shows_no_tone_is_refused():
    assert Plan(Spec(size=16, window="0,1")).sfdr is None
    with pytest.raises(SpecError, match="sums to zero"):
        Plan(Spec(size=16, window="0,1", sfdr=60))


def test_a_width_by_hand_warns_of_the_spurs_to_expect():
    plan = Plan(Spec(size=64, bins="3", snr=40, sfdr=60, coef_width=9))
    assert plan.sfdr < 60
    assert f"expect spurs {plan.sfdr:.0f} dB down in place of 60 dB" in plan.warnings[0]


def test_a_bare_recursion_keeps_its_spurs_for_its_lifetime():
    plan = Plan(Spec(size=32, bins="3", algorithm="lyons", refresh="off", snr=50, sfdr=66))
    x = tone(plan.spec, plan.lifetime, 3)
    assert 66 <= plan.sfdr <= worst_spur(plan, x, GoldenModel(plan).process(x))
