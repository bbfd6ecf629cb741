"""The planner's formats, schedules, coefficients, warnings and refusals."""

import re
from fractions import Fraction

import numpy as np
import pytest

from slidingdft import Plan, Spec
from slidingdft.errors import SpecError
from slidingdft.plan.twiddles import FineTable


@pytest.mark.parametrize("algorithm", ["modulated", "lyons", "resonator"])
@pytest.mark.parametrize(
    ("options", "bits", "scale"),
    [
        ({}, 25, 1),
        ({"window": "hann"}, 25, 0.5),
        ({"size": 2, "width": 2}, 8, 1 / 16),
        ({"size": 205, "width": 12, "snr": 60}, 18, 4),
        ({"out_width": 16}, 16, 512),
        ({"out_width": 28}, 28, 1 / 8),
    ],
    ids=str,
)
def test_the_output_format_follows_the_spec_alone(algorithm, options, bits, scale):
    output = Plan(Spec(algorithm=algorithm, **options)).output
    assert (output.value_bits, output.scale) == (bits, scale)


@pytest.mark.parametrize("algorithm", ["modulated", "lyons"])
def test_hann_and_refresh_take_under_a_tenth_more_clocks(algorithm):
    schedule = Plan(Spec(algorithm=algorithm, window="hann")).engine.schedule
    assert schedule.ticks + schedule.spares <= 1.1 * 129


def test_close_bins_share_their_neighbours():
    schedule = Plan(Spec(size=64, bins="5,6,8,20,0", window="hann")).engine.schedule
    assert schedule.turns == (4, 5, 6, 7, 8, 9, 19, 20, 21, 63, 0, 1)
    assert schedule.kept == (2, 3, 5, 8, 11)


def test_spares_serve_every_tick():
    schedule = Plan(Spec(algorithm="lyons")).engine.schedule
    served = {first + spare for first in schedule.served for spare in range(schedule.spares)}
    assert served == set(range(schedule.ticks))


@pytest.mark.parametrize("coef_width", [6, 18, None])
def test_no_pole_lies_outside_the_unit_circle(coef_width):
    pole = Plan(Spec(algorithm="resonator", coef_width=coef_width)).engine.kernel.pole
    one = 1 << pole.bits
    assert max(re * re + im * im for re, im in zip(pole.re, pole.im, strict=True)) == one * one
    exact = one * np.exp(2j * np.pi * np.arange(129) / 256)
    assert np.abs(np.array(pole.re) + 1j * np.array(pole.im) - exact).max() <= 1.6


@pytest.mark.parametrize("coef_width", [6, 18])
def test_a_coefficient_is_the_nearest_to_its_exact_value(coef_width):
    cos = Plan(Spec(algorithm="lyons", coef_width=coef_width)).engine.kernel.cos
    exact = 2 ** (coef_width - 2) * np.cos(2 * np.pi * np.arange(129) / 256)
    assert list(cos.re) == np.rint(exact).tolist()


@pytest.mark.parametrize("bits", [0, 3, 10, 21, 22, 23, 30, 38, 39])
def test_a_corrected_table_keeps_its_bound(bits):
    angles = np.random.default_rng(0).integers(0, 1 << 50, 200_000)
    table = FineTable.of(1 << 50, bits)
    assert table.coarse.modulus <= 1 << 15
    cos, sin = table.points(angles)
    error = np.abs(cos + 1j * sin - 2**bits * np.exp(2j * np.pi * angles / 2**50))
    assert error.max() <= FineTable.ERROR


def test_more_accuracy_takes_wider_words():
    widths = [
        Plan(Spec(algorithm="lyons", snr=snr)).engine.kernel.state.bits for snr in (72, 96, 120)
    ]
    assert widths[0] < widths[1] < widths[2]


def test_whole_bins_are_built_as_asked():
    assert Plan(Spec(size=40, bins="-3,45")).bins == (Fraction(-3), Fraction(45))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"algorithm": "lyons", "refresh": "off"}, "--refresh off.*first [0-9,]+ samples"),
        ({"coef_width": 10}, r"--coef-width 10, expect \d+ dB"),
        ({"out_width": 12}, r"--out-width 12, expect \d+ dB"),
        ({"freqs": "5k", "rate": 8000}, "5000 Hz.*alias"),
    ],
)
def test_warnings(options, words):
    [warning] = Plan(Spec(**options)).warnings
    assert re.search(words, warning)


@pytest.mark.parametrize("options", [{}, {"refresh": "off"}, {"coef_width": 30}, {"out_width": 30}])
def test_no_warning_where_the_promise_is_kept(options):
    plan = Plan(Spec(**options))
    assert (plan.warnings, plan.lifetime) == ((), None)
    assert plan.snr >= 96


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"damping": 0.9}, "--damping has no effect"),
        ({"out_width": 2, "size": 200}, "--out-width 2 is too narrow"),
        ({"coef_width": 60}, "at most 48"),
        ({"size": 2, "window": "0.5,0,-0.5"}, "window is zero"),
    ],
)
def test_refusals(options, words):
    with pytest.raises(SpecError, match=words):
        Plan(Spec(**options))
