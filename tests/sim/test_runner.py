"""What ``simulate`` works out from a run, and the files that it writes."""

import csv
import json
import tracemalloc

import numpy as np
import pytest
from matplotlib.image import imread
from numpy.lib.stride_tricks import sliding_window_view

from slidingdft import Spec
from slidingdft.errors import InputError
from slidingdft_sim import simulate

TIME = np.arange(400)


def tone(k, size, amplitude):
    return np.rint(amplitude * np.cos(2 * np.pi * k * TIME / size)).astype(int)


def test_spectrum_and_snr_agree_with_numpy():
    samples = np.random.default_rng(0).integers(-(2**15), 2**15, 400)
    result = simulate(Spec(size=16, hop=4), samples, engine="model")
    exact = np.fft.rfft(sliding_window_view(samples, 16)[::4])
    error = np.mean(np.abs(result.spectrum[3:] - exact) ** 2)
    assert result.index.tolist() == list(range(3, 400, 4))
    assert result.accuracy.frames == len(exact)
    assert result.accuracy.snr == pytest.approx(10 * np.log10(np.mean(np.abs(exact) ** 2) / error))
    assert result.accuracy.snr > 96
    assert result.accuracy.below_noise == pytest.approx(result.accuracy.snr, abs=0.5)


def test_the_last_frame_of_a_long_run_is_compared():
    samples = np.zeros(5000, int)
    samples[-1] = 12345
    accuracy = simulate(Spec(size=5), samples, engine="model").accuracy
    assert accuracy.frames == 512
    assert 60 < accuracy.snr < 200


@pytest.mark.parametrize(
    ("options", "k"),
    [
        ({}, 0),
        ({}, 8),
        ({"window": "hann", "bins": "3,6"}, 3),
        ({"window": "flattop", "output": "power", "bins": "5"}, 5),
    ],
)
def test_the_strongest_bin_reads_a_tone_s_amplitude(options, k):
    spec = Spec(size=16, rate=1600, **options)
    result = simulate(spec, tone(k, 16, 20000), engine="model", keep=False)
    peak = result.strongest()[0]
    assert (peak.bin, peak.hz) == (k, 100 * k)
    assert peak.amplitude == pytest.approx(20000, rel=1e-4)
    assert peak.highest == pytest.approx(20000, rel=1e-4)
    assert result.accuracy.snr > 90


@pytest.mark.parametrize("inverse", [False, True])
def test_complex_tones_have_signed_frequencies(inverse):
    samples = np.stack([tone(3, 16, 9000), -np.rint(9000 * np.sin(6 * np.pi * TIME / 16))], -1)
    spec = Spec(size=16, rate=1600, complex=True, inverse=inverse)
    peak = simulate(spec, samples[:, None].astype(int), engine="model").strongest()[0]
    assert (peak.bin, peak.hz) == ((3, 300) if inverse else (13, -300))
    assert peak.amplitude == pytest.approx(9000, rel=1e-4)


def test_files_hold_the_spectrum(tmp_path):
    spec = Spec(size=8, bins="3,1.5", channels=2, hop=2, rate=100)
    result = simulate(spec, engine="model", samples=21)
    result.save(tmp_path / "out.npz")
    result.save(tmp_path / "out.CSV")
    with np.load(tmp_path / "out.npz") as file:
        assert file["format"] == 1
        assert Spec(**json.loads(str(file["spec"]))) == spec
        assert (file["bins"].tolist(), file["freqs"].tolist()) == ([3, 1.5], [37.5, 18.75])
        assert (file["input"].shape, file["input_scale"], file["rate"]) == ((21, 2), 2**-15, 100)
        spectrum = file["spectrum"]
        again = simulate(spec, file["input"], engine="model")
    assert spectrum.shape == (2, 10, 2)
    np.testing.assert_array_equal(spectrum, again.spectrum)
    rows = list(csv.DictReader((tmp_path / "out.CSV").read_text().splitlines()))
    assert len(rows) == 20
    assert [rows[-1][key] for key in ("index", "time", "channel")] == ["19", "0.19", "1"]
    assert complex(float(rows[-1]["bin1.5_re"]), float(rows[-1]["bin1.5_im"])) == spectrum[1, 9, 1]


def test_the_spectrogram_shows_a_rising_tone(tmp_path):
    samples = np.concatenate([tone(8, 64, 30000), tone(24, 64, 30000)])
    simulate(Spec(size=64, window="hann"), samples, engine="model").plot(tmp_path / "out.png")
    pixels = imread(tmp_path / "out.png")
    # The brightest colour is a pale yellow, which nothing else in the picture has.
    hot = (pixels[..., 0] > 0.95) & (pixels[..., 1] > 0.85) & (pixels[..., 2] < 0.8)
    height, width = hot.shape
    early, late = (np.flatnonzero(hot[:, int(width * x)]).mean() for x in (0.3, 0.7))
    assert 0.25 * height < early - late < 0.45 * height


def test_memory_does_not_grow_with_frames_that_are_not_kept():
    def peak(count):
        tracemalloc.start()
        simulate(Spec(size=128), np.ones(count, int), engine="model", keep=False)
        try:
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    # Keeping the further frames would take 62 MB.
    assert peak(50_000) - peak(20_000) < 15e6


def test_runs_that_cannot_be():
    with pytest.raises(InputError, match="first frame takes 9 samples"):
        simulate(Spec(size=8, hop=9), [1] * 8, engine="model")
    with pytest.raises(InputError, match="--hop 2 or more, --samples 1040447 or fewer"):
        simulate(Spec(), np.zeros(2_000_000, int), engine="model")
