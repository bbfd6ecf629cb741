"""Reading audio files and fitting them to a core."""

import os
from pathlib import Path

import numpy as np
import pytest
import soundfile

from slidingdft import Spec
from slidingdft.errors import InputError
from slidingdft_sim.signals import load_stimulus

SPEC = Spec(size=8, bins="1")
COUNTS = np.array([0, 256, -512, 32512, -32768, 1024], np.int16)


@pytest.fixture
def wav(tmp_path):
    def write(values, subtype="PCM_16", name="in.wav", **options):
        soundfile.write(tmp_path / name, values, 8000, subtype, **options)
        return tmp_path / name

    return write


@pytest.mark.parametrize(
    ("name", "subtype", "options"),
    [
        *(("a.wav", kind, {}) for kind in ("PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT")),
        ("extensible.wav", "PCM_24", {"format": "WAVEX"}),
        ("big.wav", "PCM_16", {"endian": "BIG"}),
        ("a.flac", "PCM_16", {}),
        ("misnamed é.raw", "PCM_16", {"format": "WAV"}),
    ],
)
def test_full_scale_maps_to_full_scale(wav, name, subtype, options):
    values = COUNTS / 32768 if subtype == "FLOAT" else COUNTS
    stimulus = load_stimulus(SPEC, wav(values, subtype, name, **options))
    assert stimulus.samples.ravel().tolist() == COUNTS.tolist()
    assert (stimulus.scale, stimulus.rate, stimulus.warnings) == (2**-15, 8000, ())


def test_other_widths_round_without_wrapping(wav):
    path = wav(np.array([32767, -32768, 129, -127], np.int16))
    assert load_stimulus(SPEC.replace(width=8), path).samples.ravel().tolist() == [127, -128, 1, 0]
    assert load_stimulus(SPEC.replace(width=24), path).samples[0] == 32767 * 256


def test_channels(wav):
    path = wav(np.array([[1, 2, 3, 4], [5, 6, 7, 8]], np.int16))
    one = load_stimulus(SPEC, path, channel=2)
    assert one.samples.tolist() == [[[3]], [[7]]]
    assert "channel 2 of 4" in one.description
    pairs = load_stimulus(SPEC.replace(complex=True, channels=2), path, samples=1)
    assert pairs.samples.tolist() == [[[1, 2], [3, 4]]]
    with pytest.raises(InputError, match="at most 2, not 3"):
        load_stimulus(SPEC.replace(complex=True), path, channel=3)
    with pytest.raises(InputError, match="has 4 channels but the core takes 5"):
        load_stimulus(SPEC.replace(channels=5), path)


def test_the_file_gives_the_rate_unless_the_spec_does(wav):
    spec, path = Spec(size=8, freqs="2k"), wav(COUNTS)
    assert load_stimulus(spec, path).plan.bins == (2,)
    overridden = load_stimulus(spec.replace(rate=16000), path)
    assert overridden.plan.bins == (1,)
    assert "overrides the 8,000 S/s" in overridden.warnings[0]


def test_clipping_is_reported(wav):
    loud = load_stimulus(SPEC, wav(np.array([1.5, -2, 1, 0.5]), "FLOAT"))
    assert loud.samples.ravel().tolist() == [32767, -32768, 32767, 16384]
    assert loud.warnings[0].startswith("2 values lie beyond full scale")
    flat = load_stimulus(SPEC, wav(np.array([0, 32767, 32767, 0, -32768], np.int16)))
    assert flat.warnings[0].startswith("3 values lie at full scale")


def test_a_file_that_is_cut_short(wav):
    path = wav(COUNTS)
    path.write_bytes(path.read_bytes()[:-4])
    stimulus = load_stimulus(SPEC, path)
    assert stimulus.samples.ravel().tolist() == COUNTS[:4].tolist()
    assert "8 of 12 data bytes" in stimulus.warnings[0]


def test_files_that_cannot_be_used(wav, tmp_path):
    (tmp_path / "text.wav").write_text("time,volts\n")
    (tmp_path / "blank.wav").touch()
    for path, reason in [
        (tmp_path / "absent.wav", "No such file"),
        (tmp_path, "cannot read"),
        (tmp_path / "text.wav", "as audio"),
        (tmp_path / "blank.wav", "is empty"),
        (wav(np.zeros(0), name="empty.wav"), "no samples"),
        (wav(np.array([0, np.nan]), "FLOAT"), "sample 1 .* not a finite number"),
    ]:
        with pytest.raises(InputError, match=reason):
            load_stimulus(SPEC, path)


def test_real_recordings():
    if not (folder := os.environ.get("SDFT_SIGNALS")):
        pytest.skip("SDFT_SIGNALS does not name a folder of recordings")
    voice = load_stimulus(SPEC, Path(folder, "voice.wav"))
    assert (len(voice.samples), voice.rate, voice.warnings) == (237_568, 48_000, ())
    assert "clipped" in load_stimulus(SPEC, Path(folder, "dtmf.wav")).warnings[0]
