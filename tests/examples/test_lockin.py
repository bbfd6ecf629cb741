"""The lock-in amplifier against the formula of an RC network, and against known tones."""

import re
from functools import cache

import lockin
import numpy as np
import pytest
import soundfile

lockin.Instrument = cache(lockin.Instrument)  # All tests share two builds.
SIZE = 8192


def run(capsys, *arguments):
    status = lockin.main([str(argument) for argument in arguments])
    out, err = capsys.readouterr()
    return status, out.splitlines(), err


def numbers(line):
    return [float(number) for number in re.findall(r"-?\d+\.?\d*", line)]


@pytest.fixture
def instrument():
    """A short window, which simulates 150 times as fast as the default one."""
    instrument = lockin.Instrument(lockin.recording_spec(SIZE))
    instrument.reset()
    return instrument


@pytest.fixture
def tone(tmp_path):
    """1234.5 Hz with amplitude 0.25 and phase 40 degrees, on DC, beside a silent channel."""
    wave = 0.3 + 0.25 * np.cos(2 * np.pi * 1234.5 * np.arange(13000) / 8000 + np.radians(40))
    soundfile.write(tmp_path / "tone.wav", np.stack([wave, 0 * wave], axis=1), 8000)
    return tmp_path / "tone.wav"


def test_reads_the_network_within_half_a_percent(capsys, tmp_path):
    lockin.Instrument(lockin.SPEC).reset()
    status, lines, _ = run(capsys, "--points", 2, "--plot", tmp_path / "lockin.png")
    hertz, gain, degrees = np.array([numbers(line) for line in lines[2:-1]]).T
    exact = 1 / (1 + 2j * np.pi * hertz * 470 * 1e-9)
    error = np.abs(gain * np.exp(1j * np.radians(degrees)) / exact - 1)
    assert (status, list(hertz)) == (0, [50e3, 2e6])
    assert error.max() < 0.005
    corner, worst = numbers(lines[-1])
    assert corner == pytest.approx(338_630, rel=0.005)
    assert worst == pytest.approx(100 * error.max(), abs=0.02)
    assert (tmp_path / "lockin.png").read_bytes().startswith(b"\x89PNG")


def test_reads_a_tone_under_noise_every_millisecond():
    """14 bits at 125 MS/s. The noise is 17 dB above the tone."""
    instrument = lockin.Instrument(lockin.SPEC)
    instrument.reset()
    instrument.tune(10.7e6 / 125e6)
    n = np.arange(1_500_000)
    noise = np.random.default_rng(1).uniform(-7000, 7000, len(n))
    samples = np.rint(800 * np.cos(2 * np.pi * 10.7e6 / 125e6 * n + 1) + noise).astype(np.int64)
    readings = instrument.feed(samples)
    assert readings == pytest.approx(np.full(3, 800 * np.exp(1j)), rel=0.03)
    mixed = samples * np.exp(-2j * np.pi * 10.7e6 / 125e6 * n)
    exact = [2 * mixed[start:][:1_250_000].mean() for start in (0, 125_000, 250_000)]
    assert readings == pytest.approx(exact, abs=8192 * 10 ** (-100 / 20))


def test_another_network_in_any_order(instrument):
    hertz = 125 * np.array([15625, 700, 19000, 700, 2000.5])
    gains = lockin.sweep(instrument, lockin.Network(187_500), hertz)
    assert np.abs(gains * (1 + 1j * hertz / 187_500) - 1).max() < 0.005
    assert lockin.fit_corner(hertz, gains) == pytest.approx(187_500, rel=0.005)


def test_reference_keeps_absolute_phase_across_retunes(instrument):
    n = 0
    for frequency, clocks in (0.0123, 333), (0.4, 77), (0.001, 500):
        instrument.tune(frequency)
        samples = instrument.convert(np.zeros(0, int), clocks)
        exact = instrument.amplitude * np.cos(2 * np.pi * frequency * (n + np.arange(len(samples))))
        assert np.abs(samples - exact).max() < 0.0008 * instrument.amplitude
        n += len(samples)


def test_settles_exactly_one_window_after_a_retune(instrument):
    assert instrument.respond(lambda drive: drive, 0.01) == pytest.approx(1, abs=0.001)
    # A retune one sample into a window leaves the next reading one sample short.
    instrument.feed(instrument.convert(np.zeros(0, int), 1))
    instrument.tune(0.3)
    samples = instrument.convert(np.zeros(0, int), 2 * SIZE - 1)
    assert len(instrument.feed(samples[: SIZE - 1])) == 0
    readings = instrument.feed(samples[SIZE - 1 :])
    assert readings / instrument.amplitude == pytest.approx([1], abs=0.001)


@pytest.mark.parametrize(
    "options", [["--sweep", 1230, 1240], ["--freq", 1234.5], ["--freq", 1234.5, "--start", 0.5]]
)
def test_recording(capsys, tone, options):
    status, lines, _ = run(capsys, tone, "--size", SIZE, *options)
    hertz, amplitude, degrees = numbers(lines[-1])
    assert status == 0
    assert hertz == pytest.approx(1234.5, abs=0.1)
    assert amplitude == pytest.approx(0.25, rel=0.001)
    assert degrees == pytest.approx(130 if "--start" in options else 40, abs=0.3)


def test_silence_has_no_tone(capsys, tone):
    assert run(capsys, tone, "--size", SIZE, "--channel", 1, "--sweep", 99, 101)[1][-1].startswith(
        "no tone"
    )


def test_bad_input(capsys, tone):
    for arguments, cause in [
        ([tone.with_name("missing.wav")], "missing.wav"),
        ([tone, "--freq", 4000], "not 4000 Hz"),
        ([tone, "--freq", "nan"], "not nan Hz"),
        ([tone, "--start", 2], "1.625 seconds"),
        ([tone, "--size", 8], "16 to 16777216"),
        ([tone, "--size", 8192], "narrow --sweep"),
        ([tone, "--sweep", 300, 200], "not 300 to 200 Hz"),
        (["--freq", 100], "give a file"),
        (["--points", 1], "2 to 1000"),
        ([tone, "--points", 5], "applies to the network"),
    ]:
        status, lines, error = run(capsys, *arguments)
        assert (status, lines) == (2, [])
        assert error.startswith("error: ") and cause in error
