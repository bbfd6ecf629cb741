"""The exact DFT of long windows, and of a window length for each bin."""

import cmath
import math
import tracemalloc
from fractions import Fraction

import numpy as np
import pytest

from slidingdft import Plan, Spec
from slidingdft.errors import InputError
from slidingdft_sim import exact_dft


def defining_sum(plan, x, n, place):
    """One bin of one channel, as the manual writes it. `x` maps t to the sample."""
    spec, k = plan.spec, plan.bins[place]
    size = length = spec.size
    asked = spec.wanted_bins[place] % size
    if spec.constant_q and asked:
        length = min(size, math.ceil(spec.constant_q * size / min(asked, size - asked)))
    t0 = {"window": n - length + 1, "newest": n, "absolute": 0}[spec.phase]
    total, sign = 0, 1 if spec.inverse else -1
    for t in (t for t in x if n - length < t <= n):
        m = t - (n - length + 1)
        terms = enumerate(spec.window_terms)
        weight = sum((-1) ** i * a * math.cos(2 * math.pi * i * m / length) for i, a in terms)
        total += weight * x[t] * cmath.exp(sign * 2j * math.pi * float(k * (t - t0) / size % 1))
    return total * size / length / (size if spec.inverse else 1)


def noise(count, seed=0):
    return np.random.default_rng(seed).integers(-2000, 2000, (count, 2, 2))


@pytest.mark.parametrize("phase", ["window", "newest", "absolute"])
@pytest.mark.parametrize("extra", [{}, {"inverse": True}, {"initial": noise(40, 1)}])
def test_constant_q_is_the_defining_sum(phase, extra):
    options = {"size": 40, "bins": "0,2,7.3,20,-9,33", "window": "blackman", "channels": 2}
    plan = Plan(
        Spec(**options, **extra, constant_q=2.5, algorithm="mixer", complex=True, phase=phase)
    )
    x, index = noise(100), [0, 7, 38, 39, 99]
    past = {t - 40: complex(*one[1]) for t, one in enumerate(extra.get("initial", ()))}
    samples = past | {t: complex(*one[1]) for t, one in enumerate(x)}
    expected = [[defining_sum(plan, samples, n, place) for place in range(6)] for n in index]
    np.testing.assert_allclose(exact_dft(plan, x, index)[1], expected, rtol=0, atol=1e-8)


def test_constant_q_needs_only_the_longest_window_late_in_a_run():
    plan = Plan(Spec(size=1000, bins="100.1,200", constant_q=3, phase="absolute", hop=100))
    start, x = 10**15 + 1, noise(30)[:, 0, 0]
    samples = dict(enumerate(x.tolist(), start))
    expected = [defining_sum(plan, samples, start + 29, place) for place in range(2)]
    np.testing.assert_allclose(exact_dft(plan, x, [start + 29], start)[0, 0], expected, atol=1e-7)
    with pytest.raises(InputError, match="only frames"):
        exact_dft(plan, x, [start + 28], start)


def test_constant_q_agrees_in_magnitude_with_qdft(monkeypatch):
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")  # Compiling would take longer than the test.
    from qdft import QDFT

    size, other = 512, QDFT(4000, (100, 1500), resolution=6, latency=1, window=(0.5, -0.5))
    # It moves each frequency to where its whole number of samples holds exactly Q cycles.
    quality = Fraction(other.quality)
    bins = [quality * size / int(period) for period in other.periods]
    spec = Spec(size, bins=bins, constant_q=quality, window="hann", hop=64, algorithm="mixer")
    assert spec.sizes == tuple(other.periods)
    x = noise(800)[:, 0, 0]
    index = np.arange(63, len(x), 64)
    theirs = np.abs(other.qdft(x.astype(float))[index]) * size
    ours = np.abs(exact_dft(spec, x, index)[0])
    np.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-7 * theirs.max())


@pytest.mark.parametrize("phase", ["window", "newest", "absolute"])
def test_a_window_of_a_billion_costs_only_its_samples(phase):
    size = 2**30 - 1
    bins = [Fraction(4_000_000_007, 9), 3]
    plan = Plan(
        Spec(
            size,
            bins=bins,
            hop=2**28,
            window="hamming",
            phase=phase,
            snr=60,
            sfdr=70,
            algorithm="mixer",
        )
    )
    x, index = noise(200)[:, 0, 0], [5, 199]
    tracemalloc.start()
    got = exact_dft(plan, x, index)[0]
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 1 << 20
    samples = dict(enumerate(x.tolist()))
    expected = [[defining_sum(plan, samples, n, place) for place in range(2)] for n in index]
    np.testing.assert_allclose(got, expected, rtol=0, atol=1e-9)


@pytest.mark.parametrize("bins", ["33333.5,7", "33300..33400"], ids=["sums", "fft"])
def test_a_long_window_is_numpys_fft(bins):
    size = 150_000
    plan = Plan(Spec(size, bins=bins, hop=size, snr=60, sfdr=70, algorithm="mixer"))
    x, index = noise(200_000)[:, 0, 0], [70_000, 199_999]
    windows = [np.concatenate([np.zeros(size), x[: n + 1]])[-size:] for n in index]
    asked = plan.spec.wanted_bins
    expected = np.fft.fft(windows, 2 * size)[:, [int(2 * k) for k in asked]]
    np.testing.assert_allclose(exact_dft(plan, x, index, bins=asked)[0], expected, atol=1e-6)
