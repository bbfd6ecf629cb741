"""Simulating and exporting long windows, and windows of a length for each bin."""

import json
import re
import tracemalloc

import numpy as np
import pytest

import slidingdft
from slidingdft import Plan, Spec
from slidingdft.errors import InputError
from slidingdft_cli import main
from slidingdft_sim import exact_dft, export_with_testbench, simulate
from slidingdft_sim.results import spectrogram
from slidingdft_sim.results.log_axis import LogAxis
from slidingdft_sim.results.yardsticks import noise_powers
from slidingdft_sim.signals.builtin import builtin_length
from support.cores import noise

LONG = Spec(2**30, bins="123456789.1", width=8, hop=2**14, sfdr=50, algorithm="mixer")
SCALE = Spec(
    256, freqs="250..2k:6/oct", rate=8000, width=8, hop=32, constant_q=5, algorithm="mixer"
)


def test_a_window_of_a_billion_takes_little_memory(tmp_path):
    tracemalloc.start()
    plan = Plan(LONG.replace(hop=2**26))
    written = export_with_testbench(plan, tmp_path)
    result = simulate(LONG, engine="model", samples=2**16)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 1 << 27
    assert result.accuracy.frames == 4
    assert result.sfdr > LONG.sfdr
    constants = re.findall(r"[A-Z_]+ = (\d+)", written.testbench.read_text())
    assert 0 < max(map(int, constants)) < 2**31
    assert json.loads(written.manifest.read_text())["sizes"] == [2**30]


@pytest.mark.parametrize(
    ("size", "hop", "length"),
    [
        (2**20, 2**18, 2**22),
        (2**22, 2**20, 5 * 2**20),
        (2**30, 2**14, 2**18),
        (2**30, 2**20, 2**22),
        (2**30, 2**25, 2**25),
    ],
)
def test_the_built_in_signal_is_as_long_as_is_affordable(size, hop, length):
    assert builtin_length(Plan(LONG.replace(size=size, hop=hop)), None) == length


def test_the_built_in_signal_cannot_reach_every_frame():
    with pytest.raises(InputError, match="lower --hop"):
        simulate(LONG.replace(hop=2**27))


@pytest.mark.parametrize("inverse", [False, True])
def test_sfdr_is_the_worst_error_against_a_full_scale_tone(inverse):
    spec = Spec(32, bins="3.3,7", width=8, window="hann", hop=8, sfdr=50, algorithm="mixer")
    spec = spec.replace(complex=inverse, inverse=inverse)
    result = simulate(spec, engine="model")
    exact = exact_dft(spec, result.stimulus.samples, result.index)[0]
    tone = 128 * 16 / (32 if inverse else 2)
    worst = np.abs(result.spectrum - exact)[3:].max()
    assert result.sfdr == pytest.approx(20 * np.log10(tone / worst))
    assert 50 <= slidingdft.manifest(spec)["sfdr"] <= result.sfdr


@pytest.mark.parametrize("options", [["--sfdr", "50"], []])
def test_the_command_shows_sfdr_if_it_was_asked_for(options, capsys):
    assert main(["simulate", "--size", "16", "--width", "8", "--engine", "model", *options]) == 0
    assert ("below a full-scale tone; --sfdr asks for 50" in capsys.readouterr().out) == any(
        options
    )


def test_a_short_window_has_more_noise():
    spec = Spec(64, bins="1,8,20,32", constant_q=1, window="blackman", hop=64, algorithm="mixer")
    plan = Plan(spec)
    assert slidingdft.manifest(plan)["sizes"] == [64, 8, 4, 2]
    exact = exact_dft(plan, noise(spec, 64 * 4000), np.arange(63, 64 * 4000, 64))[0]
    np.testing.assert_allclose(np.mean(np.abs(exact) ** 2, axis=0), noise_powers(plan), rtol=0.08)


@pytest.mark.parametrize(
    ("hz", "constant_q", "chosen"),
    [
        ([55, 110, 220, 440], None, True),
        ([261.6, 277.2, 293.7, 311.1], None, True),
        ([1000, 1001, 1002, 1003], None, False),
        ([50, 60, 440], None, False),
        ([50, 60, 440], 4, True),
        ([0, 60, 440], 4, False),
        ([60, 60, 440], 4, False),
    ],
)
def test_which_bins_get_a_logarithmic_axis(hz, constant_q, chosen):
    axis = LogAxis.choose(Spec(constant_q=constant_q), np.array(hz, float))
    assert (axis is not None) == chosen


def test_narrow_cells_are_joined_and_none_is_lost():
    hz = np.arange(1.0, 1001)
    starts, edges = LogAxis(hz).cells(50)
    assert starts[:3].tolist() == [0, 1, 2]
    assert len(edges) - 1 == len(starts) <= 50
    assert np.searchsorted(hz, edges).tolist() == [*starts, 1000]


def test_the_spectrogram_has_a_tone_at_its_frequency(tmp_path, monkeypatch):
    figures = []
    monkeypatch.setattr(spectrogram.Figure, "savefig", lambda self, *_, **__: figures.append(self))
    tone = np.rint(100 * np.cos(2 * np.pi * np.arange(512) / 8)).astype(int)
    simulate(SCALE, tone, engine="model").plot(tmp_path / "scale.png")
    panel = figures[0].axes[1]
    assert panel.get_yscale() == "log"
    labels = [label.get_text() for label in panel.get_yticklabels()]
    assert labels == ["250 Hz", "500 Hz", "1 kHz", "2 kHz"]
    [mesh] = panel.collections
    row = mesh.get_array()[:, -1].argmax()
    low, high = mesh.get_coordinates()[row : row + 2, 0, 1]
    assert (low, high) == pytest.approx((1000 * 2 ** (-1 / 12), 1000 * 2 ** (1 / 12)))
