# amaranth: UnusedElaboratable=no
"""Several samples in an input beat, through the simulators and the exported files."""

import numpy as np
import pytest

import slidingdft
from slidingdft import Plan, Spec
from slidingdft.errors import InputError, SpecError
from slidingdft.gateware import Energy, Resynthesis
from slidingdft_sim import GoldenModel, gateware_engine, open_engine, write_waveform
from slidingdft_sim.beats import pack_samples
from slidingdft_sim.frames import Frames
from support.cores import noise

# A beat has 72 bits in Amaranth, and 128 at the AXI port.
SPEC = Spec(16, bins="1.5", width=9, complex=True, channels=2, hop=8, samples_per_beat=4, snr=30)
PLAN = Plan(SPEC.replace(tunable=True, algorithm="mixer"))


def test_a_beat_holds_one_channel_with_the_oldest_sample_lowest():
    x = np.arange(9 * 4).reshape(9, 2, 2) - 3
    payloads = pack_samples(PLAN, x)
    fields = [[payload >> 9 * j & 511 for j in range(8)] for payload in payloads]
    beats = [x[first : first + 4, channel] for first in (0, 4) for channel in (0, 1)]
    assert fields == [(beat.ravel() % 512).tolist() for beat in beats]


@pytest.mark.parametrize("simulator", ["amaranth", "auto"])
def test_the_samples_may_be_cut_anywhere(simulator):
    x, model = noise(SPEC, 64), GoldenModel(PLAN)
    engine = open_engine(PLAN, simulator, stall_in=0.2, stall_out=0.3)
    engine.process(x[:3])
    engine.reset(during=x[:14], after=9)
    pieces = [engine.process(piece) for piece in np.split(x[:23], [1, 2, 2, 9])]
    with pytest.raises(InputError, match="3 of its 4 samples"):
        engine.tune(0, PLAN.step(3))
    assert Frames.concatenate([*pieces, engine.process(x[23:24])]) == model.process(x[:24])
    for each in engine, model:
        each.tune(0, PLAN.step(3))
    assert engine.process(x[24:]) == model.process(x[24:])


@pytest.mark.parametrize("most", [1 << 20, 5])
def test_clocks_are_measured_for_each_beat_however_the_zeros_are_cut(most, monkeypatch):
    monkeypatch.setattr(gateware_engine, "_MOST_ZEROS", most)
    engine = open_engine(PLAN)
    assert engine.measure(4) == (engine.core.cycles_per_sample, engine.core.latency_cycles)


def test_the_manifest_and_the_header_describe_a_beat():
    port = slidingdft.manifest(PLAN)["input"]
    assert (port["samples_per_beat"], port["tdata_bits"], port["field_bits"]) == (4, 128, 16)
    header = slidingdft.verilog(PLAN).partition("module ")[0]
    assert "s_axis_tdata: 4 samples, the oldest in the lowest bits" in header
    assert "Sample j lies 32 * j bits higher" in header


def test_the_waveform_shows_whole_beats(tmp_path):
    x = noise(SPEC, 19)
    shown = write_waveform(PLAN, x, tmp_path / "run.vcd", engine="amaranth")
    assert (shown.samples, shown.frames) == (16, 2)
    tdata = sum(int(part) % 65536 << 16 * j for j, part in enumerate(x[4:8, 1].ravel()))
    assert f"b{tdata:b} " in (tmp_path / "run.vcd").read_text()


@pytest.mark.parametrize(
    ("part", "options", "reason"),
    [
        (Energy, {"samples_per_beat": 2}, "drop --samples-per-beat"),
        (Energy, {"size": 70_000, "hop": 70_000}, "smaller --size"),
        (Resynthesis, {"samples_per_beat": 2}, "drop --samples-per-beat"),
        (Resynthesis, {"constant_q": 1}, "drop --constant-q"),
    ],
)
def test_components_refuse_what_they_cannot_do(part, options, reason):
    spec = Spec(**{"size": 8, "bins": 2, "width": 6, "algorithm": "mixer"} | options)
    with pytest.raises(SpecError, match=reason):
        part(spec)
