"""``sdft simulate``."""

import re

import numpy as np
import pytest
import soundfile

from slidingdft_cli import main
from slidingdft_sim import GoldenModel

SMALL = ["--size", "8", "--bins", "1,2,3", "--hop", "3"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tone = np.rint(8192 * np.cos(2 * np.pi * np.arange(60) / 8 + 1)).astype(np.int16)
    soundfile.write("tone.wav", tone, 8000)
    return tmp_path


def test_a_file_through_the_gateware_without_a_compiler(folder, monkeypatch, capsys):
    monkeypatch.setenv("CXX", str(folder / "absent"))
    outputs = ["-o", "new/out.npz", "--plot", "out.svg", "--vcd", "out.vcd", "--vcd-clocks", "99"]
    assert main(["simulate", "tone.wav", *SMALL, *outputs]) == 0
    out, err = capsys.readouterr()
    assert err.count("No C++ compiler") == 1
    assert "60 samples at 8,000 S/s" in out
    assert "bit-exact" in out
    assert float(re.search(r"([\d.]+) dB below full-scale noise", out)[1]) > 90
    assert re.search(r"highest\n +1 +1000 +0.2500 +-12.0 +0.2500\n", out)
    with np.load("new/out.npz") as file:
        samples = soundfile.read("tone.wav", dtype="int16")[0]
        np.testing.assert_array_equal(file["input"], samples)
        np.testing.assert_allclose(file["spectrum"][-1], np.fft.fft(samples[-8:])[1:4], atol=1)
    assert {path.name for path in folder.glob("out.*")} == {"out.svg", "out.vcd", "out.gtkw"}


def test_the_built_in_signal(capsys):
    assert main(["simulate", "--engine", "model"]) == 0
    out = capsys.readouterr().out
    assert "the gateware was not run" in out
    assert re.search(r"highest\n +32 +6000 +0.5", out)


def test_a_mismatch_fails_and_leaves_the_earlier_output(folder, monkeypatch, capsys):
    process = GoldenModel.process

    def off_by_one(self, samples):
        frames = process(self, samples)
        frames.fields[0, frames.index >= 20, 2, 1] += 1
        return frames

    monkeypatch.setattr(GoldenModel, "process", off_by_one)
    (folder / "out.csv").write_text("earlier")
    assert main(["simulate", "tone.wav", *SMALL, "--engine", "amaranth", "-o", "out.csv"]) == 1
    assert "after sample 20, channel 0, bin 3: im is " in capsys.readouterr().err
    assert (folder / "out.csv").read_text() == "earlier"
    assert len(list(folder.iterdir())) == 2


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ("absent.wav", "cannot read absent.wav"),
        ("tone.wav --channel 1", "at most 0"),
        ("tone.wav --complex", "I and Q"),
        ("tone.wav --hop 64", "lower --hop"),
        ("--channel 1", "channels of a file"),
        ("--samples 0", "at least 1"),
        ("--samples 999999999999", "lower --samples"),
        ("--engine spice", "unknown engine"),
        ("--freqs 440", "--rate"),
        ("-o out.txt", ".npz or .csv"),
        ("-o tone.wav/out.npz", "cannot write"),
        ("--plot tone.wav", ".png"),
        ("--vcd out.gtkw", ".vcd"),
        ("--vcd out.vcd --vcd-clocks 0", "from 1 to"),
        ("--vcd-clocks 9", "add --vcd"),
        ("--samples 300000 -o out.csv", "--hop 2 or more"),
    ],
)
def test_bad_input_gets_one_line_before_the_run(arguments, reason, capsys):
    assert main(["simulate", "--engine", "model", *arguments.split()]) == 2
    out, err = capsys.readouterr()
    (line,) = err.splitlines()
    assert line.startswith("error: ")
    assert reason in line
    assert not out
