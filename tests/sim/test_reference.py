"""The floating-point algorithms: their values, their counted operations and their errors."""

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from slidingdft.errors import InputError
from slidingdft_sim.reference import (
    SDFT,
    DampedSDFT,
    OptimalSDFT,
    SlidingFFT,
    count_operations,
    mean_error,
)
from slidingdft_sim.reference.counting import Tally, join, quarter_turns, split
from slidingdft_sim.reference.experiment import ALL_BINS, SINGLE_BIN, count_single_bin
from slidingdft_sim.reference.published import jacobsen_lyons_operations, park_operations


def noise(count):
    return np.random.default_rng(7).standard_normal(2 * count).view(complex)


def windows(x, size):
    return sliding_window_view(np.concatenate([np.zeros(size - 1), x]), size)


@pytest.mark.parametrize("size", [8, 16, 32, 256])
@pytest.mark.parametrize("name", [name for name in ALL_BINS if name != "rSDFT"])
def test_every_frame_is_the_dft_however_the_samples_are_cut(name, size):
    x, algorithm = noise(3 * size + 5), ALL_BINS[name](size)
    frames = []
    for chunk in np.split(x, [1, 1, 4, size + 3, 2 * size]):
        result = algorithm.process(chunk)
        frames.append(result.copy())
        result[:] = np.nan  # The caller owns it: no state may live there.
    assert np.abs(np.concatenate(frames) - np.fft.fft(windows(x, size))).max() < 1e-11


def test_damping_weights_a_sample_by_its_age():
    x, algorithm = noise(70), DampedSDFT(16, 0.9)
    got = np.concatenate([algorithm.process(x[:21]), algorithm.process(x[21:])])
    assert np.abs(got - np.fft.fft(windows(x, 16) * 0.9 ** np.arange(16)[::-1])).max() < 1e-13


@pytest.mark.parametrize("name", ALL_BINS)
def test_counting_computes_the_same_values(name):
    x = noise(70)
    counted = ALL_BINS[name](32, lift=Tally().lift).process(x)
    assert counted.dtype == object
    assert np.abs(counted.astype(complex) - ALL_BINS[name](32).process(x)).max() < 1e-12


@pytest.mark.parametrize(
    ("operation", "cost"),
    [
        (lambda r, z: r * r, (1, 0)),
        (lambda r, z: r * z, (2, 0)),
        (lambda r, z: z * z, (4, 2)),
        (lambda r, z: (1 + 0j) * z, (4, 2)),
        (lambda r, z: r - r, (0, 1)),
        (lambda r, z: 2.0 - z, (0, 1)),
        (lambda r, z: z + z, (0, 2)),
        (lambda r, z: quarter_turns(3)(-np.conjugate(join(*split(z)))), (0, 0)),
    ],
)
def test_cost_and_value_of_an_operation(operation, cost):
    tally, r, z = Tally(), np.array([3.0]), np.array([1 + 2j])
    assert operation(tally.lift(r), tally.lift(z)).astype(complex) == operation(r, z)
    assert tally.take() == cost


@pytest.mark.parametrize("n", [8, 16, 32, 64])
def test_counts_are_parks_except_where_the_manual_says(n):
    expected = park_operations(n) | {
        "sliding FFT": (4 * (n - 1), 6 * (n - 1)),
        "SDFT": (4 * n, 4 * n + 2),
        "rSDFT": (6 * n + 2, 4 * n + 2),
        "mSDFT": (12 * n - 4, 8 * n),
    }
    assert {name: count_operations(kind, n) for name, kind in ALL_BINS.items()} == expected


@pytest.mark.parametrize("n", [16, 20])
def test_single_bin_counts_are_the_papers_but_for_the_first_term_of_a_sum(n):
    expected = jacobsen_lyons_operations(n) | {"DFT": ((2 * n, 2 * n - 2),) * 2}
    assert {name: count_single_bin(kind, n) for name, kind in SINGLE_BIN.items()} == expected


@pytest.mark.parametrize("k", [0, 2, 7, 10])
@pytest.mark.parametrize("name", SINGLE_BIN)
def test_a_single_bin_has_the_phase_of_the_newest_sample(name, k):
    x = noise(53).real
    exact = np.fft.fft(x[-20:])[k] * np.exp(2j * np.pi * k * 19 / 20)
    for lift in (np.asarray, Tally().lift):
        algorithm = SINGLE_BIN[name](20, k, lift=lift)
        algorithm.process(x[:9])
        assert algorithm.process(x[9:]) == pytest.approx(exact, abs=1e-12)


def test_error_is_summed_over_bins_and_averaged_over_frames():
    class Offset(SlidingFFT):
        def process(self, samples):
            return super().process(samples) + (3 + 4j)

    for samples in (0, 5, 2050):
        assert mean_error(Offset(16), samples) == pytest.approx(16 * 5)


def test_error_of_the_damped_form_is_that_of_its_weights():
    rms = 1e-10 * np.sqrt(2 * np.sum(np.arange(16) ** 2))
    measured = np.mean([mean_error(DampedSDFT(16), 100, seed) for seed in range(20)])
    assert measured == pytest.approx(16 * rms * np.sqrt(np.pi) / 2, rel=0.05)


def test_error_builds_up_only_with_feedback():
    growth = {
        kind: mean_error(kind(16), 100_000) / mean_error(kind(16), 1000)
        for kind in (SlidingFFT, OptimalSDFT, SDFT)
    }
    assert growth[SlidingFFT] < 1.5
    assert 5 < growth[OptimalSDFT] < 20  # A random walk gives 10.
    assert growth[SDFT] > 5


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: SDFT(12), "power of two"),
        (lambda: OptimalSDFT(4), "power of two"),
        (lambda: DampedSDFT(16, 1.0), "damping"),
        (lambda: SDFT(16).process(np.zeros((4, 2))), "one dimension"),
        (lambda: mean_error(SDFT(16), -1), "0 or more"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
