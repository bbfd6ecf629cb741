"""examples/phasor.py.

Three cores run as gateware, to keep the builds few. The rest run on the golden model, which gives
the same bits.
"""

import os
import re
from pathlib import Path

import numpy as np
import phasor
import pytest
import soundfile

from slidingdft_cli import main as sdft
from slidingdft_sim import GoldenModel, read_signal

PHASES = np.array([230, 100, 5]) * np.exp(1j * np.radians([10, -110, 130]))
RELAY_AMPERES = [38.610, 38.883, 42.696]


def mains(rate, frequency, seconds=0.6, harmonics=()):
    turn = 2 * np.pi * frequency * np.arange(round(rate * seconds))[:, None] / rate
    orders = {1: 1, **dict(harmonics)}
    return sum(np.sqrt(2) * (a * PHASES * np.exp(1j * h * turn)).real for h, a in orders.items())


def noise(shape, size):
    return np.random.default_rng(1).normal(0, size, shape)


def measure(values, rate, engine="model", **options):
    return phasor.measure(values, rate, engine=engine, **options)


def vector_error(result, frequency):
    """Each phase's worst total vector error, over every frame."""
    true = PHASES[:, None] * np.exp(2j * np.pi * (frequency - result.nominal) * result.time)
    return np.abs(result.phasors / true[: len(result.phasors)] - 1).max(axis=1)


def run(capsys, *arguments):
    assert phasor.main([str(argument) for argument in arguments]) == 0
    return capsys.readouterr().out


def row(out, name):
    return re.search(rf"^{name} +(.*)", out, re.MULTILINE)[1].split()


@pytest.mark.parametrize(
    ("rate", "engine"),
    [
        pytest.param(400, "auto", marks=pytest.mark.slow),
        pytest.param(1601.33, "auto", marks=pytest.mark.slow),
        (412, "model"),
        (1000, "model"),
        (8000, "model"),
    ],
)
def test_vector_error_from_48_to_52_hz(rate, engine):
    for frequency in np.arange(48, 52.1, 1 if engine == "auto" else 0.5):
        result = measure(mains(rate, frequency), rate, engine)
        assert result.nominal == 50
        assert vector_error(result, frequency).max() < 0.01
        assert np.nanmean(result.frequency) == pytest.approx(frequency, abs=0.001)
        assert result.steady.all()


@pytest.mark.parametrize("rate", [400, 1600])
@pytest.mark.parametrize("frequency", [48, 52])
def test_one_rectangular_cycle_misses(rate, frequency):
    result = measure(mains(rate, frequency), rate, cycles=1, window="rect")
    assert (vector_error(result, frequency) > 0.01).all()
    assert vector_error(measure(mains(rate, 50), rate, cycles=1, window="rect"), 50).max() < 1e-4


@pytest.mark.parametrize("frequency", [48, 52])
def test_the_core_meets_one_percent_without_the_hosts_correction(frequency):
    model = GoldenModel(phasor.design(400, 50, 3, 3))
    frames = model.process(np.rint(mains(400, frequency) * 100))
    frames = frames[frames.full]
    centre = (frames.index - 15 + 8) / 400
    true = 100 * PHASES[:, None] * np.exp(2j * np.pi * frequency * centre)
    got = frames.spectrum(model.plan)[..., 0] * np.sqrt(2) / 8
    assert np.abs(got / true - 1).max() < 0.01


@pytest.mark.parametrize(
    ("rate", "frequency", "decimation"),
    [(400, 58, 1), (400, 62, 1), (44_100, 59.9, 1), (48_000, 48, 1), (1e6, 52, 40)],
)
def test_other_grids_and_rates(rate, frequency, decimation):
    result = measure(mains(rate, frequency, 0.15)[:, :1], rate, harmonics=2)
    assert (result.nominal, result.decimation) == (round(frequency, -1), decimation)
    assert vector_error(result, frequency).max() < 0.003


@pytest.mark.parametrize("frequency", [48, 50, 52])
@pytest.mark.parametrize(("rate", "orders"), [(400, 3), (1000, 9), (3200, 13)])
def test_harmonics_below_half_the_rate(rate, orders, frequency):
    present = {h: a for h, a in {3: 0.1, 5: 0.05, 6: 0.01, 13: 0.02}.items() if h <= orders}
    result = measure(mains(rate, frequency, harmonics=present), rate)
    wanted = [1] + [present.get(h, 0) for h in range(2, orders + 1)]
    np.testing.assert_allclose(result.harmonics, [wanted] * 3, atol=5e-4)
    assert vector_error(result, frequency).max() < 0.01


def test_an_offset_and_noise():
    values = mains(1000, 59.7, 3)
    result = measure(values + noise(values.shape, 0.02) + 3000, 1000)
    assert vector_error(result, 59.7).max() < 0.01
    result = measure(values[:, :1] + noise((3000, 1), 50), 1000)
    assert np.nanmean(result.frequency) == pytest.approx(59.7, abs=0.02)


@pytest.mark.parametrize("lost", [(1, 1.013), (1, 1.4), (0, 0.7), (0.8, 3)])
@pytest.mark.parametrize("floor", [0, 1])
def test_a_dropout_is_left_out(lost, floor):
    values = mains(400, 50.3, 3)[:, :1]
    values[round(400 * lost[0]) : round(400 * lost[1])] = 0
    result = measure(values + noise(values.shape, floor), 400)
    assert np.nanmean(result.frequency) == pytest.approx(50.3, abs=0.002)
    assert np.abs(result.phasors[result.steady]).mean() == pytest.approx(230, rel=0.002)


def test_heavy_noise_is_averaged_and_reported(capsys, tmp_path):
    values = mains(400, 50.02, 60)[:, 0] / 230 / 8 + noise(24_000, 0.12)
    soundfile.write(tmp_path / "hum.wav", values, 400)
    assert phasor.main([str(tmp_path / "hum.wav"), "--engine", "model"]) == 0
    out, err = capsys.readouterr()
    assert float(out.split()[-2]) == pytest.approx(50.02, abs=0.1)
    assert "the mean is rough" in err


@pytest.mark.parametrize("before", [0.08, 0.1])
def test_a_fault_and_a_trip(before):
    values, time = mains(1920, 60.02, 0.5), np.arange(960)[:, None] / 1920 - before
    fault = 20 * values + 3000 * np.exp(-time / 0.03)
    values = np.where(time < 0, values, np.where(time < 0.06, fault, 0))[:, :1]
    result = measure(values + noise(values.shape, 0.1), 1920)
    assert np.nanmean(result.frequency) == pytest.approx(60.02, abs=0.01)
    assert np.abs(result.phasors[result.steady]).mean() == pytest.approx(230, rel=0.002)


def test_lost_samples_are_left_out():
    values = np.delete(mains(1600, 49.9, 2), [1500, 1501], axis=0)
    assert np.nanmean(measure(values, 1600).frequency) == pytest.approx(49.9, abs=0.001)


def test_a_falling_frequency_is_followed():
    time = np.arange(1600) / 400
    result = measure(np.cos(2 * np.pi * (51 * time - time**2 / 2))[:, None], 400)
    np.testing.assert_allclose(result.frequency, 51 - result.time[1:] + 0.005, atol=0.02)


@pytest.mark.parametrize("rate", [400, 1601.33, 8000])
@pytest.mark.parametrize("frequency", [49.5, 60.5])
def test_three_cycles_are_enough(rate, frequency):
    result = measure(mains(rate, frequency, 3 / frequency), rate)
    assert np.nanmean(result.frequency) == pytest.approx(frequency, abs=0.02)
    assert vector_error(result, frequency).max() < 0.01


def test_the_generated_signal(capsys, tmp_path):
    out = run(capsys, "--plot", tmp_path / "out.svg")
    assert out.splitlines()[-1] == "50.200 Hz"
    for name, volts, degrees in [("L1", 230, 0), ("L2", 225, -120), ("L3", 235, 120)]:
        rms, unit, angle, *_ = row(out, name)
        assert (float(rms), float(angle)) == pytest.approx((volts, degrees), abs=0.05)
        assert unit == "V"
    assert row(out, "5") == ["4.00%"] * 3
    assert "Frequency (Hz)" in (tmp_path / "out.svg").read_text()


def test_a_wav_file_with_dead_channels(capsys, tmp_path):
    live = mains(400, 60.02, 2)[:, 0] / 230 / 4
    values = np.stack([np.full(800, 0.1), noise(800, 0.2), live], axis=1)
    soundfile.write(tmp_path / "mains.wav", values, 400)
    out = run(capsys, tmp_path / "mains.wav", "--engine", "model")
    assert out.splitlines()[-1] == "60.020 Hz"
    assert row(out, "phase 1") == row(out, "phase 2") == ["no", "steady", "mains"]
    assert row(out, "phase 3")[:3] == ["0.25000", "FS", "0.00"]


def test_a_csv_file_by_channel_name(capsys, tmp_path):
    table = np.column_stack([np.arange(1200) / 2000, mains(2000, 49.95)])
    np.savetxt(tmp_path / "scope.csv", table, "%.6f", ",", header="Time,A,B,C", comments="")
    out = run(capsys, tmp_path / "scope.csv", "--channel", "B,A", "--engine", "model")
    assert out.splitlines()[-1] == "49.950 Hz"
    assert [float(cell) for cell in row(out, "A")[:2]] == pytest.approx([230, 120], abs=0.05)


@pytest.mark.parametrize(
    "option", ["--rate=1", "--rate=1e9", "--seconds=1e-9", "--frequency=900", "--channel=L4"]
)
def test_a_generated_signal_that_cannot_be_measured(option, capsys):
    assert phasor.main([option]) == 2
    assert capsys.readouterr().err.startswith("error: ")


@pytest.mark.parametrize(
    ("values", "rate", "options", "message"),
    [
        (np.zeros(800), 400, [], "found no mains"),
        (noise(800, 0.1), 400, [], "found no mains"),
        (mains(8000, 1000)[:, 2] / 10, 8000, [], "found no mains"),
        (mains(400, 50, 0.045) / 400, 400, [], "three cycles"),
        (mains(400, 50) / 400 * (abs(np.arange(240) - 99) < 15)[:, None], 400, [], "never steady"),
        (np.zeros(1), 400, [], "three cycles"),
        (mains(300, 50) / 400, 300, [], "400 S/s or more"),
        (mains(400, 60) / 400, 400, ["--nominal", "50"], "nearer 60 Hz"),
        (mains(400, 50) / 400, 400, ["--channel", "3"], "no channel 3"),
        (mains(400, 50) / 400, 400, ["--plot", "absent/out.png"], "cannot write"),
        (None, 400, [], "in.wav"),
    ],
)
def test_bad_input(values, rate, options, message, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if values is not None:
        soundfile.write("in.wav", values, rate)
    assert phasor.main(["in.wav", "--engine", "model", *options]) == 2
    assert re.fullmatch(f"error: .*{message}.*\n", capsys.readouterr().err)


@pytest.fixture
def relay():
    if not (folder := os.environ.get("SDFT_SIGNALS")):
        pytest.skip("SDFT_SIGNALS does not name a folder of recordings")
    return str(Path(folder) / "real_1999_bin.cfg")


def test_the_relay_record(relay, capsys):
    out = run(capsys, relay)
    assert out.splitlines()[-1] == "50.028 Hz"
    amperes = [float(row(out, f"J1 -I{phase}")[0]) for phase in "ABC"]
    assert amperes == pytest.approx(RELAY_AMPERES, rel=0.001)
    # The relay records its own angles too, in channels 10, 12 and 14.
    recorded = read_signal(relay, [10, 12, 14]).values.mean(axis=0)
    degrees = [float(row(out, f"J1 -I{phase}")[2]) for phase in "ABC"]
    assert degrees == pytest.approx((recorded - recorded[0] + 180) % 360 - 180, abs=0.1)


def test_the_relay_record_through_simulate(relay, tmp_path):
    spec = ["--size", "32", "--bins", "1", "--channels", "3"]
    assert sdft(["simulate", relay, *spec, "-o", str(tmp_path / "out.npz")]) == 0
    with np.load(tmp_path / "out.npz") as file:
        bins = file["spectrum"][:, file["index"] >= 31, 0] * file["input_scale"]
        rate = file["rate"]
    amperes = np.abs(bins).mean(axis=1) * np.sqrt(2) / 32 * 25
    assert amperes == pytest.approx(RELAY_AMPERES, rel=0.001)
    advance = np.diff(np.unwrap(np.angle(bins))).mean()
    assert advance * rate / (2 * np.pi) == pytest.approx(50.028, abs=0.0005)
