"""Files of every format version are still read, and today's files still say what they said.

The fixtures are never regenerated. Nothing here depends on internal widths, on the lowest output
bits or on timing, all of which may change between releases.
"""

import json
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

from slidingdft import Plan, Spec, manifest
from slidingdft.exporter import MANIFEST_FORMAT
from slidingdft_boards import link
from slidingdft_boards.link import wire
from slidingdft_sim import Frames, simulate
from slidingdft_sim.results import tables

FIXTURES = Path(__file__).parent / "fixtures"
ONE = FIXTURES / "format1"
SPEC = Spec(
    size=12,
    freqs=[1000, 2500, -3000],
    rate=12_000,
    width=10,
    complex=True,
    channels=2,
    refresh="on",
    window="hann",
    phase="newest",
    hop=3,
    lanes=2,
    bins_per_beat=2,
    snr=66,
    tunable=True,
)
BINS = [1, 2.5, -3]
INDEX = [2, 5, 8, 11, 14, 17, 20, 23]
N, CHANNEL, PART = np.ogrid[:24, :2, :2]
SAMPLES = (37 * N * N + 211 * CHANNEL + 401 * PART) % 1024 - 512
SPEC_BIN_RMS = 512 * np.sqrt(2 * 4.5 / 3)  # On full-scale noise; the window's squares sum to 4.5.


def assert_meets_the_dft(spectrum, samples):
    x = np.pad(samples @ [1, 1j], [(11, 0), (0, 0)])
    m = np.arange(12)
    kernel = np.sin(np.pi * m / 12) ** 2 * np.exp(-2j * np.pi * np.outer(BINS, m - 11) / 12)
    exact = np.stack([(kernel @ x[n : n + 12]).T for n in INDEX], axis=1)
    assert spectrum.shape == exact.shape == (2, 8, 3)
    assert np.abs(spectrum - exact).max() < SPEC_BIN_RMS * 10 ** (-60 / 20)


def link_versions(path):
    """The version is the byte after COBS's first code byte."""
    return {packet[1] for packet in path.read_bytes().split(b"\0") if packet}


@pytest.mark.parametrize(
    ("newest", "name", "versions_in"),
    [
        (MANIFEST_FORMAT, "manifest.json", lambda path: {json.loads(path.read_text())["format"]}),
        (tables.FORMAT, "spectrum.npz", lambda path: {int(np.load(path)["format"])}),
        (wire.VERSION, "link-from-board.bin", link_versions),
        (wire.VERSION, "link-from-host.bin", link_versions),
    ],
)
def test_every_format_version_has_a_fixture(newest, name, versions_in):
    for version in range(1, newest + 1):
        path = FIXTURES / f"format{version}" / name
        assert path.exists(), f"add {path}, and a test that reads it"
        assert versions_in(path) == {version}


def test_spec_file_1():
    assert Spec.from_toml(ONE / "spec.toml") == SPEC
    assert list(SPEC.wanted_bins) == BINS


def test_options_that_a_spec_file_leaves_out_keep_their_defaults():
    plan = Plan(Spec())
    spec = plan.spec
    assert (spec.size, spec.width, spec.channels, spec.target_snr) == (256, 16, 1, 96)
    assert (spec.algorithm, spec.refresh, spec.window) == ("modulated", "auto", "rect")
    assert (spec.phase, spec.output, spec.initial) == ("window", "complex", None)
    assert (spec.complex, spec.tunable, spec.inverse) == (False, False, False)
    assert (plan.bins, plan.hop, plan.lanes, plan.bins_per_beat) == (tuple(range(129)), 1, 1, 1)


def test_manifest_1_rebuilds_the_same_ports_and_scale():
    old = json.loads((ONE / "manifest.json").read_text())
    assert Spec(**old["spec"]) == SPEC
    new = manifest(Plan(Spec(**old["spec"]), old["dsp_bits"]), old["module"])
    assert old.keys() <= new.keys()
    for each in (old, new):
        assert (each["module"], each["hop"], each["lanes"]) == ("sdft", 3, 2)
        assert each["bins"] == pytest.approx(BINS, abs=1e-9)
        assert [p / q for p, q in each["bins_exact"]] == each["bins"]
        assert each["freqs"] == pytest.approx([1000, 2500, -3000])
        assert each["snr"] >= 66
    assert old["input"] | {"tdata_bits": 32, "field_bits": 16, "value_bits": 10} == old["input"]
    output = {"tdata_bits": 96, "field_bits": 24, "value_bits": 18, "scale": 0.0625}
    assert old["output"] | output == old["output"]
    for port in ("input", "output", "tune"):
        assert {key: new[port][key] for key in old[port]} == old[port]


@pytest.mark.parametrize("written", ["then", "now"])
def test_npz_1_meets_the_dft_of_its_own_input(tmp_path, written):
    path = ONE / "spectrum.npz"
    if written == "now":
        path = tmp_path / "spectrum.npz"
        simulate(SPEC, SAMPLES, engine="model").save(path)
    with np.load(path, allow_pickle=False) as file:
        assert Spec(**json.loads(str(file["spec"]))) == SPEC
        assert (file["rate"], file["input_scale"], file["index"].tolist()) == (12_000, 1, INDEX)
        assert file["bins"] == pytest.approx(BINS, abs=1e-9)
        assert file["freqs"] == pytest.approx([1000, 2500, -3000])
        assert file["input"].tolist() == SAMPLES.tolist()
        assert_meets_the_dft(file["spectrum"], file["input"])


def test_link_capture_1_is_decoded():
    decoder = link.Decoder()
    packets = decoder.feed((ONE / "link-from-board.bin").read_bytes())
    assert (decoder.damaged, decoder.undescribed, decoder.foreign_version) == (0, 0, None)
    board = decoder.description
    assert Spec(**board.spec) == SPEC
    assert (board.generator, board.source, board.rate) == ("0.1.0", "host", Fraction(12_000))
    assert (board.buffer, board.channels, board.hop, board.settling) == (508, 2, 3, True)
    assert (board.input_bits, board.output_bits, board.scale) == (10, 18, 0.0625)
    assert list(board.bins) == pytest.approx(BINS, abs=1e-9)
    assert link.Status(run=7, live=False, received=101, taken=1) in packets
    assert packets[-1] == link.Status(run=7, live=False, received=192, taken=192)

    sent = [packet for packet in packets if isinstance(packet, link.Frame)]
    assert {(packet.run, packet.dropped) for packet in sent} == {(7, 0)}
    frames = Frames.concatenate([packet.frames for packet in sent])
    assert frames.index.tolist() == INDEX
    assert frames.full.tolist() == [False] * 3 + [True] * 5
    assert not frames.settling.any()
    assert frames.fields[1, -1].tolist() == [[4383, 5456], [14458, 3894], [-7394, 5525]]
    assert_meets_the_dft(frames.spectrum(Plan(Spec(**board.spec), board.dsp_bits)), SAMPLES)


def test_a_board_of_format_1_is_sent_the_bytes_that_it_answered():
    board = link.Decoder().feed((ONE / "link-from-board.bin").read_bytes())[0]
    data = link.pack_samples(board, SAMPLES)
    packets = [link.describe_packet(), link.start_packet(7)]
    packets += [link.samples_packet(7, 0, data[:101]), link.samples_packet(7, 101, data[101:])]
    assert b"".join([*packets, link.poll_packet()]) == (ONE / "link-from-host.bin").read_bytes()
