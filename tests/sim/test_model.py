"""The golden model's arithmetic and interface, and the exact DFT."""

import random
from fractions import Fraction

import numpy as np
import pytest
from scipy.signal import get_window

from slidingdft import Plan, Spec
from slidingdft.errors import InputError
from slidingdft_sim.exact import exact_dft
from slidingdft_sim.frames import Frames
from slidingdft_sim.model import GoldenModel, fixed
from support.cores import noise


@pytest.mark.parametrize(
    ("a_bits", "b_bits", "drop", "bits"),
    [
        (20, 20, 5, 30),
        (42, 38, 36, 42),
        (55, 50, 48, 55),
        (62, 62, 60, 62),
        (70, 63, 61, 70),
        (40, 40, 0, 81),
    ],
)
def test_wide_products_equal_python_integers(a_bits, b_bits, drop, bits):
    draw = random.Random(0)

    def words(width):
        top = 1 << width - 1
        return [draw.choice([-top, top - 1, draw.randrange(-top, top)]) for _ in range(300)]

    a, b, c, d = words(a_bits), words(b_bits), words(a_bits), words(b_bits)
    pairs = [(fixed.integers(x, a_bits), fixed.integers(y, b_bits)) for x, y in [(a, b), (c, d)]]
    half, top = (1 << drop) // 2, 1 << bits - 1
    exact = [(p * q + r * s + half) >> drop for p, q, r, s in zip(a, b, c, d, strict=True)]
    got = fixed.round_products(pairs, a_bits + b_bits + 1, drop, bits)
    assert got.tolist() == [(x + top) % (2 * top) - top for x in exact]


@pytest.mark.parametrize("algorithm", ["modulated", "lyons", "resonator"])
def test_the_model_at_24_bits_equals_itself_on_python_integers(algorithm, monkeypatch):
    plan = Plan(Spec(size=128, bins="0,1,63,64", width=24, algorithm=algorithm, window="hann"))
    x = noise(plan.spec, 700)
    x[100:400] = -(1 << 23)
    native = GoldenModel(plan).process(x)
    monkeypatch.setattr(fixed, "WORD", 0)
    slow = GoldenModel(plan).process(x)
    assert slow.fields.dtype == object
    assert slow == native


@pytest.mark.parametrize("algorithm", ["modulated", "lyons", "resonator"])
def test_chunks_change_nothing(algorithm):
    model = GoldenModel(Spec(size=10, hop=3, algorithm=algorithm, window="hann"))
    x = noise(model.plan.spec, 200)
    whole = model.process(x)
    model.reset()
    pieces = np.split(x, [0, 1, 2, 9, 10, 10, 37, 150])
    assert Frames.concatenate([model.process(piece) for piece in pieces]) == whole
    assert whole.index.tolist() == list(range(2, 200, 3))
    assert whole.full.tolist() == [n >= 9 for n in whole.index]


@pytest.mark.parametrize(
    ("samples", "words"),
    [
        ([0, 128], "sample 1 is 128"),
        ([0.5], "whole numbers"),
        ([np.nan], "nan"),
        ([1j], "--complex"),
        ([[1, 2]], "1 channel"),
        (["a"], "numbers"),
    ],
)
def test_bad_samples_are_refused(samples, words):
    with pytest.raises(InputError, match=words):
        GoldenModel(Spec(size=4, width=8)).process(samples)


def test_the_exact_dft_is_numpys_fft():
    spec = Spec(size=40, window="hann")
    x = noise(spec, 100)[:, 0, 0]
    expected = np.fft.rfft(get_window("hann", 40) * x[31:71])
    np.testing.assert_allclose(exact_dft(spec, x, [70])[0, 0], expected, atol=1e-8)


@pytest.mark.parametrize("phase", ["window", "newest", "absolute"])
def test_the_exact_dft_is_the_defining_sum_late_in_a_run(phase):
    spec, start = Spec(size=6, bins="1,2.5,-0.3", phase=phase), 10**15
    x, n = noise(spec, 6)[:, 0, 0], start + 5
    origin = {"window": start, "newest": n, "absolute": 0}[phase]
    turns = [
        [float(k * Fraction(t - origin, 6) % 1) for t in range(start, n + 1)]
        for k in spec.wanted_bins
    ]
    expected = np.exp(-2j * np.pi * np.array(turns)) @ x
    np.testing.assert_allclose(exact_dft(spec, x, [n], start)[0, 0], expected, atol=1e-8)
